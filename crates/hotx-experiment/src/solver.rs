//! The `[solver]` section of an experiment.

use hotx_files::{FileError, parse_quantity};
use hotx_solve::{OPTIONS, Options, Setter, Solver, SolverOption};

use crate::Document;

/// An experiment has its own way to give these.
const SET_ELSEWHERE: [&str; 3] = ["method", "seed", "threads"];

pub(crate) fn options(document: &Document) -> Result<Options, FileError> {
    let names = OPTIONS.iter().map(|option| option.description.name);
    let known: Vec<_> = names.filter(|name| !SET_ELSEWHERE.contains(name)).collect();
    let mut options = Options::new();
    for option in document.keys(&["solver"], &known)?.into_iter().filter_map(SolverOption::named) {
        let (keys, before) = (&["solver", option.description.name], || options.clone());
        let changed = match option.set {
            Setter::Name(set) => {
                document.with(keys, |name| set(before(), &name.trim().to_lowercase()))?
            }
            Setter::Number(set) => document
                .with(keys, |text| parse_quantity(text, option.description.dimension))?
                .map(|number| set(before(), number)),
            Setter::Whole(set) => {
                document.whole(keys, 0, u64::from(u32::MAX))?.map(|number| set(before(), number))
            }
        };
        options = changed.unwrap_or(options);
        Solver::new(&options).map_err(|cause| document.error(keys, cause))?;
    }
    Ok(options)
}
