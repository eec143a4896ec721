//! An upper bound on the value function, and many of them kept together.

use hotx_problem::numeric::Sum;

use crate::point::Point;
use crate::point::Range;

/// A polyline that is a bound once `offset` is added to it. Its own rates stay near 0, which keeps
/// their digits.
#[derive(Clone, Debug, Default)]
pub(crate) struct UpperBound {
    pub(crate) line: Vec<Point>,
    pub(crate) offset: Sum,
}

impl UpperBound {
    /// The upper bound at an outer end of the horizon, where nothing is earned.
    pub(crate) fn level(range: Range) -> Self {
        let line = vec![Point::new(range.least, 0.0), Point::new(range.most, 0.0)];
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

/// Upper bounds end to end, in one piece of memory.
#[derive(Debug, Default)]
pub(crate) struct BoundList {
    pub(crate) corners: Vec<Point>,
    /// Each upper bound's first corner, and its offset.
    heads: Vec<(usize, f64)>,
}

impl BoundList {
    pub(crate) fn clear(&mut self) {
        self.corners.clear();
        self.heads.clear();
    }

    pub(crate) fn len(&self) -> usize {
        self.heads.len()
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, upper: &UpperBound) {
        self.heads.push((self.corners.len(), upper.offset.value()));
        self.corners.extend_from_slice(&upper.line);
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> BoundView<'_> {
        let (start, offset) = self.heads[index];
        let end = self.heads.get(index + 1).map_or(self.corners.len(), |next| next.0);
        BoundView { line: &self.corners[start..end], offset }
    }
}
