//! Replay of a schedule against the original, non-convex constraints.
//!
//! It works from the gains and the energies in joules, not from the [`Model`](crate::Model), so
//! it also checks the model.

use std::f64::consts::LOG2_E;
use std::fmt;

use crate::model::{LEVEL_TOLERANCE, highest_step};
use crate::numeric::Sum;
use crate::{ArrivalOrder, Choice, Instance, Switching, UnknownName};

/// What double precision can add to a quantity that a solver has kept within its limit.
const ROUNDING: f64 = 1e-12;

/// A rule that a schedule must keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
#[non_exhaustive]
pub enum Constraint {
    /// The schedule has one entry per slot.
    Length,
    /// A power is finite and at least 0, and a harvest fraction lies from 0 to 1.
    Range,
    /// A slot that harvests sends nothing.
    HarvestOrTransmit,
    /// The primary receiver's interference stays within its limit.
    InterferenceLimit,
    /// The power stays within the amplifier's limit.
    PeakPower,
    /// No slot spends more than the battery holds.
    EnergyCausality,
    /// A power is 0 or one of the allowed powers.
    AllowedPowers,
    /// The battery holds `final_energy` after the last slot.
    FinalEnergy,
    /// The mean power stays within its limit. It is checked after the last slot.
    MeanPowerLimit,
    /// The mean interference stays within its limit. It is checked after the last slot.
    MeanInterferenceLimit,
}

impl Choice for Constraint {
    const KIND: &str = "constraint";
}

impl Constraint {
    /// Every choice.
    pub const ALL: &'static [Self] = <Self as Choice>::ALL;

    /// The spelling used on the command line, in files and in Python.
    pub fn name(self) -> &'static str {
        self.into()
    }
}

/// The first place where a schedule breaks a rule.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Violation {
    /// The slot, counted from 1.
    pub slot: usize,
    /// The rule.
    pub constraint: Constraint,
    /// By how much: joules for energy, slots for the length, and otherwise watts.
    pub amount: f64,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { slot, constraint, amount } = self;
        match constraint {
            Constraint::Length => write!(f, "slot {slot} breaks {constraint} by {amount} slots"),
            Constraint::EnergyCausality | Constraint::FinalEnergy => {
                write!(f, "slot {slot} breaks {constraint} by {amount:.3e} J")
            }
            Constraint::Range
            | Constraint::HarvestOrTransmit
            | Constraint::InterferenceLimit
            | Constraint::PeakPower
            | Constraint::MeanPowerLimit
            | Constraint::MeanInterferenceLimit
            | Constraint::AllowedPowers => {
                write!(f, "slot {slot} breaks {constraint} by {amount:.3e} W")
            }
        }
    }
}

impl std::error::Error for Violation {}

/// A schedule, played slot by slot.
#[derive(Clone, Debug)]
pub struct Replay<'a> {
    instance: &'a Instance,
    tolerance: f64,
    played: usize,
    battery: Sum,
    /// The energy that rounded values may have misplaced is in proportion to this.
    turnover: f64,
    rate: Sum,
    slot_rate: f64,
    queue: f64,
    power: Mean,
    interference: Mean,
    /// The largest relative excess that the tolerance has covered, and where it was.
    excess: Option<(f64, Violation)>,
}

/// A mean over time.
#[derive(Clone, Copy, Debug, Default)]
struct Mean {
    joules: Sum,
    seconds: Sum,
}

impl Mean {
    fn add(&mut self, watts: f64, seconds: f64) {
        self.joules.add(watts * seconds);
        self.seconds.add(seconds);
    }

    fn watts(&self) -> f64 {
        if self.seconds.value() > 0.0 { self.joules.value() / self.seconds.value() } else { 0.0 }
    }
}

impl<'a> Replay<'a> {
    /// Starts before the first slot. Values may be off by `tolerance`, relative.
    pub fn new(instance: &'a Instance, tolerance: f64) -> Self {
        let mut battery = Sum::default();
        battery.add(instance.initial_energy());
        let (turnover, rate) = (instance.initial_energy(), Sum::default());
        let (queue, [power, interference]) = (0.0, [Mean::default(); 2]);
        Self {
            instance,
            tolerance,
            played: 0,
            battery,
            turnover,
            rate,
            slot_rate: 0.0,
            queue,
            power,
            interference,
            excess: None,
        }
    }

    /// Plays the next slot, which harvests for the share `fraction` and sends `power` in the rest.
    /// It harvests first, unless the instance says `transmit-first`.
    pub fn step(&mut self, fraction: f64, power: f64) -> Result<(), Violation> {
        let index = self.played;
        self.played += 1;
        self.check_action(fraction, power)?;
        self.check_power(index, power)?;
        self.move_energy(index, fraction, power)?;
        self.check_means(index, (1.0 - fraction) * power)?;
        let length = self.instance.slot_durations().at(index) / self.instance.slot_duration();
        let earned = length * (1.0 - fraction) * self.rate_of(index, power);
        self.slot_rate = self.instance.weight_at(index) * self.deliver(index, earned);
        self.rate.add(self.slot_rate);
        Ok(())
    }

    /// What leaves the queue in a slot that could carry `data`.
    fn deliver(&mut self, index: usize, data: f64) -> f64 {
        let Some(arrivals) = self.instance.data_arrival() else { return data };
        let capacity = self.instance.queue_capacity().unwrap_or(f64::INFINITY);
        let waiting = (self.queue + arrivals.at(index)).min(capacity);
        self.queue = (waiting - data).max(0.0);
        data.min(waiting)
    }

    /// Adds a slot whose own mean power is `power` to the two means, and checks them at the end.
    fn check_means(&mut self, index: usize, power: f64) -> Result<(), Violation> {
        let (instance, seconds) = (self.instance, self.instance.slot_durations().at(index));
        let is_last = self.played == instance.h_ss().len();
        if let Some(limit) = instance.mean_power_limit() {
            self.power.add(power, seconds);
            if is_last {
                self.allow(Constraint::MeanPowerLimit, self.power.watts() - limit, limit)?;
            }
        }
        if let Some(limit) = instance.mean_interference_limit() {
            if instance.is_limited(index) {
                self.interference.add(instance.h_sp().at(index) * power, seconds);
            }
            if is_last {
                let over = self.interference.watts() - limit;
                self.allow(Constraint::MeanInterferenceLimit, over, limit)?;
            }
        }
        Ok(())
    }

    fn check_action(&self, fraction: f64, power: f64) -> Result<(), Violation> {
        if !(0.0..=1.0).contains(&fraction) {
            Err(self.violation(Constraint::Range, (fraction - fraction.clamp(0.0, 1.0)).abs()))
        } else if !(0.0..f64::INFINITY).contains(&power) {
            Err(self.violation(Constraint::Range, power.abs()))
        } else if fraction == 1.0 && power > 0.0 {
            Err(self.violation(Constraint::HarvestOrTransmit, power))
        } else {
            Ok(())
        }
    }

    fn check_power(&mut self, index: usize, power: f64) -> Result<(), Violation> {
        let instance = self.instance;
        if instance.is_limited(index) {
            let limit = instance.interference_limit();
            let over = instance.h_sp().at(index) * power - limit;
            self.allow(Constraint::InterferenceLimit, over, limit)?;
        }
        if let Some(peak) = instance.peak_power() {
            self.allow(Constraint::PeakPower, power - peak, peak)?;
        }
        if let Some(allowed) = instance.allowed_powers() {
            let miss = |level: f64| (power - level).abs();
            let nearest = allowed.iter().fold(0.0, |a, &b| if miss(b) < miss(a) { b } else { a });
            if miss(nearest) > LEVEL_TOLERANCE * nearest {
                self.allow(Constraint::AllowedPowers, miss(nearest), nearest)?;
            }
        }
        Ok(())
    }

    fn move_energy(&mut self, index: usize, fraction: f64, power: f64) -> Result<(), Violation> {
        let (instance, duration) = (self.instance, self.instance.slot_durations().at(index));
        let (arrival, efficiency) =
            (instance.energy_arrival().at(index), instance.storage_efficiency());
        let is_stored = instance.arrival_order() == ArrivalOrder::StoreFirst;
        if is_stored && arrival > 0.0 {
            self.battery.add(efficiency * arrival);
            self.turnover += efficiency * arrival;
            self.overflow();
        }
        // What can be spent without passing through the battery.
        let mut direct = if is_stored { 0.0 } else { arrival };
        let income = instance.efficiency() * instance.harvest_power_at(index) * duration;
        let harvests_first = instance.switching() != Switching::TransmitFirst;
        let spent = if power > 0.0 { (power + instance.circuit_power()) * duration } else { 0.0 };
        self.turnover += direct + spent + if fraction > 0.0 { income } else { 0.0 };
        if harvests_first {
            direct += fraction * income;
        }
        let surplus = direct - (1.0 - fraction) * spent;
        self.battery.add(if surplus > 0.0 { efficiency * surplus } else { surplus });
        self.allow(Constraint::EnergyCausality, -self.battery.value(), self.turnover)?;
        if !harvests_first {
            self.battery.add(efficiency * fraction * income);
        }
        self.overflow();
        if instance.battery_leakage() > 0.0 {
            self.battery.add(-instance.battery_leakage() * self.battery.value());
        }
        if self.played == instance.h_ss().len() && instance.final_energy() > 0.0 {
            let missing = instance.final_energy() - self.battery.value();
            self.allow(Constraint::FinalEnergy, missing, self.turnover)?;
        }
        Ok(())
    }

    /// Cuts the battery to its capacity.
    fn overflow(&mut self) {
        let charge = self.battery.value();
        if let Some(capacity) = self.instance.battery_capacity().filter(|&most| charge > most) {
            // Rounding before an overflow is forgotten only as far as the overflow covers it.
            let covered = (charge - capacity) / self.tolerance;
            self.turnover = (self.turnover - covered).max(capacity);
            self.battery = Sum::default();
            self.battery.add(capacity);
        }
    }

    /// What `power` earns over a whole slot, before the weight.
    fn rate_of(&mut self, index: usize, power: f64) -> f64 {
        let instance = self.instance;
        let snr = power * instance.h_ss()[index] / instance.noise_and_interference_at(index);
        let Some((snrs, rates)) = instance.step_snr().zip(instance.step_rate()) else {
            return snr.ln_1p() * LOG2_E;
        };
        let Some(step) = highest_step(snrs, snr, self.tolerance.max(LEVEL_TOLERANCE)) else {
            return 0.0;
        };
        if snr < snrs[step] * (1.0 - LEVEL_TOLERANCE) {
            // The step is reached only by the tolerance, which counts as an excess like any other.
            let needed = power * snrs[step] / snr;
            self.note_excess(Constraint::AllowedPowers, needed - power, needed);
        }
        rates[step]
    }

    /// Plays a whole schedule.
    pub fn play(
        mut self,
        fractions: impl ExactSizeIterator<Item = f64>,
        power: &[f64],
    ) -> Result<Self, Violation> {
        let count = self.instance.h_ss().len();
        if let Some(given) = [fractions.len(), power.len()].into_iter().find(|&n| n != count) {
            let (slot, amount) = (given.min(count) + 1, given.abs_diff(count) as f64);
            return Err(Violation { slot, constraint: Constraint::Length, amount });
        }
        fractions.zip(power).try_for_each(|(fraction, &power)| self.step(fraction, power))?;
        Ok(self)
    }

    /// The rate so far, in bit/s/Hz.
    pub fn rate(&self) -> f64 {
        self.rate.value()
    }

    /// What the last slot that was played added to it.
    pub fn slot_rate(&self) -> f64 {
        self.slot_rate
    }

    /// The battery now, in joules. What is only rounding counts as 0.
    pub fn battery(&self) -> f64 {
        let charge = self.battery.value();
        if charge > 8.0 * f64::EPSILON * self.turnover { charge } else { 0.0 }
    }

    /// The largest relative excess over a limit that the tolerance has covered.
    pub fn excess(&self) -> f64 {
        self.excess.map_or(0.0, |(share, _)| share)
    }

    /// Where that excess was.
    pub fn largest_excess(&self) -> Option<Violation> {
        self.excess.map(|(_, violation)| violation)
    }

    fn allow(&mut self, constraint: Constraint, over: f64, scale: f64) -> Result<(), Violation> {
        // Below the least normal number, rounding is absolute.
        if over > self.tolerance * scale + f64::MIN_POSITIVE {
            return Err(self.violation(constraint, over));
        }
        self.note_excess(constraint, over, scale);
        Ok(())
    }

    fn note_excess(&mut self, constraint: Constraint, over: f64, scale: f64) {
        if over > f64::MIN_POSITIVE && over / scale > self.excess() {
            self.excess = Some((over / scale, self.violation(constraint, over)));
        }
    }

    fn violation(&self, constraint: Constraint, amount: f64) -> Violation {
        Violation { slot: self.played, constraint, amount }
    }
}

impl Instance {
    /// The rate of a schedule in bit/s/Hz, or the first rule that it breaks by more than the
    /// rounding of double precision.
    pub fn replay(&self, harvest: &[bool], power: &[f64]) -> Result<f64, Violation> {
        let fractions = harvest.iter().map(|&harvests| f64::from(u8::from(harvests)));
        Ok(Replay::new(self, ROUNDING).play(fractions, power)?.rate())
    }

    /// As [`replay`](Self::replay), for a schedule that harvests for a share of each slot and
    /// transmits in the rest: afterwards, unless the instance says `transmit-first`. The battery's
    /// capacity holds at the end of each slot.
    pub fn replay_time_sharing(
        &self,
        harvest_fraction: &[f64],
        power: &[f64],
    ) -> Result<f64, Violation> {
        Ok(Replay::new(self, ROUNDING).play(harvest_fraction.iter().copied(), power)?.rate())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::InstanceBuilder;
    use crate::builder::tests::alone;

    fn replay(builder: InstanceBuilder, fraction: f64, power: [f64; 3]) -> Result<f64, Violation> {
        builder.build().unwrap().replay_time_sharing(&[fraction; 3], &power)
    }

    #[track_caller]
    fn broken(outcome: Result<f64, Violation>) -> (usize, Constraint) {
        outcome.map_err(|violation| (violation.slot, violation.constraint)).unwrap_err()
    }

    #[test]
    fn an_arrival_can_be_spent_in_its_slot_but_only_up_to_the_capacity() {
        let builder = || alone().energy_arrival([0.0, 9.0, 0.0]).battery_capacity(3.0);
        assert_eq!(replay(builder(), 0.0, [1.0, 3.0, 0.0]), Ok(3.0));
        assert_eq!(
            broken(replay(builder(), 0.0, [0.0, 3.0, 0.1])),
            (3, Constraint::EnergyCausality)
        );
    }

    #[test]
    fn the_circuit_draws_only_while_sending() {
        let builder = || alone().initial_energy(1.5).circuit_power(0.5);
        assert_eq!(replay(builder(), 0.0, [0.0, 0.0, 1.0]), Ok(1.0));
        assert_eq!(broken(replay(builder(), 0.0, [1e-9, 0.0, 1.0])).0, 3);
    }

    #[test]
    fn only_harvest_first_spends_the_slots_own_harvest() {
        let builder = |order| alone().initial_energy(0.0).harvest_power(1.0).switching(order);
        assert_eq!(replay(builder(Switching::HarvestFirst), 0.5, [1.0; 3]), Ok(1.5));
        assert_eq!(broken(replay(builder(Switching::TransmitFirst), 0.5, [1.0; 3])).0, 1);
        assert_eq!(replay(builder(Switching::TransmitFirst), 0.5, [0.0, 1.0, 1.0]), Ok(1.0));
    }

    #[test]
    fn a_power_meets_an_allowed_value_or_a_step_within_a_billionth() {
        let allowed = || alone().allowed_powers([0.5, 0.25]);
        assert!(replay(allowed(), 0.0, [0.25 + 1e-10, 0.0, 0.5 - 1e-10]).is_ok());
        assert_eq!(
            broken(replay(allowed(), 0.0, [0.0, 0.25 + 1e-9, 0.0])),
            (2, Constraint::AllowedPowers)
        );
        assert_eq!(broken(replay(allowed(), 0.0, [1e-12, 0.0, 0.0])).0, 1);
        let steps = alone().step_snr([0.25, 0.5]).step_rate([1.0, 4.0]).discount(0.5);
        assert_eq!(replay(steps, 0.0, [0.5 - 1e-10, 0.25 - 1e-9, 0.25]), Ok(4.25));
    }

    #[test]
    fn only_what_passes_through_the_battery_is_lost_or_limited() {
        let keys =
            || alone().initial_energy(0.0).energy_arrival([4.0, 0.0, 0.0]).storage_efficiency(0.5);
        assert_eq!(replay(keys(), 0.0, [1.0, 1.0, 0.0]), Ok(2.0));
        assert_eq!(broken(replay(keys(), 0.0, [3.0, 0.0, 0.0])).0, 1);
        let direct = || keys().arrival_order(ArrivalOrder::UseFirst).battery_capacity(1.0);
        assert!(replay(direct(), 0.0, [3.0, 0.5, 0.0]).is_ok());
        assert_eq!(broken(replay(direct(), 0.0, [3.0, 0.6, 0.0])).0, 2);
        assert_eq!(broken(replay(direct(), 0.0, [0.0, 1.1, 0.0])).0, 2);
    }

    #[test]
    fn the_battery_leaks_after_every_slot_and_must_then_hold_the_final_energy() {
        let keys = || alone().initial_energy(16.0).battery_leakage(0.5).final_energy(1.0);
        assert_eq!(replay(keys(), 0.0, [0.0, 3.0, 0.0]), Ok(2.0));
        assert_eq!(broken(replay(keys(), 0.0, [0.0, 0.0, 2.1])), (3, Constraint::FinalEnergy));
    }

    #[test]
    fn a_long_slot_costs_and_earns_in_proportion() {
        let keys = || alone().slot_durations([1.0, 4.0, 1.0]).initial_energy(4.0);
        assert_eq!(replay(keys(), 0.0, [0.0, 1.0, 0.0]), Ok(2.0));
        assert_eq!(broken(replay(keys(), 0.0, [0.1, 1.0, 0.0])).0, 2);
    }

    #[test]
    fn a_slot_delivers_only_what_the_queue_holds() {
        let keys = || alone().initial_energy(9.0).data_arrival([0.5, 0.0, 9.0]).weight(2.0);
        assert!((replay(keys(), 0.0, [1.0, 1.0, 7.0]).unwrap() - 7.0).abs() < 1e-12);
        assert_eq!(replay(keys().queue_capacity(2.0), 0.0, [0.0, 0.0, 7.0]), Ok(4.0));
    }

    #[test]
    fn a_mean_is_over_time_and_the_interference_counts_only_while_it_is_limited() {
        let keys = || alone().initial_energy(99.0).slot_durations([1.0, 3.0, 4.0]);
        assert!(replay(keys().mean_power_limit(1.0), 0.5, [4.0, 0.0, 3.0]).is_ok());
        let over = replay(keys().mean_power_limit(1.0), 0.5, [4.0, 0.1, 3.0]);
        assert_eq!(broken(over), (3, Constraint::MeanPowerLimit));
        let primary = || keys().primary_power(1.0).primary_slots(2).h_ps(0.0).h_sp(0.5);
        let limited = || primary().efficiency(0.0).mean_interference_limit(1.0);
        assert!(replay(limited(), 0.0, [5.0, 1.0, 9.0]).is_ok());
        let over = replay(limited(), 0.0, [5.1, 1.0, 0.0]);
        assert_eq!(broken(over), (3, Constraint::MeanInterferenceLimit));
    }
}
