//! A whole slot of any length, with or without a direct supply, as one or two unit slots.

use hotx_problem::numeric::max;
use hotx_problem::{CurvePart, SlotRules};

use super::ValueFunction;
use super::whole::Outlook;
use crate::Action;

/// The parts of the slot's curve. The second sends the power at which it begins in place of
/// harvesting, and that leaves the battery as it is.
#[inline(always)]
fn parts<'a>(slot: &SlotRules<'a>) -> (CurvePart<'a>, Option<CurvePart<'a>>) {
    let (first, mut second) = slot.curve_parts();
    if let Some(second) = &mut second {
        second.slot.income = 0.0;
    }
    (first, second)
}

/// The outlooks of each part at a list of batteries, which slots that differ only in their channel
/// share.
#[derive(Default)]
pub(crate) struct Outlooks([PartOutlooks; 2]);

#[derive(Default)]
struct PartOutlooks {
    list: Vec<Outlook>,
    /// The income, arrival, weight and fixed cost that the list is for.
    terms: Option<[f64; 4]>,
}

impl PartOutlooks {
    #[inline]
    fn of(
        &mut self,
        after: &ValueFunction,
        slot: &SlotRules,
        batteries: impl Iterator<Item = f64>,
    ) -> &[Outlook] {
        let terms = [slot.income, slot.arrival, slot.weight, slot.fixed_cost()];
        if self.terms.replace(terms) != Some(terms) {
            self.list.clear();
            self.list.extend(batteries.map(|battery| after.outlook(slot, battery)));
        }
        &self.list
    }
}

impl ValueFunction {
    /// The best action in a whole slot that can earn.
    pub(super) fn best_of_parts(&self, slot: &SlotRules, battery: f64) -> Action {
        let power_in = |part: CurvePart| match self.best_whole_slot(&part.slot, battery) {
            Action::Transmit(spent) => part.watts(spent),
            Action::Harvest | Action::Split { .. } => part.watts(0.0),
        };
        let worth = |power| self.outcome(slot, battery, Action::Transmit(power)).rate;
        let (first, second) = parts(slot);
        let low = power_in(first);
        let power = second.map(power_in).filter(|&high| worth(high) > worth(low)).unwrap_or(low);
        if power > 0.0 { Action::Transmit(power) } else { Action::Harvest }
    }

    /// Adds to each of `sums` the best rate in such a slot at its battery, times `probability`.
    /// The batteries rise, and are the same in all calls with these `outlooks` and this arrival.
    #[inline]
    pub(crate) fn add_whole_slot(
        &self,
        slot: &SlotRules,
        batteries: impl Iterator<Item = f64> + Clone,
        Outlooks([low, high]): &mut Outlooks,
        probability: f64,
        sums: &mut [f64],
    ) {
        let (first, second) = parts(slot);
        let rates = self.best_rates(&first.slot, low.of(self, &first.slot, batteries.clone()));
        let Some(second) = second else {
            return sums.iter_mut().zip(rates).for_each(|(sum, rate)| *sum += probability * rate);
        };
        let more = self.best_rates(&second.slot, high.of(self, &second.slot, batteries));
        for ((sum, rate), more) in sums.iter_mut().zip(rates).zip(more) {
            *sum += probability * max(rate, second.first_rate + more);
        }
    }
}
