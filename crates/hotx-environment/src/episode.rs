//! One instance, played a slot at a time.

use hotx_problem::prelude::*;
use hotx_problem::{Battery, Instance, Played, Radio, Slot};

use crate::{Decision, Now, Shares};

/// An instance, and what has been decided in it so far.
#[derive(Clone, Debug)]
pub struct Episode {
    instance: Instance,
    battery: Battery,
    decisions: Vec<Decision>,
    rate: f64,
}

impl Episode {
    /// Starts in the first slot, after its arrival.
    pub fn new(instance: Instance) -> Self {
        let mut battery = Battery::new(instance.slots());
        instance.slots().arrive(0, &mut battery);
        Self { decisions: Vec::with_capacity(instance.slots().len()), instance, battery, rate: 0.0 }
    }

    /// The whole instance, with the slots still to come.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// How its radio sends.
    #[inline]
    pub fn radio(&self) -> &Radio {
        self.instance.slots().radio()
    }

    /// One for each slot played. Playing them again gives the same episode.
    pub fn decisions(&self) -> &[Decision] {
        &self.decisions
    }

    /// The weighted rate so far.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// Whether every slot is played.
    #[inline]
    pub fn is_over(&self) -> bool {
        self.decisions.len() == self.instance.slots().len()
    }

    /// The present slot. After the last there is only the battery.
    #[inline]
    pub fn now(&self) -> Now {
        let (slots, index) = (self.instance.slots(), self.decisions.len());
        let (slot, weight, arrival) = match slots.get(index) {
            Some(&slot) => (slot, slots.weight(index), slots.arrival(index)),
            None => (Slot::new(f64::INFINITY, 0.0, 0.0), 0.0, 0.0),
        };
        let share_left = (slots.len() - index) as f64 / slots.len() as f64;
        Now { slot, battery: self.battery.charge(), share_left, weight, arrival }
    }

    /// Plays a learner's action.
    ///
    /// # Panics
    /// If the episode is over.
    #[inline]
    pub fn act(&mut self, shares: Shares) -> Played {
        self.play(shares.decide(self.radio(), &self.now()))
    }

    /// Plays the present slot, and begins the next.
    ///
    /// # Panics
    /// If the episode is over.
    #[inline]
    pub fn play(&mut self, decision: Decision) -> Played {
        let (slots, index) = (self.instance.slots(), self.decisions.len());
        let played =
            slots.play(index, &mut self.battery, decision.harvest_fraction, decision.power);
        self.decisions.push(decision);
        self.rate += played.rate;
        if index + 1 < slots.len() {
            slots.arrive(index + 1, &mut self.battery);
        }
        played
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::three_slots;

    #[test]
    fn the_battery_is_seen_after_the_arrival_and_rewards_are_weighted() {
        let builder = three_slots().initial_energy(0.0).energy_arrival([1.0, 0.0, 5.0]);
        let mut episode =
            Episode::new(builder.battery_capacity(3.0).discount(0.5).build().unwrap());
        let mut step = |share| (episode.now().battery, episode.act(Shares::whole(share)).rate);
        assert_eq!([step(1.0), step(0.0), step(1.0)], [(1.0, 1.0), (0.0, 0.0), (3.0, 0.5)]);
        assert!(episode.is_over() && episode.rate() == 1.5 && episode.now().share_left == 0.0);
    }
}
