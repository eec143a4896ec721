//! Means, and ratios of means, with their intervals, in constant memory.

use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, StudentsT};

/// A mean over random draws, and how sure it is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The estimate. NaN for a ratio whose denominator is 0.
    pub mean: f64,
    /// Its standard error. NaN for fewer than two draws.
    pub standard_error: f64,
    /// The lower end of its 95% interval, by Student's t.
    pub ci_low: f64,
    /// The upper end.
    pub ci_high: f64,
}

/// The estimate of something that does not exist.
pub const NO_ESTIMATE: Estimate =
    Estimate { mean: f64::NAN, standard_error: f64::NAN, ci_low: f64::NAN, ci_high: f64::NAN };

/// The running means and centred products of a value and of the reference that it is paired with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Moments {
    count: u64,
    means: [f64; 2],
    /// Value by value, value by reference, and reference by reference.
    products: [f64; 3],
}

impl Moments {
    /// Adds one draw.
    #[inline]
    pub fn add(&mut self, value: f64, reference: f64) {
        self.merge(&Self { count: 1, means: [value, reference], products: [0.0; 3] });
    }

    /// Adds other draws. The last digits depend on the order, so callers keep to one.
    #[inline]
    pub fn merge(&mut self, other: &Self) {
        let share = other.count as f64 / (self.count + other.count).max(1) as f64;
        let [x, y] = [other.means[0] - self.means[0], other.means[1] - self.means[1]];
        for ((own, other), apart) in
            self.products.iter_mut().zip(other.products).zip([x * x, x * y, y * y])
        {
            *own += other + apart * self.count as f64 * share;
        }
        self.means = [self.means[0] + x * share, self.means[1] + y * share];
        self.count += other.count;
    }

    /// The number of draws.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The mean of the value.
    pub fn mean(&self) -> Estimate {
        self.estimate(self.means[0], self.products[0])
    }

    /// The value's mean over the reference's, with its error by the delta method.
    pub fn ratio(&self) -> Estimate {
        let ([value, reference], [xx, xy, yy]) = (self.means, self.products);
        let ratio = if reference > 0.0 { value / reference } else { f64::NAN };
        self.estimate(
            ratio,
            (xx - 2.0 * ratio * xy + ratio * ratio * yy).abs() / reference / reference,
        )
    }

    fn estimate(&self, mean: f64, squares: f64) -> Estimate {
        let count = self.count as f64;
        let standard_error =
            if self.count > 1 { (squares / (count - 1.0) / count).sqrt() } else { f64::NAN };
        // Beyond this many degrees of freedom the quantile moves only in its fifth digit.
        let distribution = StudentsT::new(0.0, 1.0, (count - 1.0).min(1e5));
        let margin = distribution
            .map_or(f64::NAN, |distribution| distribution.inverse_cdf(0.975) * standard_error);
        Estimate { mean, standard_error, ci_low: mean - margin, ci_high: mean + margin }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(pairs: &[(f64, f64)]) -> Moments {
        let mut moments = Moments::default();
        pairs.iter().for_each(|&(value, reference)| moments.add(value, reference));
        moments
    }

    #[test]
    fn intervals_match_a_worked_example() {
        let mut moments = of(&[(1.0, 2.0), (2.0, 2.0)]);
        moments.merge(&of(&[(3.0, 5.0), (6.0, 7.0)]));
        let (mean, ratio) = (moments.mean(), moments.ratio());
        assert_eq!((mean.mean, ratio.mean), (3.0, 0.75));
        assert!((mean.standard_error - (14.0_f64 / 12.0).sqrt()).abs() < 1e-14);
        assert!(((mean.ci_high - 3.0) / mean.standard_error - 3.182446).abs() < 1e-5);
        // The residuals about the ratio are −0.5, 0.5, −0.75 and 0.75.
        assert!((ratio.standard_error - (1.625_f64 / 12.0).sqrt() / 4.0).abs() < 1e-14);
    }

    #[test]
    fn many_draws_give_the_normal_quantile_and_one_gives_none() {
        let pairs: Vec<_> = (0..300_000).map(|k| (f64::from(k % 2), 1.0)).collect();
        let mean = of(&pairs).mean();
        assert!(((mean.ci_high - mean.mean) / mean.standard_error - 1.96).abs() < 1e-4);
        assert!(of(&pairs[..1]).mean().ci_low.is_nan());
    }
}
