//! An upper bound on the value function, and many of them kept together.

use hotx_problem::numeric::Sum;

use crate::approximate::polyline::rate_at;
use crate::point::Point;

/// A polyline that is a bound once `offset` is added to it. Its own rates stay near 0, which keeps
/// their digits.
#[derive(Clone, Debug, Default)]
pub(crate) struct UpperBound {
    pub(crate) line: Vec<Point>,
    pub(crate) offset: Sum,
}

impl UpperBound {
    pub(crate) fn of(line: Vec<Point>) -> Self {
        Self { line, offset: Sum::default() }
    }

    #[inline(always)]
    pub(crate) fn view(&self) -> BoundView<'_> {
        BoundView { line: &self.line, offset: self.offset.value() }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct BoundView<'a> {
    pub(crate) line: &'a [Point],
    pub(crate) offset: f64,
}

impl<'a> BoundView<'a> {
    #[inline(always)]
    pub(crate) fn of(line: &'a [Point]) -> Self {
        Self { line, offset: 0.0 }
    }

    /// The point at `energy`, with the offset added.
    pub(crate) fn at(self, energy: f64) -> Point {
        Point::new(energy, self.offset + rate_at(self.line, energy))
    }

    /// The greatest magnitude that its rates pass through.
    #[inline(always)]
    pub(crate) fn size(self) -> f64 {
        self.offset.abs() + self.line[0].rate.abs() + self.line[self.line.len() - 1].rate.abs()
    }
}

/// Upper bounds end to end, in one piece of memory.
#[derive(Debug, Default)]
pub(crate) struct BoundList {
    pub(crate) corners: Vec<Point>,
    /// Each upper bound's first corner, its offset, and the boundary between stages that it is for.
    heads: Vec<(usize, f64, usize)>,
}

impl BoundList {
    pub(crate) fn clear(&mut self) {
        self.corners.clear();
        self.heads.clear();
    }

    pub(crate) fn len(&self) -> usize {
        self.heads.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.heads.is_empty()
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, upper: &UpperBound, boundary: usize) {
        self.heads.push((self.corners.len(), upper.offset.value(), boundary));
        self.corners.extend_from_slice(&upper.line);
    }

    #[inline(always)]
    pub(crate) fn boundary(&self, index: usize) -> usize {
        self.heads[index].2
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> BoundView<'_> {
        let (start, offset, _) = self.heads[index];
        let end = self.heads.get(index + 1).map_or(self.corners.len(), |next| next.0);
        BoundView { line: &self.corners[start..end], offset }
    }
}
