//! How the upper bounds of an earlier pass, which ran the other way, keep a sweep's own ones short.
//!
//! The sum of the two bounds at a battery level bounds every schedule that passes through it. So
//! the earlier pass is a *guide*: it shows which levels need no detail.

use crate::approximate::coarsen::Corridor;
use crate::approximate::horizon::ROUNDING;
use crate::approximate::prune::prune;
use crate::approximate::upper_bound::{BoundView, UpperBound};
use crate::point::Point;

/// What a sweep does with its guide, and the working memory for it.
#[derive(Debug, Default)]
pub(crate) struct Guidance {
    /// If there is one, the sweep prunes the levels whose sum is under it. Otherwise it coarsens
    /// those whose sum is more than a margin under the best.
    pub(crate) threshold: Option<f64>,
    corridor: Corridor,
    pruned: Vec<Point>,
}

impl Guidance {
    /// Shortens `upper` by the `guide` for the same boundary. False if every level is pruned.
    #[inline(always)]
    pub(crate) fn shorten(
        &mut self,
        upper: &mut UpperBound,
        guide: BoundView,
        margin: f64,
        price: f64,
    ) -> bool {
        let Some(threshold) = self.threshold else {
            self.corridor.coarsen(&mut upper.line, guide.line, margin, price);
            upper.offset.add(ROUNDING * BoundView::of(&upper.line).size());
            return true;
        };
        let is_any_left = prune(upper.view(), guide, threshold, &mut self.pruned);
        std::mem::swap(&mut upper.line, &mut self.pruned);
        is_any_left
    }
}
