//! How a key such as `energy_arrival` is drawn from slot to slot.

use hotx_problem::{Choice, Key, UnknownName};
use rand::RngExt;
use rand_distr::{Exp1, Poisson};

use crate::{Chain, Random};

/// The keys that have a [`Process`]. A key's place picks its random stream, so a new one goes last.
pub const RANDOM_KEYS: [Key; 3] = [Key::EnergyArrival, Key::Weight, Key::DataArrival];

/// The value that the process of one of [`RANDOM_KEYS`] scales if the key is not given.
pub fn size_if_absent(key: Key) -> f64 {
    if key == Key::DataArrival { 0.0 } else { key.default_number() }
}

/// The distribution of a key's value in one slot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[derive(strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[derive(strum::VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
pub enum ProcessKind {
    /// The key's value.
    #[default]
    Constant,
    /// The key's value with `probability`, or else 0.
    Bernoulli,
    /// From 0 to twice the key's value.
    Uniform,
    /// With the key's value as its mean.
    Exponential,
    /// The key's value times a Poisson count with mean `count`.
    Poisson,
    /// One of `levels`, by the state of `chain`. They replace the key's value.
    Markov,
}

impl Choice for ProcessKind {
    const KIND: &str = "distribution";
}

/// The model of one of [`RANDOM_KEYS`]. The caller must keep each field in its stated range.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Process {
    /// The distribution.
    pub kind: ProcessKind,
    /// For `Bernoulli`, from 0 to 1.
    pub probability: f64,
    /// For `Poisson`, at least 0.
    pub count: f64,
    /// For `Markov`, the value in each state of `chain`.
    pub levels: Vec<f64>,
    /// The states of `Markov`, as many as `levels`.
    pub chain: Chain,
}

impl Process {
    /// The key's value with this probability, or else 0.
    pub fn bernoulli(probability: f64) -> Self {
        Self { kind: ProcessKind::Bernoulli, probability, ..Self::default() }
    }

    /// Whether every slot gets the key's value as it is given.
    #[inline]
    pub fn is_constant(&self) -> bool {
        self.kind == ProcessKind::Constant
            || (self.kind == ProcessKind::Bernoulli && self.probability == 1.0)
    }

    /// Replaces the key's value in each slot with a drawn one.
    pub(crate) fn draw(&self, values: &mut [f64], random: &mut Random) {
        fn scale(values: &mut [f64], mut factor: impl FnMut() -> f64) {
            values.iter_mut().for_each(|value| *value *= factor());
        }
        match self.kind {
            ProcessKind::Constant => {}
            ProcessKind::Bernoulli => {
                scale(values, || f64::from(random.random::<f64>() < self.probability));
            }
            ProcessKind::Uniform => scale(values, || 2.0 * random.random::<f64>()),
            ProcessKind::Exponential => scale(values, || random.sample(Exp1)),
            ProcessKind::Poisson => {
                let counts = Poisson::new(self.count).ok();
                scale(values, || counts.map_or(0.0, |counts| random.sample(counts)));
            }
            ProcessKind::Markov => {
                let states = self.chain.sample_path(values.len(), random);
                values.iter_mut().zip(states).for_each(|(value, own)| *value = self.levels[own]);
            }
        }
    }
}
