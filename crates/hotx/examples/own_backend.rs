//! Plugs a master solver of one's own into GBD: `cargo run --release -p hotx --example
//! own_backend`.

use hotx::backend::{BackendError, MasterProblem, MasterSolver, Stop, check_master};
use hotx::experiment::Scenario;
use hotx::{Options, Solver, Status};

/// Tries every schedule.
struct Exhaustive;

impl MasterSolver for Exhaustive {
    fn name(&self) -> &str {
        "exhaustive"
    }

    fn solve(
        &mut self,
        problem: &MasterProblem,
        harvest: &mut [bool],
        stop: Stop,
    ) -> Result<f64, BackendError> {
        if problem.variables() > 24 {
            return Err("it takes at most 24 variables".into());
        }
        let mut best = f64::NEG_INFINITY;
        for bits in 0..1_u32 << problem.variables() {
            if stop.is_due() {
                // A search that is cut short has proven nothing new.
                return Ok(problem.upper_bound());
            }
            let schedule: Vec<_> = (0..problem.variables()).map(|v| bits >> v & 1 == 1).collect();
            let value = problem.value(&schedule);
            if value > best {
                best = value;
                harvest.copy_from_slice(&schedule);
            }
        }
        Ok(best)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("It passes {} conformance cases.", check_master(|| Exhaustive)?);

    let instance = Scenario::new().set("slots", 10)?.draw(1, 0)?;
    let mut solver = Solver::new(&Options::new())?.with_master(Exhaustive);
    let solution = solver.solve_observed(&instance, |now| {
        println!("iteration {}: {:.6} to {:.6}", now.iteration, now.rate, now.upper_bound);
    })?;
    assert_eq!(solution.status, Status::Optimal);
    assert!((solution.rate / hotx::solve(&instance)?.rate - 1.0).abs() < 1e-6);
    println!("{}: {:.6} bit/s/Hz", solution.status, solution.rate);
    Ok(())
}
