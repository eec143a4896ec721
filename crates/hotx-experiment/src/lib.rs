//! Experiments: a sweep over one parameter, a series for each combination of others, any methods,
//! on drawn channels or on a trace.
//!
//! The draws are cut into tasks in a way that depends on the experiment alone, and the tasks'
//! tallies are added in order. So the numbers are the same on any number of threads or machines,
//! and after any number of restarts.
//!
//! ```
//! use hotx_experiment::{Experiment, RunOptions};
//!
//! let experiment = Experiment::parse("format = 1\ndraws = 50\n[sweep]\nslots = [2, 8]").unwrap();
//! let rows = experiment.run(&RunOptions::new()).unwrap().rows;
//! assert!(rows[0].estimate.mean < rows[1].estimate.mean);
//! ```

mod chart;
mod document;
mod experiment;
mod fit;
mod folder;
mod method;
mod parameters;
mod plot_settings;
mod points;
mod record;
mod results;
mod run;
mod scenario;
mod solver;
mod sweep;
mod task;
mod trace;
mod training;

pub use document::Document;
pub use experiment::Experiment;
pub use method::{Quantity, Runner};
pub use parameters::keys as parameter_names;
pub use results::{Cell, Results, Row};
pub use run::{Run, RunError, RunOptions};
pub use scenario::{Scenario, Setting};
pub use task::{Tally, Tasks};

/// The format number of experiment files, records and checkpoints.
const FORMAT: i64 = 1;
