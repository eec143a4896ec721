//! The policy that acts by chance.

use hotx_problem::prelude::*;
use hotx_problem::{Radio, Solution, SolveError, Switching};
use rand::RngExt;

use crate::catalog::Start;
use crate::{Action, Episode, Observation, Player, PolicyDescription, simulate};

pub(crate) const DESCRIPTION: PolicyDescription = PolicyDescription::new(
    "random",
    "Harvests on the toss of a coin, or for a uniform share of a split slot. Otherwise it sends a \
     uniform share of the most that it can, or any discrete power that it can pay for. The seed \
     fixes its choices",
    Start::Ready(&Random),
);

/// The random stream of its choices.
const PURPOSE: u64 = 44;

struct Random;

impl Player for Random {
    fn play(
        &self,
        &Episode { instance, seed, draw, .. }: &Episode,
    ) -> Result<Solution, SolveError> {
        let (radio, mut random) =
            (instance.slots().radio(), hotx_channel::stream(seed, draw, PURPOSE));
        Ok(simulate(instance, &mut |now: &Observation| action(radio, now, random.random())))
    }
}

/// The action that two uniform numbers pick.
fn action(radio: &Radio, now: &Observation, [time, size]: [f64; 2]) -> Action {
    if radio.splits_slots() {
        let own =
            if radio.switching == Switching::HarvestFirst { time * now.slot.income } else { 0.0 };
        let most = now.slot.cap.min((now.battery + own) / (1.0 - time) - radio.circuit_power);
        return Action::Split { harvest_fraction: time, power: size * most };
    }
    let most = radio.most_power(&now.slot, now.battery - radio.circuit_power);
    if time < 0.5 || most == 0.0 {
        Action::Harvest
    } else if radio.is_discrete() {
        let levels = || radio.levels(&now.slot).map(|level| level.power);
        let count = levels().take_while(|power| power * (1.0 - Radio::SLACK) <= most).count();
        Action::Transmit(levels().nth((size * count as f64) as usize).unwrap_or(most))
    } else {
        Action::Transmit(size * most)
    }
}

#[cfg(test)]
mod tests {
    use hotx_problem::InstanceBuilder;

    use super::*;
    use crate::Simulator;
    use crate::samples::alone;

    fn first_action(builder: InstanceBuilder, numbers: [f64; 2]) -> Action {
        let instance = builder.build().unwrap();
        let now = Simulator::new(instance.slots()).observe(instance.slots()).unwrap();
        action(instance.slots().radio(), &now, numbers)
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
