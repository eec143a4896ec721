//! How the queue changes within a slot.

use hotx_problem::queue_lengths;

use super::bins::edge;
use super::{SchedulePlot, Track};
use crate::canvas::Xy;

impl SchedulePlot {
    /// For each slot, the queue: before the arrival, after it, when sending begins, when sending
    /// ends, and at the end of the slot.
    pub(super) fn queue_paths<'a>(&'a self, track: &'a Track) -> impl Fn(usize) -> [Xy; 5] {
        let fractions = track.harvest.iter().copied();
        let lengths = queue_lengths(&self.instance, fractions, &track.power).unwrap_or_default();
        move |slot| {
            let before = slot.checked_sub(1).map_or(0.0, |earlier| lengths[earlier]);
            let arrived = (self.model().queue())
                .map_or(0.0, |queue| (before + queue.arrival(slot)).min(queue.capacity()));
            let ((from, to), after) = (self.sending(track, slot), lengths[slot]);
            let (start, end) = (edge(slot), edge(slot + 1));
            [(start, before), (start, arrived), (from, arrived), (to, after), (end, after)]
        }
    }
}

#[cfg(test)]
mod tests {
    use hotx_problem::{Instance, Switching};

    use super::*;

    #[test]
    fn the_queue_jumps_up_to_its_capacity_and_falls_while_the_radio_sends() {
        let keys = Instance::builder().h_ss([1.0; 2]).noise_power(1.0).initial_energy(9.0);
        let keys = keys.data_arrival(2.0).queue_capacity(3.0).switching(Switching::HarvestFirst);
        let (harvest, power, battery) = (vec![1.0, 0.5], vec![0.0, 1.0], vec![9.0; 3]);
        let track = Track { label: String::new(), harvest, power, battery };
        let plot = SchedulePlot::new(String::new(), &keys.build().unwrap(), track);
        let path = [(1.5, 2.0), (1.5, 3.0), (2.0, 3.0), (2.5, 2.5), (2.5, 2.5)];
        assert_eq!(plot.queue_paths(&plot.main)(1), path);
    }
}
