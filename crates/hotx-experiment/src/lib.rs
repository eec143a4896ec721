//! Experiments: a sweep over one parameter, a series for each combination of others, any methods,
//! on drawn channels or on a trace.
//!
//! The draws are cut into tasks in a way that depends on the experiment alone, and the tasks'
//! tallies are added in order. So the numbers are the same on any number of threads or machines,
//! and after any number of restarts. Only measured times differ.
//!
//! ```
//! use hotx_experiment::{Experiment, RunOptions};
//!
//! let experiment = Experiment::parse("format = 1\ndraws = 50\n[sweep]\nslots = [2, 8]").unwrap();
//! let rows = experiment.run(&RunOptions::new()).unwrap().rows;
//! assert!(rows[0].estimate.mean < rows[1].estimate.mean);
//! ```

mod batch;
mod built_in;
mod chart;
mod compared_method;
mod document;
mod effect;
mod experiment;
mod fit;
mod folder;
mod latex;
mod parameters;
mod plot_settings;
mod points;
mod quantity;
mod random_keys;
mod record;
mod results;
mod run;
mod scenario;
mod scored_draws;
mod setting;
mod solver;
mod sweep;
mod tally;
mod task;
mod tex;
mod trace;
mod training;

pub use built_in::names_built_in;
pub use chart::results_chart;
pub use compared_method::{UserPlayer, UserPolicy};
pub use document::Document;
pub use effect::{ColumnRanges, parameter_warnings};
pub use experiment::{Experiment, distributions, draws_of, is_timed, only_scenario, seed_of};
pub use parameters::{drawn_parameters, per_link_parameters};
pub use quantity::Quantity;
pub use results::{Cell, Results, Row, results_notes, results_table};
pub use run::{Run, RunError, RunOptions};
pub use scenario::{Scenario, checked_distribution};
pub use scored_draws::ScoredDraws;
pub use setting::Setting;
pub use solver::UserBackend;
pub use tally::Tally;
pub use task::Tasks;

/// The format number of experiment files, records and checkpoints.
const FORMAT: i64 = 1;
