//! How series are told apart: by marker and by dashes as well as by colour, so also in grey.

use std::f64::consts::TAU;

use plotters::style::{RGBColor, WHITE};

use crate::canvas::{Canvas, Xy};
use crate::legend::SAMPLE_WIDTH;

pub(crate) const BLUE: RGBColor = RGBColor(0, 114, 178);
pub(crate) const RED: RGBColor = RGBColor(213, 94, 0);
pub(crate) const GREEN: RGBColor = RGBColor(0, 138, 100);
pub(crate) const GREY: RGBColor = RGBColor(215, 215, 215);

/// After Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 7] = [
    BLUE,
    RED,
    GREEN,
    RGBColor(0, 0, 0),
    RGBColor(190, 100, 155),
    RGBColor(205, 140, 0),
    RGBColor(70, 160, 215),
];
const DASHES: [Xy; 3] = [(1.0, 0.0), (7.0, 4.0), (2.0, 3.0)];
/// Corners, radius and turn of each marker. Every other series has a hollow one.
const MARKERS: [(u32, f64, f64); 5] =
    [(16, 3.2, 0.0), (4, 4.0, 0.125), (3, 4.4, 0.0), (4, 4.2, 0.0), (3, 4.4, 0.5)];

/// The look of the series with this index.
#[derive(Clone, Copy)]
pub(crate) struct Style(pub(crate) usize);

impl Style {
    pub(crate) fn colour(self) -> RGBColor {
        COLOURS[self.0 % COLOURS.len()]
    }

    pub(crate) fn line(self, canvas: &mut Canvas, points: &[Xy]) {
        canvas.dashed(points, self.colour(), 1.5, self.shape().0);
    }

    /// Its entry in a legend, from the left end.
    pub(crate) fn sample(self, canvas: &mut Canvas, (x, y): Xy, has_line: bool) {
        if has_line {
            self.line(canvas, &[(x, y), (x + SAMPLE_WIDTH, y)]);
        }
        self.marker(canvas, (x + 0.5 * SAMPLE_WIDTH, y));
    }

    /// What identifies it in greyscale: its dashes, its marker, and whether that is hollow.
    fn shape(self) -> (Xy, (u32, f64, f64), bool) {
        (DASHES[self.0 % DASHES.len()], MARKERS[self.0 % MARKERS.len()], self.0 % 2 == 1)
    }

    pub(crate) fn marker(self, canvas: &mut Canvas, at: Xy) {
        let (_, (corners, radius, turn), is_hollow) = self.shape();
        let outline = regular_polygon(at, corners, radius, turn);
        canvas.polygon(&outline, if is_hollow { WHITE } else { self.colour() });
        canvas.line(&outline, self.colour(), 1.1);
    }
}

/// A closed outline, with a corner at the top unless it is turned.
pub(crate) fn regular_polygon((x, y): Xy, corners: u32, radius: f64, turn: f64) -> Vec<Xy> {
    let angle = |corner: u32| TAU * (f64::from(corner) / f64::from(corners) + turn);
    (0..=corners + 1).map(|c| (x + radius * angle(c).sin(), y - radius * angle(c).cos())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn in_grey_thirty_curves_differ_and_ten_by_their_markers_alone() {
        for (a, b) in (0..30).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let (first, second) = (Style(a).shape(), Style(b).shape());
            assert_ne!(first, second, "{a} and {b}");
            assert!(b >= 10 || (first.1, first.2) != (second.1, second.2), "{a} and {b}");
        }
    }
}
