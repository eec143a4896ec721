//! The greater of two polylines.

use hotx_problem::numeric::{max, min};

use crate::approximate::polyline::{height, on_edge};
use crate::point::Point;

/// Writes the greater of two lines that have the same range.
#[inline(always)]
pub(crate) fn maximum(first: &[Point], second: &[Point], out: &mut Vec<Point>) {
    let first_leads = first[0].rate > second[0].rate;
    // Each list begins with the edge that the sweep is on.
    let (mut leader, mut other) = if first_leads { (first, second) } else { (second, first) };
    // Each corner is written with at most one crossing. Writing by index keeps the loop free of
    // branches that cannot be foreseen.
    out.resize(2 * (first.len() + second.len()), Point::default());
    let (corners, mut written) = (&mut out[..], 1);
    corners[0] = leader[0];
    while let (Some(lead), Some(follow)) = (leader.first_chunk::<2>(), other.first_chunk::<2>()) {
        // The corner that comes first is held against the other line's edge.
        let leader_ends = lead[1].energy <= follow[1].energy;
        let follower_above = height(follow[1], lead) > 0.0;
        let leader_below = height(lead[1], follow) < 0.0;
        if (leader_ends & leader_below) | (!leader_ends & follower_above) {
            corners[written] = crossing(lead, follow);
            corners[written + 1] = follow[1];
            written += 1 + usize::from(!leader_ends);
            (leader, other) =
                (&other[usize::from(!leader_ends)..], &leader[usize::from(leader_ends)..]);
        } else {
            corners[written] = lead[1];
            written += usize::from(leader_ends);
            (leader, other) =
                (&leader[usize::from(leader_ends)..], &other[usize::from(!leader_ends)..]);
        }
    }
    out.truncate(written);
    out.extend_from_slice(&leader[1..]);
    let (end, other_end) = (first[first.len() - 1], second[second.len() - 1]);
    let top = Point::new(end.energy, max(end.rate, other_end.rate));
    if out[out.len() - 1] != top || out.len() == 1 {
        out.push(top);
    }
}

/// Where the edge `follow` overtakes the edge `lead`. For edges that are nearly parallel, rounding
/// may put it anywhere along them, so it is held to the stretch that they share.
#[inline(always)]
fn crossing(lead: &[Point; 2], follow: &[Point; 2]) -> Point {
    let (ahead, behind) = (height(lead[0], follow), height(lead[1], follow));
    let share = min(max(ahead, 0.0) / max(ahead - behind, f64::MIN_POSITIVE), 1.0);
    let point = lead[0].towards(lead[1], share);
    let energy = min(max(point.energy, follow[0].energy), follow[1].energy);
    if energy == point.energy {
        point
    } else {
        Point::new(energy, on_edge(lead[0], lead[1], energy))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::approximate::polyline::rate_at;
    use crate::approximate::samples::{assert_in_order, energies, random_line, seeded};

    #[test]
    fn it_equals_the_greater_line_everywhere() {
        let mut out = Vec::new();
        for mut random in seeded(3000) {
            let (first, second) = (random_line(&mut random, true), random_line(&mut random, true));
            maximum(&first, &second, &mut out);
            assert_in_order(&out);
            for energy in energies() {
                let greater = max(rate_at(&first, energy), rate_at(&second, energy));
                assert!((rate_at(&out, energy) - greater).abs() < 1e-12, "{first:?} {second:?}");
            }
        }
    }
}
