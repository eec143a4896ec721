//! How fine the battery's grid is, and where its nodes lie.

use hotx_problem::Model;

use super::statistics::Statistics;
use crate::value::Spacing;

/// The cells of a grid, unless there is time for more or memory only for fewer.
const CELLS: usize = 192;
/// Split slots cost more to choose, and their values are smooth.
const SPLIT_CELLS: usize = 96;
const CELL_RANGE: (usize, usize) = (32, 2048);
/// The choices that take a fraction of a second, and the nodes that take 200 MB.
const QUICK_CHOICES: usize = 8_000_000;
const MAX_NODES: usize = 4_000_000;
/// A lattice is even up to at least half this many times the costliest level.
const EVEN_SPAN: f64 = 8.0;

/// The grid to play on, and one half as fine to measure its error; `None` if it has none.
#[derive(Debug, PartialEq)]
pub(super) struct Resolution {
    pub(super) fine: Spacing,
    pub(super) coarse: Option<Spacing>,
}

impl Resolution {
    pub(super) fn of(statistics: &Statistics) -> Self {
        let cells = cells(statistics);
        let (fine, is_exact) = spacing(statistics, cells);
        // Grids that share nodes can share their error too, and an odd number of cells shares few.
        let half = if statistics.is_plain() { cells / 2 } else { (cells / 2) | 1 };
        Self { fine, coarse: (!is_exact).then(|| spacing(statistics, half).0) }
    }
}

fn cells(statistics: &Statistics) -> usize {
    if statistics.is_plain() {
        return CELLS;
    }
    let usual = if statistics.radio().splits_slots() { SPLIT_CELLS } else { CELLS };
    let for_time = QUICK_CHOICES / (statistics.all_draws().count() * statistics.slots());
    let for_memory = MAX_NODES / (statistics.chains.states() * statistics.slots());
    usual.max(for_time).min(for_memory).clamp(CELL_RANGE.0, CELL_RANGE.1)
}

/// A spacing of at most `cells` cells, and whether it holds every battery that can occur.
fn spacing(statistics: &Statistics, cells: usize) -> (Spacing, bool) {
    let squares = (Spacing::Squares { cells }, false);
    // A battery that leaks stays on no lattice.
    if !statistics.radio().is_discrete() || statistics.draws[0][0].retention() < 1.0 {
        return squares;
    }
    let top = statistics.tops().into_iter().fold(0.0, f64::max);
    let slots = || statistics.all_draws().flat_map(Model::slots);
    let costs = || {
        let costs = slots().flat_map(|slot| slot.levels().map(move |level| slot.cost(level.power)));
        costs.filter(|&cost| cost <= top * (1.0 + 1e-9)).map(|cost| cost.max(-top).abs())
    };
    let finest = top.min(EVEN_SPAN * costs().fold(0.0, f64::max)) / cells as f64;
    let Some(of_costs) = common_step(costs(), finest) else { return squares };
    // The first battery and a full one are sure to occur, so they come next.
    let starts = statistics.all_draws().map(Model::initial_battery);
    let full = Some(statistics.capacity).filter(|&capacity| capacity <= top);
    let of_ends = common_step(starts.chain(full).chain([of_costs]), finest);
    let arrivals = slots().map(|slot| slot.arrival);
    let gains = arrivals.chain(slots().map(|slot| slot.income.min(top)));
    if let Some(step) = of_ends.and_then(|step| common_step(gains.chain([step]), finest)) {
        return (Spacing::lattice(step, top, cells), (top / step).round() <= cells as f64);
    }
    let step = of_ends.unwrap_or(of_costs);
    (Spacing::lattice(step / (step / finest).floor().max(1.0), top, cells), false)
}

/// The largest step, of at least `finest`, of which all `energies` are multiples but for rounding.
fn common_step(energies: impl Iterator<Item = f64>, finest: f64) -> Option<f64> {
    let mut common: Option<f64> = None;
    for energy in energies.filter(|&energy| energy > 0.0) {
        let (mut step, mut rest) = (energy, common.unwrap_or(0.0));
        let largest = step.max(rest);
        while rest > 1e-9 * largest {
            (step, rest) = (rest, (step - (step / rest).round() * rest).abs());
        }
        if step < finest * (1.0 - 1e-9) {
            return None;
        }
        // Euclid's remainders gather rounding, which one division does not.
        common = Some(largest / (largest / step).round());
    }
    common
}

#[cfg(test)]
mod tests {
    use hotx_problem::InstanceBuilder;

    use super::*;
    use crate::samples::alone;

    /// The lattice's step, and whether it is exact.
    fn lattice(builder: InstanceBuilder) -> Option<(f64, bool)> {
        let statistics = Statistics::of_instances(&[builder.build().unwrap()]).unwrap();
        let Resolution { fine, coarse } = Resolution::of(&statistics);
        let Spacing::Lattice { step, .. } = fine else { return None };
        Some((step, coarse.is_none()))
    }

    #[test]
    fn decimals_have_a_common_step() {
        let step = common_step([0.9, 0.0, 0.25 + 0.05, 2.05].into_iter(), 1e-3).unwrap();
        assert!((step - 0.05).abs() < 1e-16);
        assert_eq!(common_step([1.0, std::f64::consts::PI].into_iter(), 1e-3), None);
    }

    #[test]
    fn a_lattice_is_exact_only_if_every_energy_is_on_it() {
        let discrete = || alone().allowed_powers([0.5, 1.0]);
        assert_eq!(lattice(discrete().harvest_power(0.25)), Some((0.25, true)));
        let (step, is_exact) = lattice(discrete().harvest_power(0.1_f64.sqrt())).unwrap();
        assert!(!is_exact && step < 0.002 && (0.5 / step - (0.5 / step).round()).abs() < 1e-9);
        assert_eq!(lattice(alone().allowed_powers([0.5, 0.1_f64.sqrt()])), None);
        assert_eq!(lattice(alone().circuit_power(0.5)), None);
    }
}
