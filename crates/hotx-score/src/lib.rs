//! Any schedule scored against the optimum, and the statistics of many.
//!
//! ```
//! use hotx_score::{TOLERANCE, score_against};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let instance = hotx_problem::Instance::builder()
//!     .h_ss([0.1]).h_ps(0.0).h_sp(0.0).noise_power(0.1).primary_power(1.0)
//!     .efficiency(1.0).initial_energy(3.0).interference_limit(0.1)
//!     .build()?;
//! let optimum = hotx_solve::Solver::new(&Default::default())?.solve(&instance)?;
//! let score = score_against(&instance, &[0.0], &[1.0], &optimum, TOLERANCE);
//! assert_eq!(score.ratio, Some(0.5));
//! # Ok(())
//! # }
//! ```

mod moments;
mod round_off;
mod score;

pub use moments::{Estimate, Moments, NO_ESTIMATE};
pub use score::{
    Score, Summary, TOLERANCE, check_tolerance, score, score_against, score_time_sharing,
};
