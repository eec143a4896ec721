//! A legend's entries, in as many columns as fit.

use crate::canvas::{Align, Canvas, Xy};
use crate::text::{EM, WrappedText};

/// The width of the piece of curve beside a label.
pub(crate) const SAMPLE_WIDTH: f64 = 26.0;
const INDENT: f64 = SAMPLE_WIDTH + 0.4 * EM;
const COLUMN_GAP: f64 = 0.9 * EM;

/// The labels, each with the top left corner of its entry.
#[derive(Default)]
pub(crate) struct Legend {
    entries: Vec<(WrappedText, Xy)>,
    pub(crate) size: Xy,
}

impl Legend {
    /// No wider than `room`, and with at most `columns`.
    pub(crate) fn new(labels: &[&str], room: f64, columns: usize) -> Self {
        let labels: Vec<_> =
            labels.iter().map(|label| WrappedText::new(label, room - INDENT)).collect();
        let sizes: Vec<_> = labels.iter().map(|l| (INDENT + l.width(), l.height())).collect();
        let arranged = |columns| arrange(&sizes, sizes.len().div_ceil(columns).max(1));
        let mut widest_first = (2..=columns.min(sizes.len())).rev().map(arranged);
        let (corners, size) =
            widest_first.find(|(_, size)| size.0 <= room).unwrap_or_else(|| arranged(1));
        Self { entries: labels.into_iter().zip(corners).collect(), size }
    }

    /// `sample` draws an entry's sample, given its index and the sample's left end.
    pub(crate) fn draw(
        &self,
        canvas: &mut Canvas,
        corner: Xy,
        sample: impl Fn(&mut Canvas, usize, Xy),
    ) {
        for (index, (label, (x, y))) in self.entries.iter().enumerate() {
            let (x, y) = (corner.0 + x, corner.1 + y);
            sample(canvas, index, (x, y + 0.5 * label.height()));
            canvas.lines(label, (x + INDENT, y), Align::Left);
        }
    }
}

/// The corner of each entry in columns of `rows`, and the size of them all.
fn arrange(sizes: &[Xy], rows: usize) -> (Vec<Xy>, Xy) {
    let (mut corners, mut left, mut whole) = (Vec::new(), 0.0, (0.0, 0.0));
    for column in sizes.chunks(rows) {
        let mut top = 0.0;
        for (width, height) in column {
            corners.push((left, top));
            top += height;
            whole = (f64::max(whole.0, left + width), f64::max(whole.1, top));
        }
        left = whole.0 + COLUMN_GAP;
    }
    (corners, whole)
}
