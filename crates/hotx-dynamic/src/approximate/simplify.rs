//! Two ways to give an upper bound fewer corners. Both only ever raise it.

use hotx_problem::numeric::{max, min};

use crate::approximate::polyline::best_profit;
use crate::approximate::tolerance::Allowance;
use crate::point::Point;

/// Measures how far a corner is behind a line's best one.
#[derive(Clone, Copy)]
pub(crate) struct Loss {
    price: f64,
    best: f64,
}

impl Loss {
    #[inline(always)]
    pub(crate) fn on(line: &[Point], price: f64) -> Self {
        Self { price, best: best_profit(line, price) }
    }

    #[inline(always)]
    fn at(self, corner: Point) -> f64 {
        self.best - corner.profit(self.price)
    }
}

/// Writes `line` with each shallow valley bridged from peak to peak. A deeper one is left whole,
/// since filling a part of it in every slot would in time fill it all. A valley counts as shallow
/// by its area if it is narrower than `narrow`.
#[inline(always)]
pub(crate) fn fill_valleys(
    line: &[Point],
    loss: Loss,
    depth: Allowance,
    narrow: f64,
    out: &mut Vec<Point>,
) {
    out.clear();
    out.extend_from_slice(&line[..2]);
    let mut last = Bridge { left: 0, right: 0, depth: 0.0 };
    let room = |left: Point, right: Point| {
        depth.at(min(loss.at(left), loss.at(right))) * max(right.energy - left.energy, narrow)
    };
    let mut next = 2;
    while next < line.len() {
        let (before, bottom) = (out[out.len() - 2], out[out.len() - 1]);
        if !is_peak(before, bottom, line[next])
            && let Some(found) = bridge(out, &line[next..], room, last)
        {
            out.truncate(found.left + 1);
            next += found.right;
            last = found;
        }
        out.push(line[next]);
        next += 1;
    }
}

#[inline(always)]
fn is_peak(before: Point, corner: Point, after: Point) -> bool {
    corner.minus(before).turn(after.minus(corner)) < 0.0
}

/// An edge over a valley, from a corner already written to one still to come.
#[derive(Clone, Copy)]
struct Bridge {
    left: usize,
    right: usize,
    /// The most that it lies above the line as it was.
    depth: f64,
}

/// The bridge over the valley at the end of `done`, if its depth times its width is within
/// the `room` that its ends give. A bridge that
/// spans the `last` one inherits its depth.
#[inline(always)]
fn bridge(
    done: &[Point],
    rest: &[Point],
    room: impl Fn(Point, Point) -> f64,
    last: Bridge,
) -> Option<Bridge> {
    let (mut left, mut right) = (done.len() - 2, 0);
    let (mut bottom, mut covered) = (done[left + 1], done[left + 1]);
    loop {
        let chord = rest[right].minus(done[left]);
        let area_to = |corner: Point| corner.minus(done[left]).turn(chord);
        if area_to(covered) > area_to(bottom) {
            bottom = covered;
        }
        let area = area_to(bottom);
        let inherited = if left <= last.left { last.depth } else { 0.0 };
        if area + inherited * chord.energy > room(done[left], rest[right]) {
            return None;
        }
        if left > 0 && done[left].minus(done[left - 1]).turn(chord) > 0.0 {
            (covered, left) = (done[left], left - 1);
        } else if right + 1 < rest.len() && chord.turn(rest[right + 1].minus(rest[right])) > 0.0 {
            (covered, right) = (rest[right], right + 1);
        } else {
            let depth = inherited + area / max(chord.energy, f64::MIN_POSITIVE);
            return Some(Bridge { left, right, depth });
        }
    }
}

/// Drops edges between two peaks, where prolonging their neighbours adds little height.
#[inline(always)]
pub(crate) fn drop_edges(line: &mut Vec<Point>, loss: Loss, height: Allowance) {
    let (mut kept, mut next) = (2, 2);
    while next < line.len() {
        if next + 1 < line.len() {
            let corners = [line[kept - 2], line[kept - 1], line[next], line[next + 1]];
            if let Some(apex) = apex(corners, height.at(loss.at(corners[1]))) {
                line[kept - 1] = apex;
                next += 1;
            }
        }
        line[kept] = line[next];
        (kept, next) = (kept + 1, next + 1);
    }
    line.truncate(kept);
}

/// Where the outer two of three edges cross, if that is at most `room` above the middle one.
#[inline(always)]
fn apex(corners: [Point; 4], room: f64) -> Option<Point> {
    let [first, middle, last] = [1, 2, 3].map(|end| corners[end].minus(corners[end - 1]));
    let (left_bend, right_bend, bend) = (middle.turn(first), last.turn(middle), last.turn(first));
    let is_concave = (left_bend > 0.0) & (right_bend > 0.0);
    if !(is_concave & (left_bend * right_bend < room * bend * middle.energy)) {
        return None;
    }
    let share = right_bend / bend;
    let apex = corners[1].plus(Point::new(share * first.energy, share * first.rate));
    (apex.energy <= corners[2].energy).then_some(apex)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::approximate::polyline::rate_at;
    use crate::approximate::samples::{assert_in_order, energies, line_of, random_line, seeded};

    #[test]
    fn a_shallow_valley_is_bridged_and_a_deep_one_kept() {
        let line = line_of(&[(0.0, 0.0), (1.0, 0.9), (2.0, 2.0), (3.0, 2.0), (4.0, 4.0)]);
        let mut out = Vec::new();
        fill_valleys(&line, Loss::on(&line, 1.0), Allowance::flat(0.2), 0.0, &mut out);
        assert_eq!(out, [line[0], line[2], line[3], line[4]]);
    }

    #[test]
    fn an_edge_gives_way_to_its_neighbours() {
        let mut line = line_of(&[(0.0, 0.0), (1.0, 2.0), (3.0, 4.0), (4.0, 4.0)]);
        let loss = Loss::on(&line, 1.0);
        drop_edges(&mut line, loss, Allowance::flat(0.9));
        assert_eq!(line.len(), 4);
        drop_edges(&mut line, loss, Allowance::flat(1.1));
        assert_eq!(line, line_of(&[(0.0, 0.0), (2.0, 4.0), (4.0, 4.0)]));
    }

    #[test]
    fn a_line_is_never_lowered() {
        for (index, mut random) in seeded(3000).enumerate() {
            let line = random_line(&mut random, true);
            let (loss, room) = (Loss::on(&line, 0.3), Allowance::flat([0.02, 0.1, 9.0][index % 3]));
            let (mut filled, mut dropped) = (Vec::new(), line.clone());
            fill_valleys(&line, loss, room, 0.5, &mut filled);
            drop_edges(&mut dropped, loss, room);
            for simpler in [filled, dropped] {
                assert_in_order(&simpler);
                for energy in energies() {
                    let raised = rate_at(&simpler, energy) - rate_at(&line, energy);
                    assert!(raised > -1e-13, "{line:?} {simpler:?}");
                }
            }
        }
    }
}
