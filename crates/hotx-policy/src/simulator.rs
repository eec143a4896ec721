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
    harvest: Vec<bool>,
    power: Vec<f64>,
}

impl Simulator {
    /// Starts before the first slot. Every later call takes the same `slots`.
    pub fn new(slots: &Slots) -> Self {
        let (harvest, power) = (Vec::with_capacity(slots.len()), Vec::with_capacity(slots.len()));
        Self { battery: Battery::new(slots), harvest, power }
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
        power
    }
}

/// Runs `policy` on `instance`. The schedule is feasible whatever the policy asks for.
pub fn simulate<P: Policy + ?Sized>(instance: &Instance, policy: &mut P) -> Solution {
    let (began, slots) = (Instant::now(), instance.slots());
    let (mut simulator, mut rate) = (Simulator::new(slots), Sum::default());
    while let Some(now) = simulator.observe(slots) {
        // This is the replay: only the power that the simulator let through earns anything.
        rate.add(now.slot.rate(simulator.step(slots, policy.decide(&now))));
    }
    let mut solution = Solution::feasible(rate.value(), simulator.power);
    solution.harvest = Some(simulator.harvest);
    solution.seconds = began.elapsed().as_secs_f64();
    solution
}
