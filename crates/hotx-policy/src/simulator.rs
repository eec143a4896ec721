//! Plays a policy on an instance and holds it to the constraints.

use std::time::Instant;

use hotx_problem::numeric::{Sum, min};
use hotx_problem::prelude::*;
use hotx_problem::{Battery, Instance, Slots, Solution};

use crate::{Action, Observation, Policy};

/// One episode, played a slot at a time.
#[derive(Clone, Debug)]
pub struct Simulator {
    battery: Battery,
    rate: Sum,
    harvest: Vec<bool>,
    power: Vec<f64>,
}

impl Simulator {
    /// Starts before the first slot. Every later call takes the same `slots`.
    pub fn new(slots: &Slots) -> Self {
        let (harvest, power) = (Vec::with_capacity(slots.len()), Vec::with_capacity(slots.len()));
        Self { battery: Battery::new(slots), rate: Sum::default(), harvest, power }
    }

    /// What a policy sees now; `None` after the last slot.
    #[inline]
    pub fn observe(&self, slots: &Slots) -> Option<Observation> {
        let slot = *slots.get(self.power.len())?;
        Some(Observation {
            slot,
            battery: self.battery(),
            slots_left: slots.len() - self.power.len(),
        })
    }

    /// The battery now.
    #[inline]
    pub fn battery(&self) -> f64 {
        self.battery.charge()
    }

    /// Plays the present slot, and returns the power that was really sent.
    #[inline]
    pub fn step(&mut self, slots: &Slots, action: Action) -> f64 {
        let slot = &slots[self.power.len()];
        let power = match action {
            Action::Transmit(power) if power > 0.0 && slot.is_usable() => {
                min(min(power, slot.cap), self.battery())
            }
            _ => 0.0,
        };
        self.battery.add(if power > 0.0 { -power } else { slot.income });
        self.harvest.push(power == 0.0 && slot.income > 0.0);
        self.power.push(power);
        // This is the replay: only the power that was let through earns anything.
        self.rate.add(slot.rate(power));
        power
    }

    /// The rate so far.
    #[inline]
    pub fn rate(&self) -> f64 {
        self.rate.value()
    }

    fn into_solution(self, seconds: f64) -> Solution {
        let mut solution = Solution::feasible(self.rate(), self.power);
        solution.harvest = Some(self.harvest);
        solution.seconds = seconds;
        solution
    }
}

/// Runs `policy` on `instance`. The schedule is feasible whatever the policy asks for.
pub fn simulate<P: Policy + ?Sized>(instance: &Instance, policy: &mut P) -> Solution {
    let (began, slots) = (Instant::now(), instance.slots());
    let mut simulator = Simulator::new(slots);
    while let Some(now) = simulator.observe(slots) {
        simulator.step(slots, policy.decide(&now));
    }
    simulator.into_solution(began.elapsed().as_secs_f64())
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
        .map(|instance| (Simulator::new(instance.slots()), instance.slots()))
        .collect();
    for _ in 0..instances.first().map_or(0, |instance| instance.slots().len()) {
        let now: Vec<_> = episodes.iter().flat_map(|(own, slots)| own.observe(slots)).collect();
        let actions = decide(&now)?;
        assert!(now.len() == instances.len() && actions.len() == now.len(), "one an episode");
        for ((simulator, slots), action) in episodes.iter_mut().zip(actions) {
            simulator.step(slots, action);
        }
    }
    let seconds = began.elapsed().as_secs_f64() / instances.len() as f64;
    Ok(episodes.into_iter().map(|(simulator, _)| simulator.into_solution(seconds)).collect())
}
