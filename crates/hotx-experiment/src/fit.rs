//! The instances of a point, and the policies that are fitted to them.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use hotx_channel::InstanceLaw;
use hotx_files::Key;
use hotx_policy::{OnlineOptimal, Threshold};
use hotx_problem::{Instance, SolveError};

use crate::points::Point;
use crate::training::RowSampler;
use crate::{Experiment, Runner};

/// Policies are fitted to about this many slots, in draws that no experiment scores.
const TRAINING_SLOTS: usize = 120_000;
const FIRST_TRAINING_DRAW: u64 = 1 << 62;
/// How many points ahead a waiting thread may fit.
const AHEAD: usize = 3;

#[derive(Clone, Debug, Default)]
pub(crate) struct Fitted {
    pub(crate) threshold: Option<Threshold>,
    pub(crate) online_optimal: Option<OnlineOptimal>,
}

type Fitting = Arc<OnceLock<Result<Fitted, SolveError>>>;

/// The policies of the last few points, each fitted once however many threads ask.
#[derive(Debug, Default)]
pub(crate) struct Fits(Mutex<VecDeque<(usize, Fitting)>>);

impl Fits {
    pub(crate) fn get(&self, experiment: &Experiment, point: usize) -> Result<Fitted, SolveError> {
        if !experiment
            .methods
            .iter()
            .any(|m| matches!(m, Runner::Threshold | Runner::OnlineOptimal))
        {
            return Ok(Fitted::default());
        }
        let (fitting, is_new) = self.entry(point);
        if !is_new && fitting.get().is_none() {
            // Another thread is at it, so this one takes a point that is still to come.
            let coming = (point + 1..experiment.points.len()).take(AHEAD);
            let mut entries = coming.map(|next| (next, self.entry(next)));
            if let Some((next, (other, _))) = entries.find(|(_, (_, is_new))| *is_new) {
                other.get_or_init(|| experiment.fit(next));
            }
        }
        fitting.get_or_init(|| experiment.fit(point)).clone()
    }

    fn entry(&self, point: usize) -> (Fitting, bool) {
        let mut recent = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, fitting)) = recent.iter().find(|(known, _)| *known == point) {
            return (fitting.clone(), false);
        }
        recent.truncate(AHEAD + 2);
        recent.push_front((point, Fitting::default()));
        (recent[0].1.clone(), true)
    }
}

impl Experiment {
    /// A point's draw, or its episode of the trace.
    pub(crate) fn instance(&self, point: &Point, draw: u64) -> Result<Instance, SolveError> {
        let law = &point.scenario.model;
        self.draw(law, draw, draw as usize * law.slots..(draw as usize + 1) * law.slots)
    }

    /// A draw of `law`, with these rows of the trace if there is one.
    fn draw(
        &self,
        law: &InstanceLaw,
        draw: u64,
        rows: impl Iterator<Item = usize> + Clone,
    ) -> Result<Instance, SolveError> {
        let column = |key| self.trace.as_deref()?.column(key);
        let measured =
            Key::PER_SLOT.map(|key| column(key).map(|all| rows.clone().map(|r| all[r]).collect()));
        law.draw_with(self.seed, draw, measured)
            .map_err(|invalid| SolveError::Unsupported(format!("in a drawn instance, {invalid}")))
    }

    fn fit(&self, point: usize) -> Result<Fitted, SolveError> {
        let law = &self.points[point].scenario.model;
        let slots = law.slots;
        let sampler = self.trace.as_deref().map(|trace| {
            RowSampler::new(&trace.columns().map(|(_, all)| all).collect::<Vec<_>>(), slots)
        });
        let draw = |draw: u64| {
            let rows = sampler.as_ref().map(|sampler| sampler.rows(self.seed, draw));
            self.draw(law, draw, rows.unwrap_or_default().into_iter())
        };
        let training = |least: usize| -> Result<Vec<_>, SolveError> {
            let count = (TRAINING_SLOTS / slots).clamp(least, 20_000) as u64;
            (FIRST_TRAINING_DRAW..FIRST_TRAINING_DRAW + count).map(draw).collect()
        };
        let mut fitted = Fitted::default();
        if self.methods.contains(&Runner::OnlineOptimal) {
            OnlineOptimal::check(slots)?;
            fitted.online_optimal = Some(OnlineOptimal::fit(&training(100)?)?);
        }
        if self.methods.contains(&Runner::Threshold) {
            fitted.threshold = Some(Threshold::fit(&training(1)?)?);
        }
        Ok(fitted)
    }
}
