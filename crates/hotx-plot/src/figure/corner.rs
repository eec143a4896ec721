//! Places a legend inside the axes, and extends the axes until the legend hides no data.

use super::Panel;
use crate::appearance::Place;
use crate::canvas::Xy;
use crate::frame::Frame;

/// The space around the legend, which a marker beside it may reach into.
pub(super) const INSET: f64 = 5.0;
const STEPS: u32 = 16;

/// The frame, and the legend's top left corner. `frame_with` gives the frame whose vertical axis
/// has so many spare pixels at its low and its high end.
pub(super) fn make_room(
    panel: &dyn Panel,
    place: Place,
    (width, height): Xy,
    frame_with: impl Fn(Xy) -> Frame,
) -> (Frame, Xy) {
    let is_top = matches!(place, Place::TopLeft | Place::TopRight);
    let is_left = matches!(place, Place::TopLeft | Place::BottomLeft);
    let frame_at = |step: u32| {
        let spare = (height + 2.0 * INSET) * f64::from(step) / f64::from(STEPS);
        frame_with(if is_top { (0.0, spare) } else { (spare, 0.0) })
    };
    let roomiest = frame_at(STEPS);
    let ((left, right), (bottom, top)) = (roomiest.x.pixels, roomiest.y.pixels);
    let x = if is_left { left + INSET } else { right - INSET - width };
    let y = if is_top { top + INSET } else { bottom - INSET - height };
    let covered = [(x - INSET, y - INSET), (x + width + INSET, y + height + INSET)];
    let is_clear = |frame: &Frame| !panel.segments(frame).iter().any(|s| crosses(*s, covered));
    ((0..STEPS).map(frame_at).find(is_clear).unwrap_or(roomiest), (x, y))
}

/// Whether a segment meets the rectangle with this top left and bottom right corner.
fn crosses([from, to]: [Xy; 2], [first, last]: [Xy; 2]) -> bool {
    // The part of the segment, from 0 to 1, that lies between two edges.
    let between = |from: f64, to: f64, low: f64, high: f64| match to - from {
        0.0 if (low..=high).contains(&from) => (0.0, 1.0),
        0.0 => (1.0, 0.0),
        run => {
            let (a, b) = ((low - from) / run, (high - from) / run);
            (a.min(b), a.max(b))
        }
    };
    let across = between(from.0, to.0, first.0, last.0);
    let down = between(from.1, to.1, first.1, last.1);
    across.0.max(down.0).max(0.0) <= across.1.min(down.1).min(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_segment_crosses_a_rectangle_without_an_end_in_it() {
        let square = [(1.0, 1.0), (2.0, 2.0)];
        assert!(crosses([(0.0, 3.0), (3.0, 0.0)], square));
        assert!(crosses([(1.5, 1.5), (1.5, 1.5)], square));
        assert!(!crosses([(0.0, 1.9), (1.9, 0.0)], square));
        assert!(!crosses([(2.5, 0.0), (2.5, 3.0)], square));
    }
}
