//! Seeded instances of very wide range, against enumeration.

use hotx_problem::{Instance, Status};
use hotx_solve::{Method, Options, Solver};
use rand::RngExt;

use crate::{ConformanceError, check_bounds, ending};

/// A solver with tolerances may stall on this share of such instances.
const MAX_UNPROVEN: f64 = 0.02;

/// Up to 8 slots, with gains and powers that are log-uniform over six or seven decades.
fn wide(draw: u64) -> Instance {
    let mut random = hotx_channel::stream(9, draw, 0);
    let (slots, efficiency) = (random.random_range(2..=8), random.random_range(0.1..1.0));
    let mut list = |least: f64, most: f64| -> Vec<f64> {
        (0..slots).map(|_| 10f64.powf(random.random_range(least..most))).collect()
    };
    Instance::builder()
        .h_ss(list(-6.0, 1.0))
        .h_ps(list(-6.0, 1.0))
        .h_sp(list(-6.0, 1.0))
        .primary_power(list(-4.0, 2.0))
        .noise_power(list(-5.0, 1.0)[0])
        .interference_limit(list(-5.0, 1.0)[0])
        .initial_energy(if draw.is_multiple_of(3) { 0.0 } else { list(-4.0, 2.0)[0] })
        .efficiency(efficiency)
        .build()
        .expect("every value is in range")
}

/// Checks that every bound of `solver` holds on the first `draws` instances, and that it proves
/// nearly all of their optima. Returns their number.
pub fn check_wide_draws(mut solver: Solver, draws: u64) -> Result<usize, ConformanceError> {
    let mut enumeration = Solver::new(&Options::new().method(Method::Enumerate))?;
    let mut unproven = 0;
    for draw in 0..draws {
        let instance = wide(draw);
        let failure = |cause: String| {
            let keys = hotx_files::instance_json(&instance);
            ConformanceError(format!("in the wide draw {draw}, {cause}\n{keys}"))
        };
        let optimum = enumeration.solve(&instance)?.rate;
        let solution = solver.solve(&instance).map_err(|error| failure(error.to_string()))?;
        check_bounds(&instance, &solution, optimum, 1e-9 * optimum).map_err(failure)?;
        unproven += u32::from(solution.status != Status::Optimal);
        if f64::from(unproven) > MAX_UNPROVEN * draws as f64 {
            return Err(failure(format!("as in {} before, {}", unproven - 1, ending(&solution))));
        }
    }
    Ok(draws as usize)
}
