//! Replay of a schedule against the original, non-convex constraints.
//!
//! It works from the gains and the energies in joules, not from [`Slots`](crate::Slots), so it
//! also checks the view that the solvers take.

use std::f64::consts::LOG2_E;
use std::fmt;

use crate::numeric::Sum;
use crate::prelude::*;
use crate::{Instance, UnknownName};

/// What double precision can add to a quantity that a solver has kept within its limit.
const ROUNDING: f64 = 1e-12;

/// A rule that a schedule must keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
#[non_exhaustive]
pub enum Constraint {
    /// The schedule has one entry a slot.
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
            Constraint::EnergyCausality => {
                write!(f, "slot {slot} breaks {constraint} by {amount:.3e} J")
            }
            _ => write!(f, "slot {slot} breaks {constraint} by {amount:.3e} W"),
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
    /// The largest relative excess that the tolerance has covered, and where it was.
    excess: Option<(f64, Violation)>,
}

impl<'a> Replay<'a> {
    /// Starts before the first slot. Values may be off by `tolerance`, relative.
    pub fn new(instance: &'a Instance, tolerance: f64) -> Self {
        let mut battery = Sum::default();
        battery.add(instance.initial_energy);
        let (turnover, rate) = (instance.initial_energy, Sum::default());
        Self { instance, tolerance, played: 0, battery, turnover, rate, excess: None }
    }

    /// Plays the next slot, which harvests for the share `fraction` and then sends `power`.
    pub fn step(&mut self, fraction: f64, power: f64) -> Result<(), Violation> {
        let (instance, index) = (self.instance, self.played);
        self.played += 1;
        if !(0.0..=1.0).contains(&fraction) {
            return Err(
                self.violation(Constraint::Range, (fraction - fraction.clamp(0.0, 1.0)).abs())
            );
        }
        if !(0.0..f64::INFINITY).contains(&power) {
            return Err(self.violation(Constraint::Range, power.abs()));
        }
        if fraction == 1.0 && power > 0.0 {
            return Err(self.violation(Constraint::HarvestOrTransmit, power));
        }
        if instance.is_limited(index) {
            let limit = instance.interference_limit;
            let over = instance.h_sp.at(index) * power - limit;
            self.allow(Constraint::InterferenceLimit, over, limit)?;
        }
        if let Some(peak) = instance.peak_power {
            self.allow(Constraint::PeakPower, power - peak, peak)?;
        }
        let income =
            instance.efficiency * instance.harvest_power_at(index) * instance.slot_duration;
        let spent = power * instance.slot_duration;
        self.battery.add(fraction * income);
        self.battery.add(-(1.0 - fraction) * spent);
        self.turnover += if fraction > 0.0 { income + spent } else { spent };
        self.allow(Constraint::EnergyCausality, -self.battery.value(), self.turnover)?;
        if let Some(capacity) = instance.battery_capacity.filter(|&c| self.battery.value() > c) {
            // Rounding before an overflow is forgotten only as far as the overflow covers it.
            let covered = (self.battery.value() - capacity) / self.tolerance;
            self.turnover = (self.turnover - covered).max(capacity);
            self.battery = Sum::default();
            self.battery.add(capacity);
        }
        let snr = power * instance.h_ss[index] / instance.disturbance_at(index);
        self.rate.add((1.0 - fraction) * snr.ln_1p() * LOG2_E);
        Ok(())
    }

    /// Plays a whole schedule.
    pub fn play(
        mut self,
        fractions: impl ExactSizeIterator<Item = f64>,
        power: &[f64],
    ) -> Result<Self, Violation> {
        let count = self.instance.h_ss.len();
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
    pub fn closest_call(&self) -> Option<Violation> {
        self.excess.map(|(_, violation)| violation)
    }

    fn allow(&mut self, constraint: Constraint, over: f64, scale: f64) -> Result<(), Violation> {
        // Below the least normal number, rounding is absolute.
        if over > self.tolerance * scale + f64::MIN_POSITIVE {
            return Err(self.violation(constraint, over));
        }
        if over > f64::MIN_POSITIVE && over / scale > self.excess() {
            self.excess = Some((over / scale, self.violation(constraint, over)));
        }
        Ok(())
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
    /// then transmits. The battery's capacity holds at the end of each slot.
    pub fn replay_time_sharing(
        &self,
        harvest_fraction: &[f64],
        power: &[f64],
    ) -> Result<f64, Violation> {
        Ok(Replay::new(self, ROUNDING).play(harvest_fraction.iter().copied(), power)?.rate())
    }
}
