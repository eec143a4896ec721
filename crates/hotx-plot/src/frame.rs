//! The rectangle that two scales make, with its grid, its ticks and their labels.

use plotters::style::{BLACK, RGBColor};

use crate::axis::AxisScale;
use crate::canvas::{Align, Canvas, Xy};
use crate::text::{EM, LINE, WrappedText, widest_word, width};

const GRID: RGBColor = RGBColor(228, 228, 228);
const TICK: f64 = 3.5;
/// From the border to the ticks' labels.
const TICK_ROOM: f64 = TICK + 2.5;
/// A longer word under a tick is broken.
const MAX_TICK_WIDTH: f64 = 8.0 * EM;

/// Two scales that make a rectangle.
pub(crate) struct Frame {
    pub(crate) x: AxisScale,
    pub(crate) y: AxisScale,
}

impl Frame {
    pub(crate) fn at(&self, x: f64, y: f64) -> Xy {
        (self.x.at(x), self.y.at(y))
    }

    pub(crate) fn grid(&self, canvas: &mut Canvas) {
        let ((left, right), (bottom, top)) = (self.x.pixels, self.y.pixels);
        for x in self.x.ticks.iter().map(|(tick, _)| self.x.at(*tick)) {
            canvas.line(&[(x, top), (x, bottom)], GRID, 0.7);
        }
        for y in self.y.ticks.iter().map(|(tick, _)| self.y.at(*tick)) {
            canvas.line(&[(left, y), (right, y)], GRID, 0.7);
        }
    }

    /// The border, the ticks, and the labels of those at the left.
    pub(crate) fn border(&self, canvas: &mut Canvas) {
        let ((left, right), (bottom, top)) = (self.x.pixels, self.y.pixels);
        canvas.frame((left, top), (right, bottom));
        for x in self.x.ticks.iter().map(|(tick, _)| self.x.at(*tick)) {
            canvas.line(&[(x, bottom), (x, bottom + TICK)], BLACK, 1.0);
        }
        let every = (EM / closest_ticks(&self.y)).ceil().max(1.0) as usize;
        for (index, (tick, text)) in self.y.ticks.iter().enumerate() {
            let y = self.y.at(*tick);
            canvas.line(&[(left - TICK, y), (left, y)], BLACK, 1.0);
            if index % every == 0 {
                canvas.text(text, (left - TICK_ROOM, y), EM, Align::Right);
            }
        }
    }

    /// The width that the ticks and their labels take at the left.
    pub(crate) fn left_margin(&self) -> f64 {
        TICK_ROOM + self.y.ticks.iter().map(|(_, text)| width(text)).fold(0.0, f64::max)
    }
}

/// The smallest distance between two ticks, in pixels.
fn closest_ticks(scale: &AxisScale) -> f64 {
    let distance = |pair: &[(f64, String)]| (scale.at(pair[1].0) - scale.at(pair[0].0)).abs();
    scale.ticks.windows(2).map(distance).fold(f64::INFINITY, f64::min)
}

/// The labels under the lowest frame: as many tick labels as fit, and the axis label.
pub(crate) struct BottomLabels {
    /// Each with its centre.
    ticks: Vec<(WrappedText, f64)>,
    label: (WrappedText, f64),
}

impl BottomLabels {
    /// It stays between the two ends of `page`.
    pub(crate) fn new(x: &AxisScale, label: &str, page: Xy) -> Self {
        let centred = |text: &str, centre: f64, room: f64| {
            let lines = WrappedText::new(text, room.min(page.1 - page.0));
            let half = 0.5 * lines.width();
            (lines, centre.min(page.1 - half).max(page.0 + half))
        };
        let word = x.ticks.iter().map(|(_, text)| widest_word(text)).fold(0.0, f64::max);
        let thinned = |every: usize| {
            let room = (every as f64 * closest_ticks(x) - 0.5 * EM).max(word.min(MAX_TICK_WIDTH));
            let kept = x.ticks.iter().step_by(every);
            kept.map(|(tick, text)| centred(text, x.at(*tick), room)).collect::<Vec<_>>()
        };
        let is_apart = |pair: &[(WrappedText, f64)]| {
            pair[1].1 - pair[0].1 >= 0.5 * (pair[0].0.width() + pair[1].0.width()) + 0.4 * EM
        };
        let ticks = (1..).map(thinned).find(|ticks| ticks.windows(2).all(is_apart));
        let middle = 0.5 * (x.pixels.0 + x.pixels.1);
        Self { ticks: ticks.unwrap_or_default(), label: centred(label, middle, f64::INFINITY) }
    }

    fn ticks_height(&self) -> f64 {
        TICK + self.ticks.iter().map(|(lines, _)| lines.height()).fold(0.2 * LINE, f64::max)
    }

    pub(crate) fn height(&self) -> f64 {
        self.ticks_height() + self.label.0.height()
    }

    pub(crate) fn draw(&self, canvas: &mut Canvas, top: f64) {
        for (lines, centre) in &self.ticks {
            canvas.lines(lines, (*centre, top + TICK + 1.0), Align::Centre);
        }
        canvas.lines(&self.label.0, (self.label.1, top + self.ticks_height()), Align::Centre);
    }
}
