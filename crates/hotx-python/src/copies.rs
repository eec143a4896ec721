//! Copies of the environment, stepped together: the native half of version 1.

use std::collections::BTreeMap;
use std::num::NonZeroU32;

use hotx_policy::environment::{
    ActionSpace, Decision, Episode, Episodes, FEATURES, Scales, Shares, SlotState,
};
use hotx_problem::{Interrupt, Key, Model, Radio, SlotRules, SlotTerms};
use hotx_solve::{Options, Solver};
use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArray1, PyArray2, PyArray3, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::interrupt::interruptible;
use crate::sampler::Sampler;
use crate::{bad_input, solve_error};

type Column<'py, T> = Bound<'py, PyArray1<T>>;
type Observations<'py> = Bound<'py, PyArray2<f32>>;
/// A copy's seed, the number of its episode, and each slot's harvest fraction and power so far.
type SavedCopy = (u64, u64, Vec<(f64, f64)>);

/// What one step gives, with one entry a copy.
#[derive(IntoPyObject)]
struct StepArrays<'py> {
    observation: Observations<'py>,
    reward: Column<'py, f64>,
    terminated: Column<'py, bool>,
    /// False for a copy that used the step to start its next episode.
    has_played: Column<'py, bool>,
    power: Column<'py, f64>,
    harvest_fraction: Column<'py, f64>,
}

/// One copy: episode `number` of `seed`.
#[derive(Clone)]
struct EnvironmentCopy {
    seed: u64,
    number: u64,
    episode: Episode,
}

impl EnvironmentCopy {
    fn new(episodes: &Episodes, seed: u64, number: u64) -> PyResult<Self> {
        let instance = episodes.instance(seed, number).map_err(bad_input)?;
        Ok(Self { seed, number, episode: Episode::new(instance) })
    }
}

#[pyclass(module = "hotx._hotx")]
pub(crate) struct Copies {
    episodes: Episodes,
    radio: Radio,
    scales: Scales,
    actions: ActionSpace,
    /// Empty until the first reset.
    copies: Vec<EnvironmentCopy>,
}

#[pymethods]
impl Copies {
    #[new]
    fn new(
        sampler: &Sampler,
        trace: BTreeMap<String, Vec<f64>>,
        is_apart_from_scored: bool,
        power_levels: Option<NonZeroU32>,
        scales: Option<Vec<f64>>,
    ) -> PyResult<Self> {
        let column = |(name, column): (String, _)| Ok((name.parse().map_err(bad_input)?, column));
        let trace: Vec<(Key, _)> = trace.into_iter().map(column).collect::<PyResult<_>>()?;
        let episodes = Episodes::new(sampler.distribution.clone()).with_trace(trace);
        let episodes = episodes.ok_or_else(|| bad_input("the trace must hold whole episodes"))?;
        let episodes = if is_apart_from_scored { episodes.apart_from_scored() } else { episodes };
        let sample = episodes.sample().map_err(bad_input)?;
        check_covered(&sampler.distribution)?;
        let mut own = Scales::of(&sample);
        if let Some(&[floor, power, income, energy, weight, ref rest @ ..]) = scales.as_deref() {
            let data = own.data.map(|own| rest.first().copied().unwrap_or(own));
            own = Scales { floor, power, income, energy, weight, data };
        }
        let radio = Model::of(&sample[0]).radio().clone();
        let actions = ActionSpace { power_levels, splits_slots: radio.splits_slots() };
        Ok(Self { episodes, radio, scales: own, actions, copies: Vec::new() })
    }

    #[classattr]
    const LARGEST: f32 = hotx_policy::environment::LARGEST;

    #[classattr]
    #[pyo3(name = "COLUMNS")]
    fn columns() -> Vec<&'static str> {
        Key::PER_SLOT.iter().map(|key| key.name()).collect()
    }

    #[getter]
    fn scales(&self) -> Vec<f64> {
        let Scales { floor, power, income, energy, weight, data } = self.scales;
        [floor, power, income, energy, weight].into_iter().chain(data).collect()
    }

    #[getter]
    fn features(&self) -> usize {
        FEATURES + usize::from(self.scales.data.is_some())
    }

    #[getter]
    fn action_width(&self) -> usize {
        self.actions.width()
    }

    fn __len__(&self) -> usize {
        self.copies.len()
    }

    /// Starts the first episode of `seed` in one copy, or with no seed the copy's next. The index
    /// after the last adds a copy.
    fn restart(&mut self, index: usize, seed: Option<u64>) -> PyResult<()> {
        let (seed, number) = match seed {
            Some(seed) => (seed, 0),
            None => self.copy(index).map(|copy| (copy.seed, copy.number + 1))?,
        };
        let copy = EnvironmentCopy::new(&self.episodes, seed, number)?;
        match self.copies.get_mut(index) {
            Some(old) => *old = copy,
            None => self.copies.push(copy),
        }
        Ok(())
    }

    /// Plays one slot in every copy. A copy whose episode is over starts its next instead.
    fn step<'py>(&mut self, actions: PyReadonlyArray2<'py, f64>) -> PyResult<StepArrays<'py>> {
        let (py, count) = (actions.py(), self.copies.len());
        let shares = self.read(&actions, count)?;
        let (mut reward, mut power) = (vec![0.0; count], vec![0.0; count]);
        let (mut harvest_fraction, mut has_played) = (vec![0.0; count], vec![false; count]);
        for (i, (copy, shares)) in self.copies.iter_mut().zip(shares).enumerate() {
            if copy.episode.is_over() {
                *copy = EnvironmentCopy::new(&self.episodes, copy.seed, copy.number + 1)?;
            } else {
                let played = copy.episode.act(shares);
                (reward[i], power[i]) = (played.rate, played.power);
                (harvest_fraction[i], has_played[i]) = (played.harvest_fraction, true);
            }
        }
        Ok(StepArrays {
            observation: self.observe(py)?,
            reward: reward.into_pyarray(py),
            terminated: self.are_over(py),
            has_played: has_played.into_pyarray(py),
            power: power.into_pyarray(py),
            harvest_fraction: harvest_fraction.into_pyarray(py),
        })
    }

    fn observe<'py>(&self, py: Python<'py>) -> PyResult<Observations<'py>> {
        self.observations(py, self.copies.iter().map(|copy| copy.episode.now()))
    }

    fn are_over<'py>(&self, py: Python<'py>) -> Column<'py, bool> {
        PyArray1::from_iter(py, self.copies.iter().map(|copy| copy.episode.is_over()))
    }

    fn rates<'py>(&self, py: Python<'py>) -> Column<'py, f64> {
        PyArray1::from_iter(py, self.copies.iter().map(|copy| copy.episode.rate()))
    }

    /// Each copy's bits so far, if there is a `bandwidth`.
    fn bits<'py>(&self, py: Python<'py>) -> Option<Column<'py, f64>> {
        let bits: Option<Vec<_>> = self.copies.iter().map(|copy| copy.episode.bits()).collect();
        bits.map(|bits| bits.into_pyarray(py))
    }

    /// The best rate that is found for a copy's episode within the limit, and its status.
    fn optimum(&self, py: Python<'_>, index: usize, seconds: f64) -> PyResult<(f64, &'static str)> {
        let (instance, interrupt) = (self.copy(index)?.episode.instance(), Interrupt::new());
        let options = Options::new().time_limit(seconds).interrupt(interrupt.clone());
        let solve = || Solver::new(&options)?.solve(instance);
        // Watching for Ctrl-C takes a thread, which costs more than most solves.
        let solution =
            if seconds <= 1.0 { py.detach(solve) } else { interruptible(py, &interrupt, solve)? };
        solution.map(|solution| (solution.rate, solution.status.name())).map_err(solve_error)
    }

    /// A copy's episode so far, as rows of red, green and blue pixels.
    fn frame<'py>(&self, py: Python<'py>, index: usize) -> PyResult<Bound<'py, PyArray3<u8>>> {
        let episode = &self.copy(index)?.episode;
        let played = episode.decisions().map(|slot| (slot.harvest_fraction, slot.power));
        crate::frame::pixels(py, episode.instance(), played, episode.rate())
    }

    /// The observations of slots from outside, each a row of its floor, cap, income, battery, share
    /// of slots left, weight, arrival, duration, supply and queue.
    fn observe_rows<'py>(&self, rows: PyReadonlyArray2<'py, f64>) -> PyResult<Observations<'py>> {
        self.observations(rows.py(), states(&self.radio, &rows)?)
    }

    /// The harvest fraction and the power that each action stands for in those slots.
    fn decide_rows<'py>(
        &self,
        rows: PyReadonlyArray2<'py, f64>,
        actions: PyReadonlyArray2<'py, f64>,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let slots = states(&self.radio, &rows)?;
        let shares = self.read(&actions, slots.len())?;
        let decisions = slots.zip(shares).map(|(now, shares)| shares.decide(&now));
        let pairs: Vec<_> = decisions.map(|d| [d.harvest_fraction, d.power]).collect();
        Ok(Array2::from(pairs).into_pyarray(rows.py()))
    }

    fn save(&self) -> Vec<SavedCopy> {
        let save = |copy: &EnvironmentCopy| {
            let decisions = copy.episode.decisions();
            (copy.seed, copy.number, decisions.map(|d| (d.harvest_fraction, d.power)).collect())
        };
        self.copies.iter().map(save).collect()
    }

    fn restore(&mut self, saved: Vec<SavedCopy>) -> PyResult<()> {
        self.copies.clear();
        for (seed, number, decisions) in saved {
            let mut copy = EnvironmentCopy::new(&self.episodes, seed, number)?;
            for (harvest_fraction, power) in decisions {
                copy.episode.play(Decision { harvest_fraction, power });
            }
            self.copies.push(copy);
        }
        Ok(())
    }
}

impl Copies {
    fn copy(&self, index: usize) -> PyResult<&EnvironmentCopy> {
        self.copies.get(index).ok_or_else(|| bad_input(format!("there is no copy {index}")))
    }

    /// Reads all the actions before any is played, so that a bad one changes nothing.
    fn read(&self, actions: &PyReadonlyArray2<'_, f64>, count: usize) -> PyResult<Vec<Shares>> {
        let (numbers, width) = (actions.as_slice()?, self.actions.width());
        if numbers.len() != count * width {
            let (found, wanted) = (numbers.len(), count * width);
            return Err(bad_input(format!("the actions have {found} numbers, and need {wanted}")));
        }
        let shares = numbers.chunks_exact(width).map(|action| self.actions.read(action));
        shares.collect::<Result<_, _>>().map_err(bad_input)
    }

    fn observations<'py, 'a>(
        &self,
        py: Python<'py>,
        slots: impl ExactSizeIterator<Item = SlotState<'a>>,
    ) -> PyResult<Observations<'py>> {
        let shape = (slots.len(), self.features());
        let mut numbers = Vec::with_capacity(shape.0 * shape.1);
        for now in slots {
            numbers.extend_from_slice(&self.scales.observe(&now));
            numbers.extend(self.scales.observe_queue(&now));
        }
        Ok(Array2::from_shape_vec(shape, numbers).map_err(bad_input)?.into_pyarray(py))
    }
}

/// Refuses the limits on means, since an observation does not show what is left of them.
pub(crate) fn check_covered(distribution: &hotx_channel::InstanceDistribution) -> PyResult<()> {
    let limits = [Key::MeanPowerLimit, Key::MeanInterferenceLimit];
    limits.into_iter().find(|&key| distribution.value(key).is_some()).map_or(Ok(()), |key| {
        Err(bad_input(format!("the environment does not cover the key `{key}`")))
    })
}

pub(crate) fn states<'a>(
    radio: &'a Radio,
    rows: &'a PyReadonlyArray2<'_, f64>,
) -> PyResult<impl ExactSizeIterator<Item = SlotState<'a>>> {
    let now = |row: &[f64; 10]| {
        let [floor, cap, income, battery, share_left, ..] = *row;
        let [.., weight, arrival, duration, supply, queue] = *row;
        let terms = SlotTerms { weight, arrival, duration, supply, reserve: 0.0 };
        let mut slot = radio.slot(&SlotRules::plain(floor, cap, income).plain_part(), terms);
        // An observed weight has the duration in it already.
        slot.weight = weight;
        SlotState { slot, battery, queue, share_left }
    };
    Ok(rows.as_slice()?.as_chunks().0.iter().map(now))
}
