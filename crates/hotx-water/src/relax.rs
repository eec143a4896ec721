//! From the water levels of the relaxation to its schedule, and to a schedule of whole slots.

use hotx_problem::numeric::{max, min};
use hotx_problem::{Battery, Model, SlotRules};

use crate::demand::{Demand, Demands, Ramp};
use crate::levels::WaterLevel;

/// Above this harvest fraction, its rounding begins to matter to the share that is left.
const NEARLY_ALL: f64 = 0.9999;

/// The share of each slot that is harvested, and the power in the rest.
pub(crate) fn time_sharing<D: Demands>(
    model: &Model,
    demands: &D,
    levels: &[WaterLevel],
) -> (Vec<f64>, Vec<f64>) {
    let mut battery = Battery::new(model);
    let split = |(index, (demand, found)): (usize, (_, &WaterLevel))| {
        let slot = model.specialised_slot(D::IS_PLAIN, index);
        model.arrive(index, &mut battery);
        let spare = max(battery.charge() - found.reserve, Demand::least(demand, found.level));
        let taken = min(min(spare, Demand::most(demand, found.level)), battery.charge());
        battery.add(-taken);
        model.leak(&mut battery);
        if taken <= -slot.income {
            (if slot.can_harvest() { 1.0 } else { 0.0 }, 0.0)
        } else if slot.has_two_prices() {
            let lossless = slot.lossless();
            let first = Ramp::relaxed(&lossless.drawing().slot, 0.0).first;
            split_slot(&lossless, first, slot.excess_for(taken))
        } else {
            split_slot(&slot, Demand::lowest(demand).first, taken)
        }
    };
    demands.iter().zip(levels).enumerate().map(split).unzip()
}

/// The harvest fraction and the power of a slot that takes `taken` from the battery, and would take
/// `first` if it sent throughout at its break-even power.
#[inline]
fn split_slot(slot: &SlotRules, first: f64, taken: f64) -> (f64, f64) {
    if taken >= first {
        return (0.0, slot.power_for(taken));
    }
    let (jump, power) = (first + slot.income, slot.power_for(first));
    match (first - taken) / jump {
        fraction @ ..NEARLY_ALL => (fraction, power),
        _ => fraction_and_power((taken + slot.income) / jump, power),
    }
}

/// A slot that the relaxation splits goes to the nearer side. If later slots tie with it, as in a
/// quantised trace, it harvests and leaves the energy to them: rounding up again and again would
/// leave nothing for the slots between.
pub(crate) fn rounded<D: Demands>(
    model: &Model,
    demands: &D,
    levels: &[WaterLevel],
) -> (Vec<bool>, Vec<f64>) {
    let (mut battery, mut later) = (model.first_battery(), demands.iter().zip(levels));
    let round = |index: usize| {
        let (slot, (demand, found)) =
            (model.specialised_slot(D::IS_PLAIN, index), later.next().expect("one per slot"));
        let taken = sending(demand, found, battery, || later.clone());
        if D::IS_PLAIN {
            let taken = taken.unwrap_or(-slot.income);
            battery = min(battery - taken, model.capacity());
            return (taken < 0.0, max(taken, 0.0));
        }
        // A battery too small for the relaxation's power is better spent than overfilled.
        let is_wasted = battery + slot.income + demand.next_arrival() > model.capacity()
            && demand.most(found.level) > 0.0;
        let asked = taken.or(is_wasted.then_some(battery)).map_or(0.0, |t| slot.power_for(t));
        let power = slot.max_power(min(asked, slot.affordable_power(battery, 0.0)));
        let change = if power > 0.0 { -slot.cost(power) } else { slot.income };
        battery = model.next_battery(index, max(battery + change, 0.0));
        (power == 0.0 && slot.can_harvest(), power)
    };
    (0..model.len()).map(round).unzip()
}

/// The harvest fraction and the power of a slot that sends `power` for a short `share` of its time.
/// A fraction near 1 has few digits for the share, so that is rounded up and the energy kept.
#[inline]
pub fn fraction_and_power(share: f64, power: f64) -> (f64, f64) {
    let nearest = 1.0 - share;
    let fraction = if 1.0 - nearest < share { nearest.next_down() } else { nearest };
    (fraction, if share > 0.0 { power * (share / (1.0 - fraction)) } else { 0.0 })
}

/// What a slot of the rounded schedule takes from `battery`, if it transmits. `later`
/// gives the slots after it.
#[inline]
fn sending<'a, D: Demand, Later: Iterator<Item = (D, &'a WaterLevel)>>(
    demand: D,
    found: &WaterLevel,
    battery: f64,
    later: impl FnOnce() -> Later,
) -> Option<f64> {
    let (level, Ramp { first, income, .. }) = (found.level, demand.lowest());
    let has_tie_after = || {
        let mut block = later().take_while(|(_, later)| later.level == level);
        block.any(|(demand, _)| demand.ties_at(level))
    };
    let wanted = min(max(battery - found.reserve, demand.least(level)), demand.most(level));
    let nearly = min(0.999 * first, 1.001 * first);
    let sends = (wanted > 0.5 * (first - income)) & (battery > nearly)
        && (wanted > nearly || !has_tie_after());
    sends.then(|| min(max(wanted, first), battery))
}

#[cfg(test)]
mod tests {
    use hotx_problem::Stop;

    use super::*;
    use crate::Water;
    use crate::samples::{alone, extended_models, model, plain_models};

    #[test]
    fn the_split_schedule_earns_the_price_bound() {
        let mut water = Water::default();
        for model in plain_models().chain(extended_models()) {
            let relaxation = water.relax(&model, Stop::default()).unwrap();
            let (fractions, power) = relaxation.time_sharing();
            let (rate, bound) =
                (model.rate(&fractions, &power), model.price_bound(&relaxation.prices()));
            assert!((bound - rate).abs() <= 1e-9 * bound, "{rate} is not {bound} in {model:?}");
        }
    }

    #[test]
    fn rounding_loses_little_with_a_large_battery() {
        let is_roomy = |model: &Model| {
            model.len() > 1000 && model.capacity() > 100.0 && model.retention() == 1.0
        };
        let models: Vec<_> = plain_models().chain(extended_models()).filter(is_roomy).collect();
        assert_eq!(models.len(), 4);
        for model in models {
            let mut water = Water::default();
            let relaxation = water.relax(&model, Stop::default()).unwrap();
            let (mut harvest, mut power) = relaxation.rounded();
            let bound = model.price_bound(&relaxation.prices());
            assert!(model.repair(&mut harvest, &mut power) > 0.995 * bound);
        }
    }

    #[test]
    fn a_slot_with_a_cap_harvests_just_enough_to_reach_it() {
        let model = model(alone().h_ss([1.0]).harvest_power(3.0).peak_power(1.0));
        let found = Water::default().relax(&model, Stop::default()).unwrap().time_sharing();
        assert_eq!(found, (vec![0.25], vec![1.0]));
    }

    #[test]
    fn a_brief_share_keeps_its_energy() {
        for share in [1e-3, 1e-9, 1e-15] {
            let (fraction, power) = fraction_and_power(share, 2.0);
            assert!(power <= 2.0 && ((1.0 - fraction) * power / share - 2.0).abs() < 1e-15);
        }
    }
}
