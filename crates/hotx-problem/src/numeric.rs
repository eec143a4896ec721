//! Arithmetic that the solvers share.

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

/// The u > 0 that solves (1 + u) ln(1 + u) − u = s, for s > 0.
#[inline]
pub(crate) fn break_even_snr(s: f64) -> f64 {
    let q = (2.0 * s).sqrt();
    if q < 2e-3 {
        return q * (1.0 + q * (1.0 / 6.0 + q * (-1.0 / 72.0 + q * (1.0 / 270.0))));
    }
    let mut u = if q < 16.0 {
        // A least-squares fit, close enough that one step below is the last.
        let above = 1.0 + q * (0.5894572 + q * (0.08604419 + q * 0.002634906));
        q * above / (1.0 + q * (0.4228174 + q * (0.0293442 + q * 9.404005e-05)))
    } else {
        let log = s.ln() - 1.0;
        s / (log - log.ln() * log / (log + 1.0))
    };
    // Halley's method triples the digits, so a step under 1e-5 leaves an error near rounding.
    for _ in 0..20 {
        let log = ln_1p(u);
        let miss = (1.0 + u) * log - u - s;
        let step = miss * log / (log * log - miss * (0.5 / (1.0 + u)));
        u -= step;
        if step.abs() < 1e-5 * u {
            break;
        }
    }
    u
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
    fn break_even_inverts_its_equation() {
        for u in (-120..2000).map(|k| 10f64.powf(f64::from(k) / 10.0)) {
            let s = if u < 1e-4 {
                u * u * (0.5 - u / 6.0 + u * u / 12.0)
            } else {
                (1.0 + u) * u.ln_1p() - u
            };
            assert!((break_even_snr(s) / u - 1.0).abs() < 1e-10, "{u}");
        }
    }
}
