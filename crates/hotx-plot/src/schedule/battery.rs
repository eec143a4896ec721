//! What happens within a slot: when the radio transmits, and how the battery level changes.

use hotx_problem::{Model, Switching};

use super::bins::edge;
use super::{SchedulePlot, Track};
use crate::canvas::Xy;

impl Track {
    pub(super) fn splits(&self, slot: usize) -> bool {
        self.harvest[slot] > 0.0 && self.harvest[slot] < 1.0 && self.power[slot] > 0.0
    }
}

impl SchedulePlot {
    pub(super) fn model(&self) -> &Model {
        Model::of(&self.instance)
    }

    fn transmits_first(&self) -> bool {
        self.instance.switching() == Switching::TransmitFirst
    }

    /// The stretch of the axis in which a slot sends; all of it, unless it is split.
    pub(super) fn sending(&self, track: &Track, slot: usize) -> Xy {
        let silent = if track.splits(slot) { track.harvest[slot] } else { 0.0 };
        match self.transmits_first() {
            true => (edge(slot), edge(slot + 1) - silent),
            false => (edge(slot) + silent, edge(slot + 1)),
        }
    }

    /// The battery, in joules: before the slot's arrival, after it, at the switch, at the end, and
    /// after it has leaked. A harvest that is spent in its own slot never shows above the capacity.
    pub(super) fn battery_path(&self, track: &Track, slot: usize) -> [Xy; 5] {
        let (rules, duration) = (self.model().slot(slot), self.instance.slot_duration());
        let capacity = self.instance.battery_capacity().unwrap_or(f64::INFINITY);
        let (before, after) = (track.battery[slot], track.battery[slot + 1]);
        let arrived = (before + rules.arrival * duration).min(capacity);
        let (from, to) = self.sending(track, slot);
        let fraction = track.harvest[slot];
        let harvested = self.instance.storage_efficiency() * rules.harvest(fraction);
        let moved = |change: f64| (arrived + change * duration).clamp(0.0, capacity);
        let switch = match (track.splits(slot), self.transmits_first()) {
            (false, _) => (edge(slot), arrived),
            (true, true) => {
                (to, moved(rules.battery_change(fraction, track.power[slot]) - harvested))
            }
            (true, false) => (from, moved(harvested)),
        };
        let (start, end) = (edge(slot), edge(slot + 1));
        let unleaked = after / (1.0 - self.instance.battery_leakage());
        [(start, before), (start, arrived), switch, (end, unleaked), (end, after)]
    }
}

#[cfg(test)]
mod tests {
    use hotx_problem::{ArrivalOrder, Instance};

    use super::*;

    #[test]
    fn the_battery_jumps_at_an_arrival_and_turns_at_the_switch() {
        let battery_path = |order| {
            let builder = Instance::builder().h_ss([1.0]).noise_power(1.0).primary_power(0.0);
            let builder = builder.slot_duration(2.0).initial_energy(1.0).energy_arrival(3.0);
            let builder = builder.harvest_power(2.0).circuit_power(0.5).switching(order);
            let (harvest, power, battery) = (vec![0.25], vec![1.5], vec![1.0, 2.0]);
            let track = Track { label: String::new(), harvest, power, battery };
            let plot = SchedulePlot::new(String::new(), &builder.build().unwrap(), track);
            plot.battery_path(&plot.main, 0)
        };
        let with_switch = |at| [(0.5, 1.0), (0.5, 4.0), at, (1.5, 2.0), (1.5, 2.0)];
        assert_eq!(battery_path(Switching::HarvestFirst), with_switch((0.75, 5.0)));
        assert_eq!(battery_path(Switching::TransmitFirst), with_switch((1.25, 1.0)));
    }

    #[test]
    fn only_what_is_stored_is_lost_and_the_battery_leaks_last() {
        let keys = Instance::builder().h_ss([1.0; 2]).noise_power(1.0).initial_energy(1.0);
        let keys = keys.slot_durations([4.0, 2.0]).energy_arrival(5.0).harvest_power(2.0);
        let keys = keys.arrival_order(ArrivalOrder::UseFirst).switching(Switching::TransmitFirst);
        let instance = keys.storage_efficiency(0.5).battery_leakage(0.25).build().unwrap();
        // Sending takes 3 J of the 5 J that arrive, and then 2 J are harvested.
        let (harvest, power, battery) = (vec![0.25], vec![1.0], vec![1.0, 2.25]);
        let track = Track { label: String::new(), harvest, power, battery };
        let plot = SchedulePlot::new(String::new(), &instance, track);
        let levels =
            plot.battery_path(&plot.main, 0).map(|(_, joules)| (joules * 1e9).round() / 1e9);
        assert_eq!(levels, [1.0, 1.0, 2.0, 3.0, 2.25]);
    }

    #[test]
    fn a_schedule_can_be_drawn_before_all_its_slots_are_played() {
        for (count, played) in [(1, 0), (1, 1), (3, 1), (1000, 0), (1000, 15), (1000, 1000)] {
            let link = Instance::builder().h_ss(vec![1.0; count]).noise_power(1.0);
            let instance = link.initial_energy(1.0).harvest_power(1.0).build().unwrap();
            let turns = |first: usize| (first..first + played).map(|at| (at % 2) as f64).collect();
            let (harvest, power, battery) = (turns(1), turns(0), vec![1.0; played + 1]);
            let track = Track { label: String::new(), harvest, power, battery };
            assert!(SchedulePlot::new(String::new(), &instance, track).draw().is_ok());
        }
    }
}
