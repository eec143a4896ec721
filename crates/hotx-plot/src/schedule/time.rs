//! The horizontal axis: slots, or time if the slots differ in length.

use hotx_problem::{Extension, Instance, Model};

use super::bins::edge;
use super::layer::prefix;

/// Maps a place among the slots, as [`edge`] counts them, to the axis.
pub(super) struct TimeAxis {
    /// When each slot begins, and then when the last ends, in the axis's unit. Empty if the slots
    /// are equal.
    starts: Vec<f64>,
    prefix: &'static str,
}

impl TimeAxis {
    pub(super) fn of(instance: &Instance) -> Self {
        if !Model::of(instance).has(Extension::UnequalSlots) {
            return Self { starts: Vec::new(), prefix: "" };
        }
        let count = instance.slots().len();
        let (prefix, unit) = prefix(instance.slot_duration() * count as f64);
        let mut starts = vec![0.0];
        for index in 0..count {
            starts.push(starts[index] + instance.slot_durations().at(index) / unit);
        }
        Self { starts, prefix }
    }

    pub(super) fn counts_slots(&self) -> bool {
        self.starts.is_empty()
    }

    pub(super) fn label(&self, bin_size: usize) -> String {
        match (self.counts_slots(), bin_size) {
            (true, 1) => "slot".into(),
            (true, size) => format!("slot, in bins of {size}"),
            (false, 1) => format!("time ({}s)", self.prefix),
            (false, size) => format!("time ({}s), in bins of {size} slots", self.prefix),
        }
    }

    pub(super) fn at(&self, place: f64) -> f64 {
        if self.counts_slots() {
            return place;
        }
        let index = ((place - edge(0)) as usize).min(self.starts.len() - 2);
        let (start, end) = (self.starts[index], self.starts[index + 1]);
        start + (place - edge(index)) * (end - start)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_unequal_slots_are_drawn_against_time() {
        let axis = |seconds: [f64; 2]| {
            let keys = Instance::builder().h_ss([1.0; 2]).noise_power(1.0).initial_energy(1.0);
            let axis = TimeAxis::of(&keys.slot_durations(seconds).build().unwrap());
            (axis.label(1), [0.5, 1.5, 2.0, 2.5].map(|place| axis.at(place)))
        };
        assert_eq!(axis([1e-3, 4e-3]), ("time (ms)".into(), [0.0, 1.0, 3.0, 5.0]));
        assert_eq!(axis([4.0, 4.0]), ("slot".into(), [0.5, 1.5, 2.0, 2.5]));
    }
}
