//! A roof, and many of them kept together.

use hotx_problem::numeric::Sum;

use crate::polyline::{Point, Range};

/// A polyline that is a bound once `offset` is added to it. Its own rates stay near 0, which keeps
/// their digits.
#[derive(Clone, Debug, Default)]
pub(crate) struct Roof {
    pub(crate) line: Vec<Point>,
    pub(crate) offset: Sum,
}

impl Roof {
    /// The roof at an outer end of the horizon, where nothing is earned.
    pub(crate) fn level(range: Range) -> Self {
        let line = vec![Point::new(range.least, 0.0), Point::new(range.most, 0.0)];
        Self { line, offset: Sum::default() }
    }

    #[inline(always)]
    pub(crate) fn view(&self) -> RoofView<'_> {
        RoofView { line: &self.line, offset: self.offset.value() }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct RoofView<'a> {
    pub(crate) line: &'a [Point],
    pub(crate) offset: f64,
}

/// Roofs end to end, in one piece of memory.
#[derive(Debug, Default)]
pub(crate) struct RoofList {
    pub(crate) corners: Vec<Point>,
    /// Each roof's first corner, and its offset.
    heads: Vec<(usize, f64)>,
}

impl RoofList {
    pub(crate) fn clear(&mut self) {
        self.corners.clear();
        self.heads.clear();
    }

    pub(crate) fn len(&self) -> usize {
        self.heads.len()
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, roof: &Roof) {
        self.heads.push((self.corners.len(), roof.offset.value()));
        self.corners.extend_from_slice(&roof.line);
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> RoofView<'_> {
        let (start, offset) = self.heads[index];
        let end = self.heads.get(index + 1).map_or(self.corners.len(), |next| next.0);
        RoofView { line: &self.corners[start..end], offset }
    }
}
