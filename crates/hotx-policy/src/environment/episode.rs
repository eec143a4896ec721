//! One instance, played a slot at a time.

use hotx_problem::{Instance, Model, Played, SlotRules, SlotTerms, solution};

use super::{Decision, Shares, SlotState};
use crate::{Action, Simulator};

/// An instance, and what has been decided in it so far.
#[derive(Clone, Debug)]
pub struct Episode {
    instance: Instance,
    simulator: Simulator,
}

impl Episode {
    /// Starts in the first slot, after its arrival.
    pub fn new(instance: Instance) -> Self {
        Self { simulator: Simulator::new(Model::of(&instance)), instance }
    }

    /// The whole instance, with the slots still to come.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// One for each slot played. Playing them again gives the same episode.
    pub fn decisions(&self) -> impl ExactSizeIterator<Item = Decision> {
        let (fractions, powers) = self.simulator.schedule();
        let decision = |(&harvest_fraction, &power)| Decision { harvest_fraction, power };
        fractions.iter().zip(powers).map(decision)
    }

    /// The weighted rate so far.
    pub fn rate(&self) -> f64 {
        self.simulator.rate()
    }

    /// The same in bits, if the instance has a `bandwidth`.
    pub fn bits(&self) -> Option<f64> {
        let mut so_far = solution::feasible(self.rate(), Vec::new());
        solution::complete(&mut so_far, &self.instance);
        so_far.bits
    }

    /// The slots left, the present one included.
    #[inline]
    pub fn slots_left(&self) -> usize {
        self.instance.slots().len() - self.decisions().len()
    }

    /// Whether every slot is played.
    #[inline]
    pub fn is_over(&self) -> bool {
        self.slots_left() == 0
    }

    /// The present slot. After the last there are only the battery and the queue.
    #[inline]
    pub fn now(&self) -> SlotState<'_> {
        let (model, left) = (Model::of(&self.instance), self.slots_left());
        let mut slot = match left {
            0 => model.radio().slot(
                &SlotRules::harvest_only(0.0).plain_part(),
                SlotTerms { weight: 0.0, ..SlotTerms::NONE },
            ),
            _ => model.slot(model.len() - left),
        };
        // The reserve would tell of the future. Playing the slot still holds it back.
        slot.reserve = 0.0;
        let share_left = left as f64 / model.len() as f64;
        SlotState {
            slot,
            battery: self.simulator.battery(),
            queue: self.simulator.queue(),
            share_left,
        }
    }

    /// Plays a learner's action.
    ///
    /// # Panics
    /// If the episode is over.
    #[inline]
    pub fn act(&mut self, shares: Shares) -> Played {
        self.play(shares.decide(&self.now()))
    }

    /// Plays the present slot, and begins the next.
    ///
    /// # Panics
    /// If the episode is over.
    #[inline]
    pub fn play(&mut self, Decision { harvest_fraction, power }: Decision) -> Played {
        self.simulator.step(Model::of(&self.instance), Action::Split { harvest_fraction, power })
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
