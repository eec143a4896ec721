//! The families of slowly changing channels that tests and benchmarks draw from.

use hotx_problem::{Choice, Instance, UnknownName};
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::family::FAMILY_STREAM;
use crate::{Chain, Fading, Family, Link, Measured, stream};

/// The mean gain of each link, and what a slot harvests, in the paper's setting.
const MEAN_GAIN: f64 = 0.1;
pub(crate) const INCOME: f64 = 0.9;

/// The paper's setting with M = N − 2, and each of the three gains drawn independently from this
/// distribution.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
pub enum SlowFamily {
    /// Rayleigh, whose field is Gauss-Markov with ρ = 0.999.
    Walking,
    /// The same, rounded to whole decibels, as a radio logs it.
    WholeDecibels,
    /// Constant, with 1% of normal noise.
    Static,
    /// Rician with K = 30 dB, independent from slot to slot.
    LineOfSight,
    /// 0.18 or 0.02, switching with probability 0.02 per slot.
    TwoState,
}

impl Choice for SlowFamily {
    const KIND: &str = "family";
}

impl SlowFamily {
    /// Every slow family.
    pub const ALL: &'static [Self] = <Self as Choice>::ALL;
    /// The capacities that each comes with, as multiples of one slot's harvest, 0.9 J.
    pub const BATTERIES: [f64; 4] = [5.0, 20.0, 100.0, f64::INFINITY];

    /// Draw number `draw` of `seed`, with a battery that holds so many `incomes`.
    ///
    /// # Panics
    /// If `slots` is 0 or beyond the limit for an instance, or the battery holds under 2 J.
    pub fn draw(self, incomes: f64, slots: usize, seed: u64, draw: u64) -> Instance {
        let mut distribution = Family::Paper.distribution(slots);
        if incomes.is_finite() {
            distribution.fix(|keys| keys.battery_capacity(incomes * INCOME));
        }
        let mut gains = Measured::default();
        for (link, gains) in (0..3).zip(&mut gains) {
            *gains = Some(self.gains(slots, seed, draw, FAMILY_STREAM + link));
        }
        distribution.draw_with(seed, draw, gains).expect("a family's settings are valid")
    }

    fn gains(self, slots: usize, seed: u64, draw: u64, stream_id: u64) -> Vec<f64> {
        let of = |link: Link| link.draw(slots, seed, draw, stream_id);
        let walking = Link { correlation: 0.999, ..Link::new(Fading::Rayleigh, MEAN_GAIN) };
        match self {
            Self::Walking => of(walking),
            Self::WholeDecibels => {
                let rounded = |gain: f64| 10f64.powf((10.0 * gain.log10()).round() / 10.0);
                of(walking).into_iter().map(rounded).collect()
            }
            Self::Static => {
                let noise = stream(seed, draw, stream_id).sample_iter::<f64, _>(StandardNormal);
                noise.take(slots).map(|noise| MEAN_GAIN * (1.0 + 0.01 * noise)).collect()
            }
            Self::LineOfSight => of(Link { rician_k: 1e3, ..Link::new(Fading::Rician, MEAN_GAIN) }),
            Self::TwoState => {
                let chain = Chain::new(vec![vec![0.98, 0.02], vec![0.02, 0.98]]);
                of(Link::markov(vec![0.18, 0.02], chain.expect("the rows sum to 1")))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gains_change_little_from_slot_to_slot_and_links_differ() {
        for family in SlowFamily::ALL {
            let instance = family.draw(20.0, 5000, 1, 0);
            let steps = instance.h_ss().windows(2).map(|pair| (pair[1] - pair[0]).abs());
            assert!((0.01..0.1).contains(&(steps.sum::<f64>() / 5000.0 / MEAN_GAIN)), "{family}");
            assert!((0..5000).any(|slot| instance.h_ss()[slot] != instance.h_sp().at(slot)));
            assert_eq!((instance.slots().capacity(), instance.slots()[0].income), (18.0, INCOME));
        }
    }
}
