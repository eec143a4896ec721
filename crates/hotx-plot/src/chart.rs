//! Curves with intervals.

use plotters::style::BLACK;

use crate::appearance::Place;
use crate::axis::Extent;
use crate::canvas::{Canvas, Xy};
use crate::figure::{Figure, Panel};
use crate::frame::Frame;
use crate::shares::Strip;
use crate::style::{Style, regular_polygon};
use crate::{Appearance, Axis, Picture, PlotError, Shares};

/// The minimum mean distance between a curve's markers, in pixels.
const MARKER_SPACING: f64 = 13.0;

/// One point of a curve.
#[derive(Clone, Copy, Debug)]
pub struct ChartPoint {
    /// The horizontal coordinate.
    pub x: f64,
    /// The vertical coordinate.
    pub y: f64,
    /// Half the height of its interval; 0 for none.
    pub margin: f64,
    /// Whether it is circled, to show that its value is unreliable.
    pub is_flagged: bool,
}

impl ChartPoint {
    /// A point with no interval.
    pub fn new(x: f64, y: f64) -> Self {
        Self { x, y, margin: 0.0, is_flagged: false }
    }
}

/// One curve.
#[derive(Clone, Debug)]
pub struct Series {
    /// Its name in the legend.
    pub label: String,
    /// Its points, in the order that they are joined.
    pub points: Vec<ChartPoint>,
}

/// Curves on one pair of axes.
#[derive(Clone, Debug, Default)]
pub struct Chart {
    /// Drawn above the axes.
    pub title: String,
    /// The horizontal axis.
    pub x: Axis,
    /// The vertical axis.
    pub y: Axis,
    /// The curves.
    pub series: Vec<Series>,
    /// A strip under the axes for each of these.
    pub shares: Vec<Shares>,
    /// Drawn at the bottom.
    pub notes: Vec<String>,
    /// Its size, font size and legend position.
    pub appearance: Appearance,
}

impl Chart {
    /// In millimetres.
    pub(crate) const SCREEN_WIDTH: f64 = 170.0;

    /// Draws the chart.
    pub fn draw(&self) -> Result<Picture, PlotError> {
        let across = self.curves().flatten().map(|point| point.x);
        let strips = self.shares.iter().enumerate().map(|(index, shares)| {
            let label = &self.series[shares.series].label;
            Strip { shares, label, x: &self.x, names_parts: index == 0 }
        });
        let strips: Vec<_> = strips.collect();
        let mut panels: Vec<&dyn Panel> = vec![self];
        panels.extend(strips.iter().map(|strip| strip as &dyn Panel));
        let legend = if strips.is_empty() { Place::Below } else { Place::Above };
        Figure {
            title: &self.title,
            x_label: &self.x.label,
            x: Extent::of(&self.x, across),
            panels: &panels,
            notes: &self.notes,
            legend: self.appearance.legend.unwrap_or(legend),
        }
        .draw(&self.appearance, Self::SCREEN_WIDTH)
    }

    /// The points that the axes can show. Points of one category are drawn side by side.
    fn curves(&self) -> impl Iterator<Item = Vec<ChartPoint>> {
        let spread = match self.x.categories.len() {
            0 => 0.0,
            1 => 1.0,
            _ => 0.3,
        };
        self.series.iter().enumerate().map(move |(index, series)| {
            let shift = spread * ((index as f64 + 0.5) / self.series.len() as f64 - 0.5);
            let held =
                series.points.iter().filter(|p| self.x.can_show(p.x) && self.y.can_show(p.y));
            held.map(|point| ChartPoint { x: point.x + shift, ..*point }).collect()
        })
    }
}

impl Panel for Chart {
    fn y_label(&self) -> &str {
        &self.y.label
    }

    fn extent(&self) -> Extent {
        let ends = |point: ChartPoint| [point.y, point.y - point.margin, point.y + point.margin];
        Extent::of(&self.y, self.curves().flatten().flat_map(ends))
    }

    fn natural_height(&self, width: f64) -> f64 {
        (0.55 * width).min(if self.shares.is_empty() { 330.0 } else { 200.0 })
    }

    fn labels(&self) -> Vec<&str> {
        self.series.iter().map(|series| &*series.label).collect()
    }

    fn segments(&self, frame: &Frame) -> Vec<[Xy; 2]> {
        let mut segments = Vec::new();
        for curve in self.curves() {
            let at = |point: &ChartPoint| frame.at(point.x, point.y);
            segments.extend(curve.windows(2).map(|pair| [at(&pair[0]), at(&pair[1])]));
            segments.extend(curve.iter().map(|point| interval(frame, point)));
        }
        segments
    }

    fn draw(&self, canvas: &mut Canvas, frame: &Frame) {
        frame.grid(canvas);
        for (index, points) in self.curves().enumerate() {
            curve(canvas, frame, &points, Style(index));
        }
    }

    fn sample(&self, canvas: &mut Canvas, index: usize, at: Xy) {
        Style(index).sample(canvas, at, self.series[index].points.len() > 1);
    }
}

fn interval(frame: &Frame, point: &ChartPoint) -> [Xy; 2] {
    [-point.margin, point.margin].map(|end| frame.at(point.x, point.y + end))
}

/// What can be seen of points that share a pixel's width: the lowest and the highest, and one
/// interval that covers all of theirs. Drawing thousands of points in full takes many seconds.
/// Each point comes with the interval to draw at it.
fn merged(column: &[ChartPoint]) -> Vec<(ChartPoint, Option<ChartPoint>)> {
    if column.len() <= 2 {
        return column.iter().map(|&point| (point, Some(point))).collect();
    }
    let mut order: Vec<_> = (0..column.len()).collect();
    order.sort_by(|&a, &b| column[a].y.total_cmp(&column[b].y));
    let (lowest, highest) = (order[0], order[order.len() - 1]);
    let (first, last) = (column[lowest.min(highest)], column[lowest.max(highest)]);
    let with_interval = || column.iter().filter(|point| point.margin > 0.0);
    let low = with_interval().map(|point| point.y - point.margin).reduce(f64::min);
    let high = with_interval().map(|point| point.y + point.margin).reduce(f64::max);
    let covering =
        |(low, high): Xy| ChartPoint { y: low.midpoint(high), margin: 0.5 * (high - low), ..first };
    let is_flagged = column.iter().any(|point| point.is_flagged);
    vec![(ChartPoint { is_flagged, ..first }, low.zip(high).map(covering)), (last, None)]
}

fn curve(canvas: &mut Canvas, frame: &Frame, points: &[ChartPoint], style: Style) {
    let pixel = |point: &ChartPoint| frame.x.at(point.x).floor();
    let points: Vec<_> = points.chunk_by(|a, b| pixel(a) == pixel(b)).flat_map(merged).collect();
    let path: Vec<_> = points.iter().map(|(point, _)| frame.at(point.x, point.y)).collect();
    style.line(canvas, &path);
    let width = frame.x.pixels.1 - frame.x.pixels.0;
    let every = ((path.len() as f64 * MARKER_SPACING / width).ceil() as usize).max(1);
    for (index, ((point, bar), &at)) in points.iter().zip(&path).enumerate() {
        if let Some(bar) = bar.filter(|bar| bar.margin > 0.0) {
            let ends = interval(frame, &bar);
            canvas.line(&ends, style.colour(), 0.8);
            for (x, y) in ends {
                canvas.line(&[(x - 3.0, y), (x + 3.0, y)], style.colour(), 0.8);
            }
        }
        // Curves take turns, so that one does not hide another's markers.
        if index % every == style.0 % every {
            style.marker(canvas, at);
        }
        if point.is_flagged {
            canvas.line(&regular_polygon(at, 24, 8.0, 0.0), BLACK, 1.0);
        }
    }
}
