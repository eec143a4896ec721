//! Cases whose optima were computed apart from hotx.

use hotx_problem::{Model, SolveError, Status};
use hotx_solve::Solver;

use crate::{ConformanceError, check_bounds, ending};

/// How far a file's rates may be from the optima.
#[derive(Clone, Copy, Debug)]
pub struct Accuracy {
    relative: f64,
    absolute: f64,
}

impl Accuracy {
    /// For the cases with no extension.
    pub const PLAIN: Self = Self { relative: 1e-8, absolute: 0.0 };
    pub(crate) const EXTENDED: Self = Self { relative: 5e-7, absolute: 1e-7 };
}

/// Checks that `solver` proves the optimum of each of `cases` that has at most `max_slots`, and
/// returns their number. It may refuse a case that has an extension.
///
/// # Panics
/// If `cases` is not a file of `data/reference/`.
pub fn check_solved_cases(
    mut solver: Solver,
    cases: &str,
    accuracy: Accuracy,
    max_slots: usize,
) -> Result<usize, ConformanceError> {
    let mut count = 0;
    for line in cases.lines() {
        let case: serde_json::Value = serde_json::from_str(line).expect("a case is JSON");
        let instance = hotx_files::parse_instance(&case["instance"].to_string());
        let (instance, optimum) = instance.ok().zip(case["rate"].as_f64()).expect("it is solved");
        if instance.slots().len() > max_slots {
            continue;
        }
        let checked = match solver.solve(&instance) {
            Err(SolveError::Unsupported(_)) if !Model::of(&instance).is_plain() => continue,
            Err(error) => Err(error.to_string()),
            Ok(solution) if solution.status != Status::Optimal => Err(ending(&solution)),
            Ok(solution) => {
                let error = accuracy.relative * optimum + accuracy.absolute;
                check_bounds(&instance, &solution, optimum, error)
            }
        };
        let (name, keys) = (&case["name"], &case["instance"]);
        checked
            .map_err(|cause| ConformanceError(format!("in the case {name}, {cause}\n{keys}")))?;
        count += 1;
    }
    Ok(count)
}
