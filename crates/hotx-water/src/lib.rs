//! Water-filling in which energy flows only forward, through a battery that may be finite.
//!
//! One O(N log N) sweep serves two problems: the powers for a fixed schedule, and the relaxation
//! in which slots may be split, whose prices give the least price bound.
//!
//! ```
//! use hotx_problem::{Slot, Slots, Stop};
//!
//! let slots = Slots::new(vec![Slot::new(1.0, 9.0, 0.0), Slot::new(2.0, 9.0, 0.0)], 3.0, 9.0);
//! let (mut power, mut prices) = ([0.0; 2], [0.0; 2]);
//! let mut water = hotx_water::Water::default();
//! water.fill(&slots, &[false, false], &mut power, &mut prices, Stop::default()).unwrap();
//! assert!((power[0] - 2.0).abs() < 1e-12 && (power[1] - 1.0).abs() < 1e-12);
//! ```

mod demand;
mod fill;
mod kinks;
mod levels;
mod relax;

pub use relax::{Relaxation, single_price};

/// The stop came before the sweep's end.
#[derive(Clone, Copy, Debug)]
pub struct Stopped;

/// Working memory, kept so that repeated solves do not allocate.
#[derive(Debug, Default)]
pub struct Water {
    demands: Vec<demand::Demand>,
    levels: levels::Levels,
}
