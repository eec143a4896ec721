//! Rising piecewise-linear functions of the battery, as lists of at least two corners.
//!
//! An edge may be vertical; the line's value there is its upper end.

use hotx_problem::numeric::{max, min};

use crate::point::{Point, Range};

/// The rate at `energy`, which lies on the edge from `left` to `right`.
#[inline(always)]
pub(crate) fn on_edge(left: Point, right: Point, energy: f64) -> f64 {
    let share = (right.energy - energy) / max(right.energy - left.energy, f64::MIN_POSITIVE);
    right.rate - share * (right.rate - left.rate)
}

/// How far `corner` lies above the line through `edge`, times the edge's width.
#[inline(always)]
pub(crate) fn height(corner: Point, edge: &[Point; 2]) -> f64 {
    edge[1].minus(edge[0]).turn(corner.minus(edge[0]))
}

/// The index of the right end of the edge that holds `energy`.
#[inline(always)]
pub(crate) fn edge_at(line: &[Point], energy: f64) -> usize {
    line.partition_point(|corner| corner.energy <= energy).clamp(1, line.len() - 1)
}

/// The rate at `energy`. The line is level beyond its ends.
#[inline(always)]
pub(crate) fn rate_at(line: &[Point], energy: f64) -> f64 {
    let right = edge_at(line, energy);
    let (left, right) = (line[right - 1], line[right]);
    on_edge(left, right, min(max(energy, left.energy), right.energy))
}

/// Writes `line`, moved by `by`, and cut or prolonged to `range`.
#[inline(always)]
pub(crate) fn moved(line: &[Point], by: Point, range: Range, out: &mut Vec<Point>) {
    // The ends come from the moved corners, or rounding could put them on the wrong side of a jump.
    let end = |energy: f64| {
        let after = line.partition_point(|corner| corner.energy + by.energy <= energy);
        let right = after.clamp(1, line.len() - 1);
        Point::new(energy, rate_at(&[line[right - 1].plus(by), line[right].plus(by)], energy))
    };
    let rest = &line[line.partition_point(|corner| corner.energy + by.energy <= range.least)..];
    out.clear();
    out.push(end(range.least));
    let inner = &rest[..rest.partition_point(|corner| corner.energy + by.energy <= range.most)];
    out.extend(inner.iter().map(|corner| corner.plus(by)));
    out.push(end(range.most));
}

/// The part of `line` in `range`, made in place. The line begins at or before the range.
#[inline(always)]
pub(crate) fn cut(line: &mut Vec<Point>, range: Range) -> &[Point] {
    let end = |energy: f64| Point::new(energy, rate_at(line, energy));
    let (start, end) = (end(range.least), end(range.most));
    let first = line.partition_point(|corner| corner.energy <= range.least) - 1;
    line.truncate(line.partition_point(|corner| corner.energy <= range.most));
    line[first] = start;
    line.push(end);
    &line[first..]
}

/// The line turned about the origin: its negative, as the opposite direction sees it.
pub(crate) fn mirrored(line: &[Point]) -> Vec<Point> {
    line.iter().rev().map(|&corner| Point::default().minus(corner)).collect()
}

/// Visits `line` from left to right, at its own corners and at those of a line from the `opposite`
/// direction, whose rate there comes with each point.
#[inline(always)]
pub(crate) fn visit_corners(line: &[Point], opposite: &[Point], mut visit: impl FnMut(Point, f64)) {
    let turned = |index: usize| Point::new(-opposite[index].energy, opposite[index].rate);
    let (mut left, mut next) = (line[0], opposite.len() - 2);
    visit(left, opposite[next + 1].rate);
    for &right in &line[1..] {
        while next > 0 && turned(next).energy < right.energy {
            let Point { energy, rate } = turned(next);
            visit(Point::new(energy, on_edge(left, right, energy)), rate);
            next -= 1;
        }
        // At one energy the line goes first, so that the top of its jump meets the top of the other's.
        visit(right, on_edge(opposite[next], opposite[next + 1], -right.energy));
        left = right;
    }
}

/// The greatest profit on the line.
#[inline(always)]
pub(crate) fn best_profit(line: &[Point], price: f64) -> f64 {
    // Separate maxima let the compiler use vector instructions.
    let mut best = [f64::NEG_INFINITY; 8];
    let (eights, rest) = line.as_chunks::<8>();
    for eight in eights {
        for (best, corner) in best.iter_mut().zip(eight) {
            *best = max(*best, corner.profit(price));
        }
    }
    rest.iter().map(|corner| corner.profit(price)).chain(best).fold(f64::NEG_INFINITY, max)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::approximate::samples::line_of;

    #[test]
    fn a_vertical_edge_counts_as_its_upper_end() {
        let stairs = line_of(&[(0.0, 0.0), (1.0, 1.0), (1.0, 3.0), (2.0, 3.0), (2.0, 4.0)]);
        let rates = [-1.0, 0.5, 1.0, 2.0, 9.0].map(|energy| rate_at(&stairs, energy));
        assert_eq!(rates, [0.0, 0.5, 3.0, 4.0, 4.0]);
    }

    #[test]
    fn a_line_is_cut_at_one_end_and_prolonged_at_the_other() {
        let mut line = line_of(&[(0.0, 0.0), (2.0, 4.0), (4.0, 5.0)]);
        let mut out = Vec::new();
        moved(&line, Point::new(-1.0, 1.0), Range { least: 0.0, most: 4.0 }, &mut out);
        assert_eq!(out, line_of(&[(0.0, 3.0), (1.0, 5.0), (3.0, 6.0), (4.0, 6.0)]));
        let part = cut(&mut line, Range { least: 1.0, most: 3.0 });
        assert_eq!(part, line_of(&[(1.0, 2.0), (2.0, 4.0), (3.0, 4.5)]));
    }

    #[test]
    fn the_best_profit_is_found_at_any_place() {
        for peak in 0..20 {
            let corner = |at: i32| Point::new(f64::from(at), 2.0 * f64::from(at.min(peak)));
            let line: Vec<_> = (0..20).map(corner).collect();
            assert_eq!(best_profit(&line, 1.0), f64::from(peak));
        }
    }
}
