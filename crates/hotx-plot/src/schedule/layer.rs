//! One panel of a schedule's plot, as layers of bars and lines.

use plotters::style::RGBColor;

use super::bins::Span;
use super::time::TimeAxis;
use crate::axis::Extent;
use crate::canvas::{Canvas, Xy};
use crate::figure::Panel;
use crate::frame::Frame;
use crate::legend::SAMPLE_WIDTH;

/// The axis reaches this far beyond the highest value that it must show.
const HEADROOM: f64 = 1.15;
/// Bars have gaps between them if a slot is this many pixels wide.
const WIDE_BAR: f64 = 7.0;

/// How one quantity is drawn.
#[derive(Clone, Copy)]
pub(super) enum LayerStyle {
    Bars(RGBColor),
    /// A step line with these dashes.
    Steps(RGBColor, Xy),
    /// A horizontal stroke in each span.
    Strokes(RGBColor),
    /// A line through the start of each span.
    Line(RGBColor, Xy),
}

pub(super) struct Layer {
    label: String,
    mark: LayerStyle,
    spans: Vec<Span>,
    /// How many times higher the axis may become to show it. Floors, caps and levels can be far
    /// above the other values.
    stretch: f64,
}

impl Layer {
    /// A layer that is always visible.
    pub(super) fn new(label: &str, mark: LayerStyle, spans: Vec<Span>) -> Self {
        Self { label: label.into(), mark, spans, stretch: f64::INFINITY }
    }

    /// The same, shown only where that makes the axis at most `stretch` times higher.
    pub(super) fn within(self, stretch: f64) -> Self {
        Self { stretch, ..self }
    }

    fn highest_up_to(&self, limit: f64) -> Option<f64> {
        let values = self.spans.iter().map(|span| span.value);
        values.filter(|value| value.is_finite() && *value <= limit).reduce(f64::max)
    }
}

pub(super) struct SchedulePanel {
    y_label: String,
    /// On a screen, in pixels.
    height: f64,
    layers: Vec<Layer>,
    /// The top of the axis, in the layers' unit.
    ceiling: f64,
    /// The axis's unit, in the layers'.
    unit: f64,
}

impl SchedulePanel {
    /// Shares of the time, from 0 to 1.
    pub(super) fn shares(name: &str, height: f64, layers: Vec<Layer>) -> Self {
        Self { y_label: name.into(), height, layers, ceiling: 1.0, unit: 1.0 }
    }

    /// Lines that lie entirely above the axis are left out, also from the legend.
    pub(super) fn new(name: &str, symbol: &str, height: f64, mut layers: Vec<Layer>) -> Self {
        let highest = |limit: &dyn Fn(&Layer) -> f64| {
            layers.iter().filter_map(|layer| layer.highest_up_to(limit(layer))).fold(0.0, f64::max)
        };
        let needed = highest(&|layer| if layer.stretch.is_finite() { 0.0 } else { f64::INFINITY });
        let most = highest(&|layer| (layer.stretch * needed).max(needed));
        let ceiling = if most < 1e-280 { 1.0 } else { HEADROOM * most };
        layers.retain(|l| {
            matches!(l.mark, LayerStyle::Bars(_)) || l.highest_up_to(ceiling).is_some()
        });
        let (prefix, unit) = prefix(ceiling);
        Self { y_label: format!("{name} ({prefix}{symbol})"), height, layers, ceiling, unit }
    }

    fn draw_layer(&self, canvas: &mut Canvas, frame: &Frame, axis: &TimeAxis, layer: &Layer) {
        let at = |x: f64, value: f64| frame.at(axis.at(x), value.min(self.ceiling) / self.unit);
        let level = |span: &Span| [at(span.from, span.value), at(span.to, span.value)];
        let inset = |span: &Span| {
            let ([left, right], is_slot) = (level(span), span.to - span.from <= 1.0);
            let gap = if is_slot && right.0 - left.0 >= WIDE_BAR { 0.6 } else { 0.0 };
            [(left.0 + gap, left.1), (right.0 - gap, right.1)]
        };
        let is_hidden = |span: &Span| span.value > self.ceiling;
        match layer.mark {
            // One outline for all the bars leaves no seams between them.
            LayerStyle::Bars(colour) => {
                let ground = frame.y.at(0.0);
                let corners =
                    |[left, right]: [Xy; 2]| [(left.0, ground), left, right, (right.0, ground)];
                let outline: Vec<_> = layer.spans.iter().map(inset).flat_map(corners).collect();
                canvas.polygon(&outline, colour);
            }
            LayerStyle::Strokes(colour) => {
                for span in layer.spans.iter().filter(|span| !is_hidden(span)) {
                    canvas.line(&inset(span), colour, 1.3);
                }
            }
            LayerStyle::Steps(colour, dashes) => {
                for run in layer.spans.split(is_hidden).filter(|run| !run.is_empty()) {
                    let path: Vec<_> = run.iter().flat_map(level).collect();
                    canvas.dashed(&path, colour, 1.4, dashes);
                }
            }
            LayerStyle::Line(colour, dashes) => {
                let mut path: Vec<_> = layer.spans.iter().map(|s| at(s.from, s.value)).collect();
                path.dedup();
                canvas.dashed(&path, colour, 1.4, dashes);
            }
        }
    }
}

/// The prefix of a unit in which an axis up to `ceiling` has short ticks, and that unit.
pub(super) fn prefix(ceiling: f64) -> (&'static str, f64) {
    let small = [("m", 1e-3), ("µ", 1e-6), ("n", 1e-9), ("p", 1e-12), ("f", 1e-15)];
    let fits = |(_, unit): &(&str, f64)| (0.1..100.0).contains(&(ceiling / unit));
    small.into_iter().find(fits).unwrap_or(("", 1.0))
}

/// A panel on its horizontal axis.
pub(super) struct TimedPanel<'a> {
    pub(super) panel: SchedulePanel,
    pub(super) axis: &'a TimeAxis,
}

impl Panel for TimedPanel<'_> {
    fn y_label(&self) -> &str {
        &self.panel.y_label
    }

    fn extent(&self) -> Extent {
        Extent::exact((0.0, self.panel.ceiling / self.panel.unit), false)
    }

    fn natural_height(&self, width: f64) -> f64 {
        self.panel.height * (width / 820.0).clamp(0.55, 1.0)
    }

    fn labels(&self) -> Vec<&str> {
        self.panel.layers.iter().map(|layer| &*layer.label).collect()
    }

    /// Bars may reach any height, so the whole range is kept clear.
    fn segments(&self, frame: &Frame) -> Vec<[Xy; 2]> {
        let (left, right) = frame.x.pixels;
        let heights = [0.0, 0.25, 0.5, 0.75, 1.0]
            .map(|y| frame.y.at(y * self.panel.ceiling / self.panel.unit));
        heights.map(|y| [(left, y), (right, y)]).into()
    }

    fn draw(&self, canvas: &mut Canvas, frame: &Frame) {
        self.panel
            .layers
            .iter()
            .for_each(|layer| self.panel.draw_layer(canvas, frame, self.axis, layer));
    }

    fn sample(&self, canvas: &mut Canvas, index: usize, (x, y): Xy) {
        let ends = [(x, y), (x + SAMPLE_WIDTH, y)];
        match self.panel.layers[index].mark {
            LayerStyle::Bars(colour) => {
                canvas.rectangle((x, y - 4.5), (ends[1].0, y + 4.5), colour)
            }
            LayerStyle::Strokes(colour) => canvas.line(&ends, colour, 1.3),
            LayerStyle::Steps(colour, dashes) | LayerStyle::Line(colour, dashes) => {
                canvas.dashed(&ends, colour, 1.4, dashes)
            }
        }
    }
}
