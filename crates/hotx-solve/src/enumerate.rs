//! Every schedule in turn: slow, but it rests on nothing but water-filling.

use hotx_problem::prelude::*;
use hotx_problem::{Incumbent, Slots, Stop};
use hotx_water::Water;

/// The best schedule tried, and whether all were.
pub(crate) fn solve(slots: &Slots, water: &mut Water, stop: Stop) -> (Incumbent, bool) {
    let mut best = Incumbent::silent(slots);
    let mut harvest = best.harvest().to_vec();
    let choices: Vec<_> =
        (0..slots.len()).filter(|&i| harvest[i] && slots[i].is_usable()).collect();
    let (mut power, mut prices) = (vec![0.0; slots.len()], vec![0.0; slots.len()]);
    let mut settled = harvest.clone();
    loop {
        if water.fill(slots, &harvest, &mut power, &mut prices, stop).is_err() {
            return (best, false);
        }
        settled.copy_from_slice(&harvest);
        best.offer(slots, &mut settled, &mut power);
        // Count down in binary.
        let Some(lowest) = choices.iter().position(|&slot| harvest[slot]) else {
            return (best, true);
        };
        choices[..=lowest].iter().for_each(|&slot| harvest[slot] = !harvest[slot]);
        if stop.is_due() {
            return (best, false);
        }
    }
}
