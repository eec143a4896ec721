//! The demands of a plain model: one ramp per slot, with a slope of 1.
//!
//! The general demands give the same levels. These are the fast path for the paper's model.

use hotx_problem::numeric::{
    BATCH, FITTED_BELOW, LANES, break_even_snr_in_lanes, ln_1p_in_lanes, min, vectorised,
};
use hotx_problem::{Model, Slot, SlotRules, Stop, Stopped};

use crate::demand::{Demand, Demands, Ramp, RampLimit};
use crate::kinks::Kinks;
use crate::levels::CLOCK_PERIOD;

impl Demand for Ramp {
    type Slope = f64;
    const IS_PLAIN: bool = true;

    #[inline]
    fn ramp_at(self, _: f64) -> Ramp {
        self
    }

    #[inline]
    fn lowest(self) -> Ramp {
        self
    }

    #[inline]
    fn next_arrival(self) -> f64 {
        0.0
    }

    #[inline]
    fn at(self, level: f64) -> f64 {
        self.weighted_at(1.0, level)
    }

    #[inline]
    fn add_kinks(self, _: f64, kinks: &mut impl Kinks<f64>) -> f64 {
        self.add_weighted_kinks(1.0, kinks)
    }
}

#[derive(Debug, Default)]
pub(crate) struct PlainDemands(Vec<Ramp>);

impl Demands for PlainDemands {
    type Slope = f64;
    const IS_PLAIN: bool = true;

    #[inline]
    fn iter(
        &self,
    ) -> impl DoubleEndedIterator<Item: Demand<Slope = f64>> + ExactSizeIterator + Clone {
        self.0.iter().copied()
    }

    #[inline]
    fn set_relaxed(&mut self, model: &Model, stop: Stop) -> Result<(), Stopped> {
        self.set(model, stop, |_, batch, limit, ramps| push_relaxed(batch, limit, ramps))
    }

    #[inline]
    fn set_scheduled(
        &mut self,
        model: &Model,
        harvest: &[bool],
        stop: Stop,
    ) -> Result<(), Stopped> {
        self.set(model, stop, |first, batch, limit, ramps| {
            ramps.extend(batch.iter().zip(&harvest[first..]).map(|(slot, &harvests)| {
                limit.pass(match harvests {
                    true => Ramp::silent(&slot.into(), limit),
                    false => Ramp::sending(&slot.into(), limit.width()),
                })
            }));
        })
    }
}

impl PlainDemands {
    /// `push` adds the ramps of a batch of slots, given its first index.
    #[inline]
    fn set(
        &mut self,
        model: &Model,
        stop: Stop,
        push: impl Fn(usize, &[Slot], &mut RampLimit, &mut Vec<Ramp>),
    ) -> Result<(), Stopped> {
        let mut limit = RampLimit::new(model);
        self.0.clear();
        self.0.reserve(model.len());
        for batch in model.plain_slots().chunks(BATCH) {
            let first = self.0.len();
            if first.is_multiple_of(CLOCK_PERIOD) && first + CLOCK_PERIOD <= model.len() {
                Stopped::check(stop)?;
            }
            push(first, batch, &mut limit, &mut self.0);
        }
        Ok(())
    }
}

/// [`Ramp::relaxed`] for up to [`BATCH`] slots, with their logarithms taken together.
#[inline]
fn push_relaxed(slots: &[Slot], limit: &mut RampLimit, ramps: &mut Vec<Ramp>) {
    let is_fitted =
        |slot: &Slot| SlotRules::from(slot).is_usable() & (slot.income < FITTED_BELOW * slot.floor);
    // A few slots are done sooner one by one.
    let helped = slots.iter().filter(|slot| is_fitted(slot) & (slot.income > 0.0)).count();
    if helped < (slots.len() * 2 / 3).max(2 * LANES) {
        let ramp = |slot: &Slot| limit.pass(Ramp::relaxed(&slot.into(), limit.width()));
        return ramps.extend(slots.iter().map(ramp));
    }
    let (mut firsts, mut starts) = ([0.0; BATCH], [0.0; BATCH]);
    let lanes = slots.len().next_multiple_of(LANES).min(BATCH);
    let (mut floors, mut caps, mut incomes) = ([1.0; BATCH], [1.0; BATCH], [1.0; BATCH]);
    for (index, slot) in slots.iter().enumerate() {
        (floors[index], caps[index], incomes[index]) = (slot.floor, slot.cap, slot.income);
    }
    vectorised(
        #[inline(always)]
        || {
            for index in 0..lanes {
                let (floor, income) = (floors[index], incomes[index]);
                firsts[index] = floor * break_even_snr_in_lanes(income / floor);
            }
            for index in 0..lanes {
                let (floor, cap, first) = (floors[index], caps[index], firsts[index]);
                let capped = (incomes[index] + cap) / ln_1p_in_lanes(cap / floor);
                starts[index] = if first < cap { floor + first } else { capped };
            }
        },
    );
    let found = slots.iter().zip(firsts.iter().zip(&starts));
    ramps.extend(found.map(|(slot, (&first, &start))| {
        let (income, width) = (slot.income, limit.width());
        limit.pass(if is_fitted(slot) {
            let first = min(first, slot.cap);
            Ramp { income, start, first, cap: min(slot.cap, first + width) }
        } else {
            Ramp::relaxed(&slot.into(), width)
        })
    }));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::general::GeneralDemands;
    use crate::samples::plain_models;
    use crate::{AnySweep, Sweep};

    #[test]
    fn the_general_demands_give_the_same_prices() {
        let (mut plain, mut general) =
            (Sweep::<PlainDemands>::default(), Sweep::<GeneralDemands>::default());
        for model in plain_models() {
            plain.relax(&model, Stop::default()).unwrap();
            general.relax(&model, Stop::default()).unwrap();
            for (fast, slow) in plain.prices().into_iter().zip(general.prices()) {
                assert!((fast - slow).abs() <= 1e-9 * slow, "{fast} is not {slow} in {model:?}");
            }
        }
    }
}
