//! Publication-quality plots, as SVG, PNG or PDF. It does no I/O, and carries its own font.
//!
//! ```
//! use hotx_plot::{Axis, Chart, ImageFormat, ChartPoint, Series};
//!
//! let points = vec![ChartPoint::new(1.0, 2.0), ChartPoint::new(2.0, 3.0)];
//! let series = vec![Series { label: "a < b".into(), points }];
//! let chart = Chart { x: Axis::linear("N"), y: Axis::linear("rate"), series, ..Chart::default() };
//! let svg = chart.draw().unwrap().encode(ImageFormat::Svg).unwrap();
//! assert!(String::from_utf8(svg).unwrap().contains("a &lt; b"));
//! ```

mod appearance;
mod axis;
mod canvas;
mod chart;
mod diagram;
mod figure;
mod frame;
mod legend;
mod picture;
#[cfg(feature = "all-formats")]
mod render;
mod schedule;
mod shares;
mod style;
mod text;

pub use appearance::{APPEARANCE_OPTIONS, Appearance, AppearanceOption};
pub use axis::Axis;
pub use chart::{Chart, ChartPoint, Series};
pub use diagram::system_diagram;
pub use picture::{ImageFormat, Picture, PlotError};
#[cfg(feature = "all-formats")]
pub use render::Raster;
pub use schedule::{SchedulePlot, SlotRange, Track};
pub use shares::Shares;
pub use text::subscript;
