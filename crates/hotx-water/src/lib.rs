//! Water-filling in which energy flows only forward, through a battery that may be finite.
//!
//! One O(N log N) sweep serves two problems: the powers for a fixed schedule, and the relaxation
//! in which slots may be split, whose prices give the least price bound.
//!
//! ```
//! use hotx_problem::prelude::*;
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
mod single_price;
mod slope;
mod wider;

use hotx_problem::numeric::{BATCH, max};
use hotx_problem::prelude::*;
use hotx_problem::{Slot, Slots, Stop};

use demand::{Ramp, Reach};
use levels::{Levels, STRIDE};
pub use relax::{Relaxation, fraction_and_power};
pub use single_price::single_price;
use slope::Weights;
use wider::WiderDemands;

/// The stop came before the sweep's end.
#[derive(Clone, Copy, Debug)]
pub struct Stopped;

/// Working memory, kept so that repeated solves do not allocate.
#[derive(Debug, Default)]
pub struct Water {
    ramps: Vec<Ramp>,
    levels: Levels<f64>,
    /// These two stand in for the two above where the slots are not plain.
    wider: WiderDemands,
    wider_levels: Levels<Weights>,
}

impl Water {
    /// Finds the levels of plain slots. `push` adds the ramps of a batch, given its first index.
    #[inline]
    fn sweep(
        &mut self,
        slots: &Slots,
        stop: Stop,
        push: impl Fn(usize, &[Slot], &mut Reach, &mut Vec<Ramp>),
    ) -> Result<(), Stopped> {
        let mut reach = Reach::new(slots);
        self.ramps.clear();
        self.ramps.reserve(slots.len());
        for batch in slots.chunks(BATCH) {
            let first = self.ramps.len();
            if first.is_multiple_of(STRIDE) && first + STRIDE <= slots.len() && stop.is_due() {
                return Err(Stopped);
            }
            push(first, batch, &mut reach, &mut self.ramps);
        }
        self.levels.find(slots, self.ramps.iter().copied(), stop)
    }
}

/// The power of a slot that takes `taken` from the battery, some of it for the circuit.
#[inline]
fn power_of(slots: &Slots, slot: &Slot, taken: f64) -> f64 {
    let circuit = slots.radio().circuit_power;
    // Subtracting would lose the digits of a cap that is far below the circuit's power.
    if taken >= slot.cap + circuit { slot.cap } else { max(taken - circuit, 0.0) }
}
