//! Arithmetic that the solvers share.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

/// A compensated sum, whose error does not grow with the number of terms.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sum {
    total: f64,
    lost: f64,
}

impl Sum {
    /// Adds a term.
    #[inline]
    pub fn add(&mut self, term: f64) {
        let total = self.total + term;
        self.lost += rounding_of_sum(self.total, term, total);
        self.total = total;
    }

    /// The sum so far.
    #[inline]
    pub fn value(self) -> f64 {
        if self.total.is_finite() { self.total + self.lost } else { self.total }
    }

    /// The sum of `terms`.
    #[inline]
    pub fn of(terms: impl IntoIterator<Item = f64>) -> f64 {
        let mut sum = Self::default();
        terms.into_iter().for_each(|term| sum.add(term));
        sum.value()
    }
}

/// Exactly what was lost when `a` + `b` was rounded to `sum`.
#[inline(always)]
pub fn rounding_of_sum(a: f64, b: f64, sum: f64) -> f64 {
    let taken = sum - a;
    (a - (sum - taken)) + (b - taken)
}

/// ln(1 + x) for finite x > −1, to full precision near 0, at the cost of a plain logarithm.
#[inline]
pub fn ln_1p(x: f64) -> f64 {
    let rounded = 1.0 + x;
    rounded.ln() + (x - (rounded - 1.0)) / rounded
}

/// The lesser of two numbers that are not NaN: one instruction, where `f64::min` takes three.
#[inline(always)]
pub fn min(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The greater of two numbers that are not NaN.
#[inline(always)]
pub fn max(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The least value that a golden-section search finds for a convex function from `low` to `high`.
pub(crate) fn convex_minimum(mut low: f64, mut high: f64, value: impl Fn(f64) -> f64) -> f64 {
    const SHARE: f64 = 0.381_966_011_250_105;
    let ends = min(value(low), value(high));
    let mut inner = low + SHARE * (high - low);
    let mut least = value(inner);
    for _ in 0..72 {
        let far = if high - inner > inner - low { high } else { low };
        let probe = inner + SHARE * (far - inner);
        let found = value(probe);
        // An infinite value lies at the low prices.
        let is_better = found < least || (least == f64::INFINITY && probe > inner);
        let dropped = if is_better { std::mem::replace(&mut inner, probe) } else { probe };
        *(if dropped < inner { &mut low } else { &mut high }) = dropped;
        least = min(least, found);
    }
    min(least, ends)
}

/// Numbers in a vector. A loop over a whole number of vectors is quicker than one a little shorter.
pub const LANES: usize = 4;
/// Slots whose logarithms are taken together, in arrays on the stack.
pub const BATCH: usize = 8 * LANES;

/// Runs `work` with the widest vector instructions that this machine has. Mark the closure, and
/// all that it calls, `#[inline(always)]`. No operations are fused or reordered, so the result
/// is the same on every machine.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// ln(1 + x) for −1 < x < 1e307, to within two units of the last place. It has no branch and no
/// call, so a loop over it is [`vectorised`]; alone it is slower than [`ln_1p`].
#[inline(always)]
pub fn ln_1p_in_lanes(x: f64) -> f64 {
    const ONE: u64 = 1f64.to_bits();
    const TWO_TO_52: f64 = (1u64 << 52) as f64;
    // 1 + x = 2^k (1 + f), with 1 + f between √½ and √2. `exponent` is k + 1023.
    let exponent = (1.0 + x).to_bits().wrapping_add(ONE - FRAC_1_SQRT_2.to_bits()) >> 52;
    let k = f64::from_bits(TWO_TO_52.to_bits() | exponent) - (TWO_TO_52 + 1023.0);
    let scale = f64::from_bits((2 * ONE).wrapping_sub(exponent << 52));
    let f = x * scale + (scale - 1.0);
    // ln(1 + f) = 2 artanh s, whose series in z has converged after these terms.
    let s = f / (2.0 + f);
    let z = s * s;
    let (z2, z4) = (z * z, (z * z) * (z * z));
    let low = (2.0 / 3.0 + z * (2.0 / 5.0)) + z2 * (2.0 / 7.0 + z * (2.0 / 9.0));
    let high = (2.0 / 11.0 + z * (2.0 / 13.0)) + z2 * (2.0 / 15.0 + z * (2.0 / 17.0));
    let series = z * (low + z4 * (high + z4 * (2.0 / 19.0)));
    k * LN_2 + (f - s * (f - series))
}

/// The u > 0 that solves (1 + u) ln(1 + u) − u = s, for s > 0.
#[inline]
pub(crate) fn break_even_snr(s: f64) -> f64 {
    let q = (2.0 * s).sqrt();
    if q < SERIES_BELOW {
        return break_even_series(q);
    }
    let mut u = if s < FITTED_BELOW {
        break_even_fit(q)
    } else {
        let log = s.ln() - 1.0;
        s / (log - log.ln() * log / (log + 1.0))
    };
    // Halley's method triples the digits, so a step under 1e-5 leaves an error near rounding.
    for _ in 0..20 {
        let step = halley_step(s, u, ln_1p(u));
        u -= step;
        if step.abs() < 1e-5 * u {
            break;
        }
    }
    u
}

/// The same root for 0 ≤ s < [`FITTED_BELOW`], in a form that can be [`vectorised`].
#[inline(always)]
pub fn break_even_snr_in_lanes(s: f64) -> f64 {
    let q = (2.0 * s).sqrt();
    let fit = break_even_fit(q);
    let refined = fit - halley_step(s, fit, ln_1p_in_lanes(fit));
    if q < SERIES_BELOW { break_even_series(q) } else { refined }
}

/// Below this s, one step from a fitted guess gives the break-even root.
pub const FITTED_BELOW: f64 = 128.0;
/// Below this q = √(2s), the equation loses more digits than its series does.
const SERIES_BELOW: f64 = 2e-3;

#[inline(always)]
fn break_even_series(q: f64) -> f64 {
    q * (1.0 + q * (1.0 / 6.0 + q * (-1.0 / 72.0 + q * (1.0 / 270.0))))
}

/// A least-squares fit.
#[inline(always)]
fn break_even_fit(q: f64) -> f64 {
    let above = 1.0 + q * (0.5894572 + q * (0.08604419 + q * 0.002634906));
    q * above / (1.0 + q * (0.4228174 + q * (0.0293442 + q * 9.404005e-05)))
}

/// `log` is ln(1 + u).
#[inline(always)]
fn halley_step(s: f64, u: f64, log: f64) -> f64 {
    let miss = (1.0 + u) * log - u - s;
    miss * log / (log * log - miss * (0.5 / (1.0 + u)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_million_terms_do_not_drift() {
        let terms = || std::iter::repeat_n(0.1, 1_000_000);
        assert!((terms().sum::<f64>() - 1e5).abs() > 1e-7);
        assert_eq!(Sum::of(terms()), 1e5);
    }

    #[test]
    fn ln_1p_keeps_its_digits() {
        for x in (-300..300).map(|k| 1.7 * 10f64.powi(k)) {
            assert!((ln_1p(x) / x.ln_1p() - 1.0).abs() < 1e-15, "{x}");
        }
    }

    #[test]
    fn the_logarithm_of_a_slice_keeps_its_digits() {
        let decades = (-3000..3060).map(|k| 10f64.powf(f64::from(k) / 10.0));
        let given: Vec<_> = decades.chain((-9999..50_000).map(|k| f64::from(k) / 1e4)).collect();
        let found: Vec<_> = vectorised(|| given.iter().map(|&x| ln_1p_in_lanes(x)).collect());
        for (x, found) in given.into_iter().zip(found) {
            assert!((found - x.ln_1p()).abs() <= 2.0 * f64::EPSILON * found.abs(), "{x}");
            assert_eq!(found, ln_1p_in_lanes(x));
        }
    }

    #[test]
    fn break_even_inverts_its_equation() {
        for u in (-120..2000).map(|k| 10f64.powf(f64::from(k) / 10.0)) {
            let s = if u < 1e-4 {
                u * u * (0.5 - u / 6.0 + u * u / 12.0)
            } else {
                (1.0 + u) * u.ln_1p() - u
            };
            assert!((break_even_snr(s) / u - 1.0).abs() < 1e-10, "{u}");
            assert!(
                s >= FITTED_BELOW || (break_even_snr_in_lanes(s) / u - 1.0).abs() < 1e-10,
                "{u}"
            );
        }
    }
}
