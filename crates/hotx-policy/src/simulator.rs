//! Plays a policy on an instance and holds it to the constraints.

use std::time::Instant;

use hotx_problem::numeric::Sum;
use hotx_problem::{Battery, Instance, Model, Played, Solution, Usage, solution};

use crate::{Action, Observation, Policy};

/// One episode, played a slot at a time.
#[derive(Clone, Debug)]
pub struct Simulator {
    battery: Battery,
    usage: Usage,
    rate: Sum,
    harvest_fraction: Vec<f64>,
    power: Vec<f64>,
}

impl Simulator {
    /// Starts in the first slot, after its arrival. Every later call takes the same `model`.
    pub fn new(model: &Model) -> Self {
        let (mut battery, mut usage) = (Battery::new(model), Usage::new(model));
        model.arrive(0, &mut battery);
        model.arrive_data(0, &mut usage);
        let list = || Vec::with_capacity(model.len());
        Self { battery, usage, rate: Sum::default(), harvest_fraction: list(), power: list() }
    }

    /// What a policy sees now; `None` after the last slot.
    #[inline(always)]
    pub fn observe(&self, model: &Model) -> Option<Observation> {
        let index = self.power.len();
        let observe = || {
            Observation::new(&model.slot(index), self.battery(), self.queue(), model.len() - index)
        };
        (index < model.len()).then(observe)
    }

    /// The battery now.
    #[inline]
    pub fn battery(&self) -> f64 {
        self.battery.charge()
    }

    /// The data that waits now. It is infinite if the data never runs out.
    #[inline]
    pub fn queue(&self) -> f64 {
        self.usage.queue()
    }

    /// Plays the present slot, and returns what it really did.
    #[inline(always)]
    pub fn step(&mut self, model: &Model, action: Action) -> Played {
        let (fraction, power) = action.fraction_and_power();
        let index = self.power.len();
        let played =
            model.play_coupled(index, (&mut self.battery, &mut self.usage), fraction, power);
        model.arrive(index + 1, &mut self.battery);
        model.arrive_data(index + 1, &mut self.usage);
        self.harvest_fraction.push(played.harvest_fraction);
        self.power.push(played.power);
        // This is the replay: only the power that was let through earns anything.
        self.rate.add(played.rate);
        played
    }

    /// The harvest fraction and the power of each slot so far.
    pub fn schedule(&self) -> (&[f64], &[f64]) {
        (&self.harvest_fraction, &self.power)
    }

    /// The rate so far.
    #[inline]
    pub fn rate(&self) -> f64 {
        self.rate.value()
    }

    fn into_solution(self, instance: &Instance, seconds: f64) -> Solution {
        let mut solution = solution::feasible(self.rate(), self.power);
        if Model::of(instance).radio().splits_slots() {
            solution.harvest_fraction = Some(self.harvest_fraction);
        } else {
            solution.harvest = Some(self.harvest_fraction.iter().map(|&f| f == 1.0).collect());
        }
        solution.seconds = seconds;
        solution::complete(&mut solution, instance);
        solution
    }
}

/// Runs `policy` on `instance`. The schedule is feasible whatever the policy asks for.
pub fn simulate<P: Policy + ?Sized>(instance: &Instance, policy: &mut P) -> Solution {
    let (began, model) = (Instant::now(), Model::of(instance));
    let mut simulator = Simulator::new(model);
    while let Some(now) = simulator.observe(model) {
        simulator.step(model, policy.decide(&now));
    }
    simulator.into_solution(instance, began.elapsed().as_secs_f64())
}

/// Plays `instances`, which are of one length, side by side. For each slot, `decide` gets what
/// every episode shows, and returns an action for each.
pub fn simulate_batch<E>(
    instances: &[Instance],
    mut decide: impl FnMut(&[Observation]) -> Result<Vec<Action>, E>,
) -> Result<Vec<Solution>, E> {
    let began = Instant::now();
    let mut episodes: Vec<_> = instances
        .iter()
        .map(|instance| (Simulator::new(Model::of(instance)), Model::of(instance)))
        .collect();
    for _ in 0..instances.first().map_or(0, |instance| instance.slots().len()) {
        let now: Vec<_> = episodes.iter().flat_map(|(own, model)| own.observe(model)).collect();
        let actions = decide(&now)?;
        assert!(now.len() == instances.len() && actions.len() == now.len(), "one per episode");
        for ((simulator, model), action) in episodes.iter_mut().zip(actions) {
            simulator.step(model, action);
        }
    }
    let seconds = began.elapsed().as_secs_f64() / instances.len() as f64;
    Ok(episodes
        .into_iter()
        .zip(instances)
        .map(|((simulator, _), instance)| simulator.into_solution(instance, seconds))
        .collect())
}

#[cfg(test)]
mod tests {
    use hotx_problem::Switching;

    use super::*;
    use crate::Greedy;
    use crate::samples::alone;

    #[test]
    fn a_policy_sees_the_slots_arrival_and_weight() {
        let instance = alone().energy_arrival([2.0, 0.0, 9.0]).battery_capacity(4.0).discount(0.5);
        let mut seen = Vec::new();
        simulate(&instance.build().unwrap(), &mut |now: &Observation| {
            seen.push((now.battery, now.arrival, now.weight));
            Action::Transmit(1.0)
        });
        assert_eq!(seen, [(3.0, 2.0, 1.0), (2.0, 0.0, 0.5), (4.0, 4.0, 0.25)]);
    }

    #[test]
    fn a_policy_sees_the_queue_and_sends_no_more_than_it_needs() {
        let keys = alone().initial_energy(9.0).data_arrival([0.0, 9.0, 0.0]).queue_capacity(3.0);
        let mut seen = Vec::new();
        let played = simulate(&keys.build().unwrap(), &mut |now: &Observation| {
            seen.push(now.queue);
            Action::Transmit(3.0)
        });
        let found = [seen, played.power, played.queue.unwrap()].concat();
        let expected = [[0.0, 3.0, 1.0], [0.0, 3.0, 1.0], [0.0, 1.0, 0.0]].concat();
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12), "{found:?}");
    }

    #[test]
    fn a_slot_is_split_only_where_the_instance_allows_it() {
        let play = |switching, harvest_fraction| {
            let instance = alone().harvest_power(1.0).switching(switching).build().unwrap();
            let played = simulate(&instance, &mut |_: &Observation| Action::Split {
                harvest_fraction,
                power: 1.0,
            });
            (played.rate, played.harvest_fraction)
        };
        assert_eq!(play(Switching::TransmitFirst, 0.5), (1.5, Some(vec![0.5; 3])));
        assert_eq!(play(Switching::BetweenSlots, 0.5), (2.0, None));
        assert_eq!(play(Switching::BetweenSlots, 1.0), (0.0, None));
    }

    #[test]
    fn a_batch_plays_as_its_episodes_do_alone() {
        let instances = [0.5, 3.0].map(|watts| alone().harvest_power(watts).build().unwrap());
        let decide =
            |all: &[Observation]| Ok::<_, ()>(all.iter().map(|now| Greedy.decide(now)).collect());
        for (played, instance) in simulate_batch(&instances, decide).unwrap().iter().zip(&instances)
        {
            assert_eq!(played.power, simulate(instance, &mut Greedy).power);
        }
    }
}
