//! The instances of a point, and the policies that are fitted to them.

use std::cell::LazyCell;
use std::collections::VecDeque;
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use hotx_channel::InstanceDistribution;
use hotx_files::Key;
use hotx_policy::{Player, PolicyDescription, Setup};
use hotx_problem::{Instance, Interrupt, SolveError};

use crate::Experiment;
use crate::points::SweepPoint;
use crate::training::RowSampler;

/// How many points ahead a waiting thread may fit.
const POINTS_AHEAD: usize = 3;

type Fitted = Result<Arc<dyn Player>, SolveError>;
type Fitting = Arc<OnceLock<Fitted>>;

/// One policy at the last few points, fitted once to each however many threads ask.
#[derive(Default)]
pub(crate) struct Fits(Mutex<VecDeque<(usize, Fitting)>>);

impl Fits {
    /// The policy at `point`, one of `points`.
    pub(crate) fn get(&self, point: usize, points: usize, fit: impl Fn(usize) -> Fitted) -> Fitted {
        let (fitting, is_new) = self.entry(point);
        if !is_new && fitting.get().is_none() {
            // Another thread is fitting this point, so fit a later one meanwhile.
            let mut coming =
                (point + 1..points).take(POINTS_AHEAD).map(|next| (next, self.entry(next)));
            if let Some((next, (other, _))) = coming.find(|(_, (_, is_new))| *is_new) {
                other.get_or_init(|| fit(next));
            }
        }
        fitting.get_or_init(|| fit(point)).clone()
    }

    fn entry(&self, point: usize) -> (Fitting, bool) {
        let mut recent = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, fitting)) = recent.iter().find(|(known, _)| *known == point) {
            return (fitting.clone(), false);
        }
        recent.truncate(POINTS_AHEAD + 2);
        recent.push_front((point, Fitting::default()));
        (recent[0].1.clone(), true)
    }
}

impl fmt::Debug for Fits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fits").finish_non_exhaustive()
    }
}

impl Experiment {
    /// A point's draw, or its episode of the trace.
    pub(crate) fn instance(&self, point: &SweepPoint, draw: u64) -> Result<Instance, SolveError> {
        let distribution = &point.scenario.model;
        self.draw(
            distribution,
            draw,
            draw as usize * distribution.slots..(draw as usize + 1) * distribution.slots,
        )
    }

    /// A draw of `distribution`, with these rows of the trace if there is one.
    fn draw(
        &self,
        distribution: &InstanceDistribution,
        draw: u64,
        rows: impl Iterator<Item = usize> + Clone,
    ) -> Result<Instance, SolveError> {
        let measured = self.trace.as_deref().map_or_else(Default::default, |trace| {
            let in_rows = |all: &[f64]| rows.clone().map(|row| all[row]).collect();
            Key::PER_SLOT.map(|key| trace.column(key).map(in_rows))
        });
        distribution
            .draw_with(self.seed, draw, measured)
            .map_err(|invalid| SolveError::Unsupported(format!("in a drawn instance, {invalid}")))
    }

    /// A built-in policy, fitted to point number `point`.
    pub(crate) fn fit(
        &self,
        policy: &PolicyDescription,
        point: usize,
        interrupt: &Interrupt,
    ) -> Fitted {
        let scenario = &self.points[point].scenario;
        let sampler = LazyCell::new(|| {
            let columns: Vec<_> = self.trace.as_deref()?.columns().map(|(_, all)| all).collect();
            Some(RowSampler::new(&columns, scenario.model.slots))
        });
        let draw = |distribution: &InstanceDistribution, number: u64| {
            let draw = Setup::FIRST_DRAW + number;
            let rows = sampler.as_ref().map(|sampler| sampler.rows(self.seed, draw));
            self.draw(distribution, draw, rows.unwrap_or_default().into_iter())
        };
        policy.fit(&Setup {
            distribution: &scenario.model,
            draw: &draw,
            lookahead_slots: scenario.lookahead_slots,
            forecast_error: scenario.forecast_error,
            interrupt,
        })
    }
}
