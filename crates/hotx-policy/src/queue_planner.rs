//! The plans of `lookahead` when there is a queue. GBD takes only an instance, so the window
//! becomes one.

use std::iter::once;
use std::ops::Range;

use hotx_problem::numeric::Sum;
use hotx_problem::{
    ArrivalOrder, Extension, Instance, InstanceBuilder, Model, Queue, SlotRules, Solution,
    SolveError,
};
use hotx_solve::{Options, Solver};

/// About the finest gap that an interior-point primal proves.
const GAP: f64 = 1e-8;
/// A plan needs no proof. Unlike a time limit, this gives the same plan on every machine.
const MAX_ITERATIONS: usize = 30;

/// The forecast's queue, and the solver of its windows.
#[derive(Debug)]
pub(crate) struct QueuePlanner {
    queue: Queue,
    solver: Solver,
}

impl QueuePlanner {
    /// `None` if the forecast's data never runs out.
    pub(crate) fn of(forecast: &Model) -> Result<Option<Self>, SolveError> {
        let Some(queue) = forecast.queue().cloned() else { return Ok(None) };
        let mut options = Options::new().gap(GAP);
        if !forecast.radio().splits_slots() {
            options = options.iteration_limit(MAX_ITERATIONS);
        }
        Ok(Some(Self { queue, solver: Solver::new(&options)? }))
    }

    /// The best schedule of `window`, with `waiting` in the queue in its first slot, and then the
    /// arrivals of the `coming` slots. `None` if a number is beyond the range of an instance.
    pub(crate) fn plan(
        &mut self,
        window: &Model,
        waiting: f64,
        coming: Range<usize>,
    ) -> Option<Solution> {
        // Data is counted over a slot of the mean length, and the window has a mean of its own.
        let mean_length = Sum::of(window.slots().map(|slot| slot.duration)) / window.len() as f64;
        let arrivals = once(waiting).chain(coming.map(|index| self.queue.arrival(index)));
        let mut keys =
            keys_of(window).data_arrival(Vec::from_iter(arrivals.map(|data| data / mean_length)));
        if self.queue.capacity().is_finite() {
            keys = keys.queue_capacity(self.queue.capacity().max(waiting) / mean_length);
        }
        self.solver.solve(&keys.build().ok()?).ok()
    }
}

/// Keys that have the model of `window`, with a noise and an interference limit of 1 W.
fn keys_of(window: &Model) -> InstanceBuilder {
    let column = |value: fn(SlotRules) -> f64| Vec::from_iter(window.slots().map(value));
    let (first, is_direct) = (window.slot(0), window.has(Extension::DirectSupply));
    let keys = Instance::builder()
        .h_ss(column(|slot| if slot.is_usable() { slot.floor.recip() } else { 0.0 }))
        .h_sp(column(|slot| if slot.is_usable() { slot.cap.recip() } else { 0.0 }))
        .noise_power(1.0)
        .interference_limit(1.0)
        .primary_power(0.0)
        .primary_known(false)
        .slot_durations(column(|slot| slot.duration))
        .weight(column(|slot| slot.weight / slot.duration))
        .harvest_power(column(|slot| slot.plain_part().income))
        .energy_arrival(column(|slot| slot.supply + slot.arrival / slot.storage_efficiency()))
        .arrival_order(if is_direct { ArrivalOrder::UseFirst } else { ArrivalOrder::StoreFirst })
        .switching(first.switching)
        .circuit_power(first.circuit())
        .storage_efficiency(first.storage_efficiency())
        .initial_energy(window.initial_battery())
        .battery_leakage(1.0 - window.retention())
        // It may be the most that can be reached, so rounding must not raise it.
        .final_energy(window.final_battery() * window.retention() * (1.0 - 1e-12));
    if window.capacity().is_finite() { keys.battery_capacity(window.capacity()) } else { keys }
}
