//! The policy that acts at random.

use hotx_problem::{Model, SlotRules, Solution, SolveError};
use rand::RngExt;

use crate::description::Preparation;
use crate::{Action, Observation, Player, PolicyDescription, Trial, simulate};

pub(crate) const DESCRIPTION: PolicyDescription = PolicyDescription::new(
    "random",
    "Harvests on the toss of a coin, or for a uniform share of a split slot. Otherwise it sends a \
     uniform share of the most that it can, or any discrete power that it can pay for. The seed \
     fixes its choices",
    Preparation::Ready(&RandomPlayer),
);

/// The random stream of its choices.
const PURPOSE: u64 = 44;

struct RandomPlayer;

impl Player for RandomPlayer {
    fn play(&self, &Trial { instance, seed, draw, .. }: &Trial) -> Result<Solution, SolveError> {
        let (radio, mut random) =
            (Model::of(instance).radio(), hotx_channel::stream(seed, draw, PURPOSE));
        Ok(simulate(instance, &mut |now: &Observation| {
            action(&now.rules(radio), now.battery, random.random())
        }))
    }
}

/// The action that two uniform numbers pick.
fn action(slot: &SlotRules, battery: f64, [time, size]: [f64; 2]) -> Action {
    if slot.is_split() {
        let most = slot.cap.min(slot.affordable_power(battery, time));
        return Action::Split { harvest_fraction: time, power: size * most };
    }
    let most = slot.max_power(slot.affordable_power(battery, 0.0));
    if time < 0.5 || most == 0.0 {
        Action::Harvest
    } else if slot.is_discrete() {
        let pick = (size * slot.levels_up_to(most).count() as f64) as usize;
        Action::Transmit(slot.levels().nth(pick).map_or(most, |level| level.power))
    } else {
        Action::Transmit(size * most)
    }
}

#[cfg(test)]
mod tests {
    use hotx_problem::{InstanceBuilder, Switching};

    use super::*;
    use crate::samples::alone;

    fn first_action(builder: InstanceBuilder, numbers: [f64; 2]) -> Action {
        let instance = builder.build().unwrap();
        let model = Model::of(&instance);
        action(&model.slot(0), model.first_battery(), numbers)
    }

    #[test]
    fn the_numbers_span_what_can_be_paid_for() {
        assert_eq!(first_action(alone(), [0.4, 0.5]), Action::Harvest);
        assert_eq!(first_action(alone().circuit_power(0.5), [0.6, 0.5]), Action::Transmit(0.25));
        let discrete = |size| first_action(alone().allowed_powers([0.1, 1.0, 2.0]), [0.6, size]);
        assert_eq!([0.49, 0.99].map(discrete), [0.1, 1.0].map(Action::Transmit));
        assert_eq!(
            first_action(alone().harvest_power(2.0).switching(Switching::HarvestFirst), [0.5, 0.5]),
            Action::Split { harvest_fraction: 0.5, power: 2.0 }
        );
    }
}
