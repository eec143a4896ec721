//! A cut between two segments of the horizon, at which their sweeps meet or from which they start.
//!
//! Take any function u of the battery at a cut. If the earlier segment is paid u for the battery
//! that it leaves, and the later one is charged u for it, no schedule's rate changes. So the sum of
//! the two segments' separate optima bounds the optimum. With F the best rate before the cut and V
//! the best rate after it, u = (V − F) / 2 makes both segments choose the best battery.

use crate::approximate::horizon::ROUNDING;
use crate::approximate::maximum::maximum;
use crate::approximate::polyline::{mirrored, visit_corners};
use crate::approximate::upper_bound::{BoundView, UpperBound};
use crate::point::Point;

/// The energy on `own` at which it and a bound from the `opposite` direction together are highest,
/// and their sum there.
pub(crate) fn meet(own: BoundView, opposite: BoundView) -> Point {
    let mut best = Point::new(0.0, f64::NEG_INFINITY);
    visit_corners(own.line, opposite.line, |corner, beyond| {
        if corner.rate + beyond > best.rate {
            best = Point::new(corner.energy, corner.rate + beyond);
        }
    });
    Point::new(best.energy, own.offset + opposite.offset + best.rate)
}

/// What the earlier and the later segment start from, after their sweeps have met with the lines
/// `forward` and `backward`. If those were pruned, no schedule of interest is more than `lead`
/// behind their best sum.
pub(crate) fn starts(forward: &[Point], backward: &[Point], lead: Option<f64>) -> [UpperBound; 2] {
    let mut payment = Vec::new();
    visit_corners(backward, forward, |corner, before| {
        let least = payment.last().map_or(f64::MIN, |last: &Point| last.rate);
        payment.push(Point::new(corner.energy, least.max(0.5 * (corner.rate - before))));
    });
    let charge = mirrored(&payment);
    let Some(lead) = lead else { return [payment, charge].map(UpperBound::of) };
    // Where a line was lowered, u may be far too high for one segment. The other's bound is not.
    let [before, after] = [forward, backward].map(BoundView::of);
    let least_sum = meet(before, after).rate - lead - ROUNDING * (before.size() + after.size());
    [(payment, backward), (charge, forward)].map(|(start, beyond)| {
        let shift = Point::new(0.0, -0.5 * least_sum);
        let limit: Vec<_> = beyond.iter().map(|corner| corner.plus(shift)).collect();
        UpperBound::of(minimum(&start, &limit))
    })
}

fn minimum(first: &[Point], second: &[Point]) -> Vec<Point> {
    let mut negated = Vec::new();
    maximum(&mirrored(first), &mirrored(second), &mut negated);
    mirrored(&negated)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::approximate::polyline::rate_at;
    use crate::approximate::samples::{assert_in_order, energies, random_line, seeded};

    fn best_sum(backward: &[Point], forward: &[Point]) -> f64 {
        meet(BoundView::of(backward), BoundView::of(forward)).rate
    }

    #[test]
    fn two_bounds_meet_at_their_best_sum_even_where_both_jump() {
        for mut random in seeded(3000) {
            let backward = random_line(&mut random, true);
            let forward = mirrored(&random_line(&mut random, true));
            let sums = energies().map(|at| rate_at(&backward, at) + rate_at(&forward, -at));
            let best = sums.fold(f64::MIN, f64::max);
            for found in [best_sum(&backward, &forward), best_sum(&forward, &backward)] {
                assert!((found - best).abs() < 1e-12, "{forward:?} {backward:?}");
            }
        }
    }

    #[test]
    fn the_two_starts_take_nothing_from_a_schedule_of_interest() {
        for (index, mut random) in seeded(3000).enumerate() {
            let may_jump = index % 3 == 0;
            let backward = random_line(&mut random, may_jump);
            let forward = mirrored(&random_line(&mut random, may_jump));
            let (best, lead) = (best_sum(&backward, &forward), [None, Some(0.125)][index % 2]);
            let [earlier, later] = starts(&forward, &backward, lead).map(|start| start.line);
            assert_in_order(&earlier);
            assert_in_order(&later);
            for at in energies() {
                let lag = best - rate_at(&backward, at) - rate_at(&forward, -at);
                let net = rate_at(&earlier, at) + rate_at(&later, -at);
                assert!(net > -1e-12 || lead.is_some_and(|lead| lag > lead), "{index}, {at}");
            }
            let loss = best_sum(&earlier, &forward) + best_sum(&backward, &later) - best;
            assert!(may_jump || loss.abs() < 1e-12, "{index}: {loss}");
        }
    }
}
