//! A strip under a chart, which shows how one curve's value divides into two parts.

use plotters::style::{RGBColor, WHITE};

use crate::Axis;
use crate::axis::Extent;
use crate::canvas::{Align, Canvas, Xy};
use crate::figure::Panel;
use crate::frame::Frame;
use crate::legend::SAMPLE_WIDTH;
use crate::style::Style;
use crate::text::{EM, width};

/// A dark and a light fill, which differ in greyscale too, and from every curve.
const FILLS: [RGBColor; 2] = [RGBColor(105, 125, 150), RGBColor(250, 220, 160)];
/// Half the width of a category's bar, where categories are 1 apart.
const HALF_BAR: f64 = 0.3;

/// The two parts of one curve.
#[derive(Clone, Debug)]
pub struct Shares {
    /// The curve's index among the chart's series.
    pub series: usize,
    /// The names of the parts.
    pub parts: [&'static str; 2],
    /// Horizontal coordinates in rising order, each with the first part's share, from 0 to 1.
    pub points: Vec<(f64, f64)>,
}

/// [`Shares`] as a panel of a chart.
pub(crate) struct Strip<'a> {
    pub(crate) shares: &'a Shares,
    pub(crate) label: &'a str,
    pub(crate) x: &'a Axis,
    /// Whether its legend also names the parts, for all the strips.
    pub(crate) names_parts: bool,
}

impl Strip<'_> {
    /// Fills the strip under and over `boundary`, which is in pixels.
    fn stack(canvas: &mut Canvas, frame: &Frame, boundary: &[Xy]) {
        let (Some(first), Some(last)) = (boundary.first(), boundary.last()) else { return };
        for (edge, fill) in [frame.y.pixels.0, frame.y.pixels.1].into_iter().zip(FILLS) {
            canvas.polygon(&[boundary, &[(last.0, edge), (first.0, edge)]].concat(), fill);
        }
    }

    /// One bar across the whole strip, for a curve of one point.
    fn across(&self, canvas: &mut Canvas, frame: &Frame, share: f64) {
        let ((left, right), (bottom, top)) = (frame.x.pixels, frame.y.pixels);
        let boundary = left + share * (right - left);
        let parts = [(left, boundary, share), (boundary, right, 1.0 - share)];
        for ((from, to, share), fill) in parts.into_iter().zip(FILLS) {
            canvas.rectangle((from, bottom), (to, top), fill);
            let (text, middle) = (format!("{:.0}%", 100.0 * share), bottom.midpoint(top));
            let (centre, half) = (from.midpoint(to), 0.5 * width(&text) + 2.0);
            if to - from > 2.0 * half {
                let (low, high) = (middle + 0.6 * EM, middle - 0.6 * EM);
                canvas.rectangle((centre - half, low), (centre + half, high), WHITE);
                canvas.text(&text, (centre, middle), EM, Align::Centre);
            }
        }
    }

    fn is_one_point(&self) -> bool {
        self.shares.points.len() == 1
    }
}

impl Panel for Strip<'_> {
    fn y_label(&self) -> &str {
        if self.is_one_point() { "" } else { "%" }
    }

    fn extent(&self) -> Extent {
        match self.is_one_point() {
            true => Extent::without_ticks(),
            false => Extent::exact((0.0, 100.0), true),
        }
    }

    fn natural_height(&self, _: f64) -> f64 {
        if self.is_one_point() { 2.0 * EM } else { 3.5 * EM }
    }

    fn labels(&self) -> Vec<&str> {
        let parts = self.shares.parts.into_iter().filter(|_| self.names_parts);
        parts.chain([self.label]).collect()
    }

    fn segments(&self, frame: &Frame) -> Vec<[Xy; 2]> {
        let ((left, right), (bottom, top)) = (frame.x.pixels, frame.y.pixels);
        [bottom, top].map(|y| [(left, y), (right, y)]).into()
    }

    fn draw(&self, canvas: &mut Canvas, frame: &Frame) {
        let points = self.shares.points.iter().filter(|(x, _)| self.x.can_show(*x));
        let at = |x: f64, share: f64| frame.at(x, 100.0 * share);
        if let [(_, share)] = self.shares.points[..] {
            self.across(canvas, frame, share);
        } else if self.x.categories.is_empty() {
            Self::stack(canvas, frame, &points.map(|&(x, share)| at(x, share)).collect::<Vec<_>>());
        } else {
            for &(x, share) in points {
                Self::stack(canvas, frame, &[-HALF_BAR, HALF_BAR].map(|end| at(x + end, share)));
            }
        }
    }

    fn sample(&self, canvas: &mut Canvas, index: usize, (x, y): Xy) {
        match FILLS.get(index).filter(|_| self.names_parts) {
            Some(&fill) => {
                canvas.rectangle((x, y - 0.35 * EM), (x + SAMPLE_WIDTH, y + 0.35 * EM), fill)
            }
            None => Style(self.shares.series).sample(canvas, (x, y), !self.is_one_point()),
        }
    }
}
