//! The power gain of one link: path loss, times shadowing, times fading.

use std::f64::consts::{FRAC_1_SQRT_2, LN_10};

use hotx_problem::{Choice, UnknownName};
use rand::RngExt;
use rand_distr::{Exp1, Gamma, Poisson, StandardNormal};

use crate::{Chain, Random, stream};

/// The distribution of the small-scale fading. Each except `Markov` has mean power 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[derive(strum::VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
pub enum Fading {
    /// The gain is its mean.
    None,
    /// Exponential power.
    Rayleigh,
    /// A line of sight `rician_k` times as strong as the scatter.
    Rician,
    /// Gamma power of shape `nakagami_m`.
    Nakagami,
    /// One of `markov_gains`, by the state of `chain`. They replace the mean too.
    Markov,
}

impl Choice for Fading {
    const KIND: &str = "fading";
}

/// The model of one link. The caller must keep each field in its stated range.
#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    /// The mean power gain before shadowing, at `reference_distance`.
    pub mean: f64,
    /// The distribution of the fading.
    pub fading: Fading,
    /// K, linear, at least 0.
    pub rician_k: f64,
    /// m, at least 0.5.
    pub nakagami_m: f64,
    /// The gain in each state of `chain`.
    pub markov_gains: Vec<f64>,
    /// The states of `Markov` fading, as many as `markov_gains`.
    pub chain: Chain,
    /// ρ, from 0 to 1: the correlation of the scattered field from one slot to the next.
    pub correlation: f64,
    /// The standard deviation of the shadowing in dB, whose mean in dB is 0.
    pub shadowing: f64,
    /// The shadowing's correlation from one slot to the next, if it is not `correlation`.
    pub shadowing_correlation: Option<f64>,
    /// In metres, above 0. By default the reference distance.
    pub distance: Option<f64>,
    /// In metres, above 0.
    pub reference_distance: f64,
    /// The gain is proportional to the distance raised to minus this exponent.
    pub path_loss_exponent: f64,
    /// The number of slots for which the gain stays constant. At least 1.
    pub block_length: usize,
    /// The probability that a gain is 0.
    pub outage_probability: f64,
}

impl Link {
    /// A link with this distribution and mean, and nothing else.
    pub fn new(fading: Fading, mean: f64) -> Self {
        Self {
            mean,
            fading,
            rician_k: 0.0,
            nakagami_m: 1.0,
            markov_gains: Vec::new(),
            chain: Chain::default(),
            correlation: 0.0,
            shadowing: 0.0,
            shadowing_correlation: None,
            distance: None,
            reference_distance: 1.0,
            path_loss_exponent: 2.0,
            block_length: 1,
            outage_probability: 0.0,
        }
    }

    /// A link whose gain is one of `gains`, by the state of `chain`.
    pub fn markov(gains: Vec<f64>, chain: Chain) -> Self {
        Self { markov_gains: gains, chain, ..Self::new(Fading::Markov, 1.0) }
    }

    /// Whether its gain is always 1.
    pub(crate) fn is_unit_gain(&self) -> bool {
        let Self { fading, mean, shadowing, distance, outage_probability, .. } = *self;
        (fading, mean, shadowing, distance, outage_probability)
            == (Fading::None, 1.0, 0.0, None, 0.0)
    }

    /// The chain's state in each slot of what [`draw`](Self::draw) gives, for `Markov` fading.
    pub fn states(&self, slots: usize, seed: u64, draw: u64, stream_id: u64) -> Option<Vec<usize>> {
        (self.fading == Fading::Markov).then(|| {
            let blocks = slots.div_ceil(self.block_length);
            let states = self.chain.sample_path(blocks, &mut stream(seed, draw, stream_id));
            (0..slots).map(|slot| states[slot / self.block_length]).collect()
        })
    }

    /// `slots` gains. The link uses the streams `stream_id` to `stream_id` + 2.
    pub fn draw(&self, slots: usize, seed: u64, draw: u64, stream_id: u64) -> Vec<f64> {
        let blocks = slots.div_ceil(self.block_length);
        let mut gains = self.fade(blocks, &mut stream(seed, draw, stream_id));
        let relative = self.distance.map(|distance| distance / self.reference_distance);
        let mean = if self.fading == Fading::Markov { 1.0 } else { self.mean };
        let mean = mean * relative.map_or(1.0, |d| d.powf(-self.path_loss_exponent));
        gains.iter_mut().for_each(|gain| *gain *= mean);
        if self.shadowing > 0.0 {
            let mut random = stream(seed, draw, stream_id + 1);
            let mut shadow =
                GaussMarkov::new(self.shadowing_correlation.unwrap_or(self.correlation));
            for gain in &mut gains {
                *gain *= (shadow.next(&mut random) * self.shadowing * LN_10 / 10.0).exp();
            }
        }
        if self.outage_probability > 0.0 {
            let mut random = stream(seed, draw, stream_id + 2);
            for gain in
                gains.iter_mut().filter(|_| random.random::<f64>() < self.outage_probability)
            {
                *gain = 0.0;
            }
        }
        if blocks < slots {
            gains = (0..slots).map(|slot| gains[slot / self.block_length]).collect();
        }
        gains
    }

    fn fade(&self, count: usize, random: &mut Random) -> Vec<f64> {
        match self.fading {
            Fading::Rayleigh if self.correlation == 0.0 => {
                (0..count).map(|_| random.sample(Exp1)).collect()
            }
            Fading::Rayleigh => self.rician(0.0, count, random),
            Fading::Rician => self.rician(self.rician_k, count, random),
            Fading::Nakagami => self.nakagami(count, random),
            Fading::Markov => self
                .chain
                .sample_path(count, random)
                .iter()
                .map(|&state| self.markov_gains[state])
                .collect(),
            Fading::None => vec![1.0; count],
        }
    }

    fn rician(&self, k: f64, count: usize, random: &mut Random) -> Vec<f64> {
        let (direct, scatter) = ((k / (k + 1.0)).sqrt(), FRAC_1_SQRT_2 / (k + 1.0).sqrt());
        let mut parts = [GaussMarkov::new(self.correlation); 2];
        let mut power = |_| {
            let real = direct + scatter * parts[0].next(random);
            real * real + (scatter * parts[1].next(random)).powi(2)
        };
        (0..count).map(&mut power).collect()
    }

    /// The power of 2m Gauss-Markov components, for any real m: given the last value, the next
    /// is a Poisson mixture of gamma distributions.
    fn nakagami(&self, count: usize, random: &mut Random) -> Vec<f64> {
        let (m, kept) = (self.nakagami_m, self.correlation * self.correlation);
        let gamma = |shape: f64, random: &mut Random| {
            Gamma::new(shape, 1.0).map_or(f64::NAN, |distribution| random.sample(distribution))
        };
        let first = gamma(m, random);
        let next = |&last: &f64| {
            if kept > 1.0 - 1e-12 {
                return Some(last);
            }
            let carried =
                Poisson::new(last * kept / (1.0 - kept)).map_or(0.0, |l| random.sample(l));
            Some((1.0 - kept) * gamma(m + carried, random))
        };
        std::iter::successors(Some(first), next).take(count).map(|power| power / m).collect()
    }
}

/// A stationary first-order Gaussian process of variance 1.
#[derive(Clone, Copy)]
struct GaussMarkov {
    correlation: f64,
    last: Option<f64>,
}

impl GaussMarkov {
    fn new(correlation: f64) -> Self {
        Self { correlation, last: None }
    }

    fn next(&mut self, random: &mut Random) -> f64 {
        let (fresh, rho): (f64, _) = (random.sample(StandardNormal), self.correlation);
        *self.last.insert(self.last.map_or(fresh, |x| rho * x + (1.0 - rho * rho).sqrt() * fresh))
    }
}
