//! The `[solver]` section of an experiment.

use hotx_files::{Dimension, FileError, parse_quantity};
use hotx_solve::{Options, Solver};

use crate::Document;

pub(crate) fn options(document: &Document) -> Result<Options, FileError> {
    let known = ["primal", "master", "cuts", "gap", "epsilon", "time_limit", "iteration_limit"];
    let mut options = Options::new();
    for key in document.keys(&["solver"], &known)? {
        let keys = &["solver", key];
        let number = |dimension| document.with(keys, |text| parse_quantity(text, dimension));
        let before = options.clone();
        let changed = match key {
            "primal" => document.name(keys)?.map(|primal| before.primal(primal)),
            "master" => document.name(keys)?.map(|master| before.master(master)),
            "cuts" => document.name(keys)?.map(|cuts| before.cuts(cuts)),
            "gap" => number(Dimension::Number)?.map(|gap| before.gap(gap)),
            "epsilon" => number(Dimension::Number)?.map(|epsilon| before.epsilon(epsilon)),
            "time_limit" => number(Dimension::Time)?.map(|seconds| before.time_limit(seconds)),
            _ => document
                .whole(keys, 1, u64::from(u32::MAX))?
                .map(|n| before.iteration_limit(n as usize)),
        };
        options = changed.unwrap_or(options);
        Solver::new(&options).map_err(|cause| document.error(keys, cause))?;
    }
    Ok(options)
}
