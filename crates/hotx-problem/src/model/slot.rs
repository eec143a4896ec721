//! What one slot can send, what that costs, and what it earns.

use super::radio::{LEVEL_TOLERANCE, LevelTable, highest_step};
use crate::numeric::{break_even_snr, ln_1p, max, min};
use crate::{PowerLevel, Slot, Switching};

/// The rules of one slot. They come from [`Model::slot`](crate::Model::slot).
///
/// Powers are in watts. Energies are in watts over a slot of the mean length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SlotRules<'a> {
    /// n: the power that gives a signal-to-interference-plus-noise ratio of 1.
    pub floor: f64,
    /// c: the most power that may be sent.
    pub cap: f64,
    /// What the battery gains if the slot sends nothing.
    pub income: f64,
    /// w: the factor on the slot's rate, with the discount and the duration.
    pub weight: f64,
    /// What enters the battery at the start of the slot.
    pub arrival: f64,
    /// Whether the slot may be split.
    pub switching: Switching,
    /// Its length, over the mean length.
    pub duration: f64,
    /// The arrival that it may spend directly, under `use-first`.
    pub supply: f64,
    /// What it must leave in the battery, so that `final_energy` can still be reached.
    pub reserve: f64,
    /// e: the harvested power.
    pub(super) harvest_power: f64,
    /// η: the share that is kept of what enters the battery.
    pub(super) efficiency: f64,
    /// q: what is drawn on top of any power above 0.
    pub(super) circuit: f64,
    pub(super) table: Option<&'a LevelTable>,
}

impl From<&Slot> for SlotRules<'_> {
    /// The slot in a plain model.
    #[inline(always)]
    fn from(slot: &Slot) -> Self {
        Self::plain(slot.floor, slot.cap, slot.income)
    }
}

impl<'a> SlotRules<'a> {
    /// A slot with no extension.
    #[inline(always)]
    pub const fn plain(floor: f64, cap: f64, income: f64) -> Self {
        let switching = Switching::BetweenSlots;
        Self {
            floor,
            cap,
            income,
            weight: 1.0,
            arrival: 0.0,
            switching,
            duration: 1.0,
            supply: 0.0,
            reserve: 0.0,
            harvest_power: income,
            efficiency: 1.0,
            circuit: 0.0,
            table: None,
        }
    }

    /// A slot that cannot send, and adds `energy` to the battery.
    #[inline(always)]
    pub const fn harvest_only(energy: f64) -> Self {
        Self::plain(f64::INFINITY, 0.0, energy)
    }

    /// The floor, the cap and the income.
    #[inline(always)]
    pub fn plain_part(&self) -> Slot {
        Slot { floor: self.floor, cap: self.cap, income: self.harvest_power }
    }

    /// The same slot with its cap lowered to `power`.
    #[inline(always)]
    pub fn capped(&self, power: f64) -> Self {
        Self { cap: min(self.cap, power), ..*self }
    }

    /// The same slot with its cap lowered to what `battery` and the direct supply could radiate.
    #[inline(always)]
    pub fn capped_by_battery(&self, battery: f64) -> Self {
        self.capped((battery + self.supply) / self.duration)
    }

    /// The same slot with another circuit power.
    #[inline(always)]
    pub fn with_circuit(self, circuit: f64) -> Self {
        Self { circuit, ..self }
    }

    /// The same slot with this share of its arrival, whether that is stored or used first.
    #[inline(always)]
    pub fn with_arrival_scaled(self, share: f64) -> Self {
        let (arrival, supply) = (share * self.arrival, share * self.supply);
        let income = self.efficiency * (self.duration * self.harvest_power + supply);
        Self { arrival, supply, income, ..self }
    }

    /// Whether only the powers of [`levels`](Self::levels) are worth sending.
    #[inline(always)]
    pub fn is_discrete(&self) -> bool {
        self.table.is_some()
    }

    /// Whether the slot may harvest for a while and send for the rest.
    #[inline(always)]
    pub fn is_split(&self) -> bool {
        self.switching != Switching::BetweenSlots
    }

    /// Whether the channel and the cap let the slot carry anything.
    #[inline(always)]
    pub fn is_usable(&self) -> bool {
        self.floor < f64::INFINITY && self.cap > 0.0
    }

    /// Whether a silent slot harvests anything. If not, it is idle.
    #[inline(always)]
    pub fn can_harvest(&self) -> bool {
        self.harvest_power > 0.0
    }

    /// Whether the battery loses anything by sending at all, so that silence is a real choice.
    #[inline(always)]
    pub fn has_choice(&self) -> bool {
        self.can_harvest() || self.circuit > 0.0
    }

    /// Whether sending can add to the rate.
    #[inline(always)]
    pub fn can_earn(&self) -> bool {
        self.is_usable() && self.weight > 0.0
    }

    /// log2(1 + p/n), before the weight.
    #[inline(always)]
    pub fn log_rate(&self, power: f64) -> f64 {
        if power > 0.0 { ln_1p(power / self.floor) * std::f64::consts::LOG2_E } else { 0.0 }
    }

    /// R(p): what `power` earns over the whole slot, before the weight.
    #[inline(always)]
    pub fn unweighted_rate(&self, power: f64) -> f64 {
        match self.table.filter(|table| !table.step_snr.is_empty()) {
            Some(table) => highest_step(&table.step_snr, power / self.floor, LEVEL_TOLERANCE)
                .map_or(0.0, |step| table.step_rate[step]),
            None => self.log_rate(power),
        }
    }

    /// What sending `power` for the whole slot adds to the rate.
    #[inline(always)]
    pub fn rate(&self, power: f64) -> f64 {
        self.weight * self.unweighted_rate(power)
    }

    /// What the battery loses if the slot spends `excess` beyond its direct supply. A surplus is
    /// stored, at a loss.
    #[inline(always)]
    pub(super) fn through_battery(&self, excess: f64) -> f64 {
        max(excess, self.efficiency * excess)
    }

    /// The inverse of [`through_battery`](Self::through_battery).
    #[inline(always)]
    pub fn excess_for(&self, energy: f64) -> f64 {
        if energy < 0.0 { energy / self.efficiency } else { energy }
    }

    /// What sending costs the battery however low the power is.
    #[inline(always)]
    pub fn fixed_cost(&self) -> f64 {
        self.cost(0.0)
    }

    /// What sending `power` for the whole slot costs the battery. It is negative if some of the
    /// direct supply is left to store.
    #[inline(always)]
    pub fn cost(&self, power: f64) -> f64 {
        self.through_battery(self.duration * (power + self.circuit) - self.supply)
    }

    /// The power, within the cap, that costs `energy` over the whole slot.
    #[inline(always)]
    pub fn power_for(&self, energy: f64) -> f64 {
        // Subtracting would lose the digits of a cap that is far below the circuit's power.
        if energy >= self.cost(self.cap) {
            return self.cap;
        }
        max((self.excess_for(energy) + self.supply) / self.duration - self.circuit, 0.0)
    }

    /// The battery that a slot loses by sending at all: its income and its fixed cost.
    #[inline(always)]
    pub fn overhead(&self) -> f64 {
        self.income + self.fixed_cost()
    }

    /// The power that water-filling to `level` gives.
    #[inline(always)]
    pub fn power_at(&self, level: f64) -> f64 {
        if level > self.floor { min(level - self.floor, self.cap) } else { 0.0 }
    }

    /// The power that earns the most per unit of battery, with the overhead counted. At the price
    /// for which this power is best, sending and harvesting are worth the same. The slot must be a
    /// [`CurvePart`](crate::CurvePart)'s.
    #[inline(always)]
    pub fn break_even_power(&self) -> f64 {
        if self.overhead() <= 0.0 || !self.is_usable() {
            return 0.0;
        }
        min(self.floor * break_even_snr(self.overhead() / self.floor), self.cap)
    }

    /// q: the power that is drawn on top of any power above 0.
    #[inline(always)]
    pub fn circuit(&self) -> f64 {
        self.circuit
    }

    /// The choices of a discrete radio, besides silence: those within the cap, rising strictly in
    /// both power and rate. There are none if the radio is not discrete.
    pub fn levels(&self) -> impl Iterator<Item = PowerLevel> + use<'a> {
        let slot = *self;
        let (list, scale) = match self.table.filter(|_| self.is_usable()) {
            Some(LevelTable { allowed_powers: Some(powers), .. }) => (&powers[..], 1.0),
            Some(table) => (&table.step_snr[..], self.floor),
            None => (&[][..], 0.0),
        };
        let mut best = 0.0;
        list.iter()
            .map(move |entry| entry * scale)
            .take_while(move |power| power * (1.0 - PowerLevel::SLACK) <= slot.cap)
            .filter_map(move |power| {
                let power = min(power, slot.cap);
                let rate = slot.unweighted_rate(power);
                (rate > best).then(|| {
                    best = rate;
                    PowerLevel { power, rate }
                })
            })
    }

    /// The levels that do not exceed `limit`, apart from rounding.
    pub fn levels_up_to(&self, limit: f64) -> impl Iterator<Item = PowerLevel> + use<'a> {
        self.levels().take_while(move |level| level.min_power() <= limit)
    }

    /// The most that is worth sending without going above `limit`; 0 if nothing is.
    #[inline(always)]
    pub fn max_power(&self, limit: f64) -> f64 {
        if !(limit > 0.0 && self.is_usable()) {
            0.0
        } else if self.is_discrete() {
            self.highest_level(limit)
        } else {
            min(limit, self.cap)
        }
    }

    fn highest_level(&self, limit: f64) -> f64 {
        self.levels_up_to(limit).last().map_or(0.0, |level| min(level.power, limit))
    }
}

#[cfg(test)]
mod tests {
    use crate::InstanceBuilder;
    use crate::builder::tests::alone;
    use crate::model::tests::model;

    fn levels(builder: InstanceBuilder, gain: f64, cap: f64) -> Vec<(f64, f64)> {
        let model = model(builder.h_ss([gain]).peak_power(cap));
        model.slot(0).levels().map(|level| (level.power, level.rate)).collect()
    }

    #[test]
    fn levels_rise_and_stay_within_the_cap() {
        let allowed = || alone().allowed_powers([7.0, 0.0, 1.0, 3.0, 1.0]);
        let steps = |builder: InstanceBuilder| builder.step_snr([0.5, 4.0]).step_rate([1.0, 2.0]);
        assert_eq!(levels(allowed(), 1.0, 6.0), [(1.0, 1.0), (3.0, 2.0)]);
        assert_eq!(levels(steps(alone()), 0.5, 9.0), [(1.0, 1.0), (8.0, 2.0)]);
        assert_eq!(levels(steps(allowed()), 1.0, 9.0), [(1.0, 1.0), (7.0, 2.0)]);
        assert_eq!(levels(steps(alone()), 0.0, 9.0), []);
    }

    #[test]
    fn a_level_that_is_too_high_only_by_rounding_is_sent() {
        let cap = 0.3 / 0.1;
        let model = model(alone().allowed_powers([0.8, 3.0]).peak_power(cap));
        let slot = model.slot(0);
        assert!(cap < 3.0 && slot.max_power(9.0) == cap);
        assert_eq!(slot.max_power(0.7 + 0.1), 0.7 + 0.1);
        assert_eq!([0.7999, 2.9, f64::NAN].map(|limit| slot.max_power(limit)), [0.0, 0.8, 0.0]);
    }
}
