//! Everything that is read from or written to a file: instances, results, schedules, tables and
//! arrays, and quantities typed with units. It knows no solver.
//!
//! ```
//! let text = r#"{"h_ss": [0.1, 0.2], "h_ps": 0.1, "h_sp": "-10 dB", "noise_power": "20dBm",
//!     "primary_power": 1, "efficiency": 0.9, "initial_energy": "2 mJ", "interference_limit":
//! 0.1}"#; let instance = hotx_files::parse_instance(text).unwrap();
//! assert_eq!(instance.initial_energy(), 0.002);
//! ```

mod array;
mod atomic;
mod binary;
mod column;
mod digest;
mod draft;
#[cfg(feature = "all-formats")]
mod encoding;
mod error;
mod format;
mod gaps;
mod gather;
mod instances;
mod json;
mod notes;
mod reading;
mod schedule;
mod source;
mod table;
mod text;
mod time;
mod trace;
mod typed;
mod typography;
mod units;
mod write;

pub use atomic::{AtomicFile, write_atomically};
pub use draft::Draft;
pub use error::{FileError, error_at, file_error, input_error};
pub use hotx_problem::{Dimension, Key, Value};
pub use instances::{Input, Instances, Pending, parse_instance, read_instances};
pub use json::check_format;
pub use reading::{READING_OPTIONS, Reading, ReadingOption};
pub use schedule::{Schedule, Schedules};
pub use source::Source;
pub use text::{extension, normal_name, read_text};
pub use trace::Trace;
pub use typed::{parse_list, parse_repeating, parse_value};
pub use typography::plain_syntax;
pub use units::parse_quantity;
pub use write::{
    instance_columns, instance_json, instance_rows, optional_columns, schedule_columns,
    schedule_rows, solution_json, solution_line, spreadsheet_text,
};

/// The format number of instance and result files.
pub const FORMAT: u32 = 1;
