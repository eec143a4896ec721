//! Curves with intervals, and a legend below them where it can hide nothing.

use plotters::style::BLACK;

use crate::axis::{Frame, LABEL_SIZE, Scale, TICK_SIZE};
use crate::canvas::{Align, At, Canvas, paint, text_width};
use crate::style::{Style, regular_polygon};
use crate::{Axis, Picture, PlotError};

const LEGEND_ROW: f64 = 19.0;
const SAMPLE_WIDTH: f64 = 46.0;

/// One point of a curve.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    /// Its place across.
    pub x: f64,
    /// Its place up.
    pub y: f64,
    /// Half the height of its interval; 0 for none.
    pub margin: f64,
    /// Whether it is ringed, as a point not to be taken at face value.
    pub is_flagged: bool,
}

impl Point {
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
    pub points: Vec<Point>,
}

/// Curves on one pair of axes.
#[derive(Clone, Debug, Default)]
pub struct Chart {
    /// Stands above the axes.
    pub title: String,
    /// The horizontal axis.
    pub x: Axis,
    /// The vertical axis.
    pub y: Axis,
    /// The curves.
    pub series: Vec<Series>,
    /// Small print below the legend.
    pub notes: Vec<String>,
}

impl Chart {
    /// Draws the chart.
    pub fn draw(&self) -> Result<Picture, PlotError> {
        let widest = |texts: &mut dyn Iterator<Item = &String>, size| {
            texts.map(|text| text_width(text, size)).fold(0.0, f64::max)
        };
        let entry =
            SAMPLE_WIDTH + 14.0 + widest(&mut self.series.iter().map(|s| &s.label), TICK_SIZE);
        let text = text_width(&self.title, LABEL_SIZE).max(widest(&mut self.notes.iter(), 10.5));
        let width = (entry.max(text) + 40.0).clamp(640.0, 2000.0);
        let most_columns = (((width - 30.0) / entry) as usize).max(1);
        let rows = self.series.len().div_ceil(most_columns);
        let columns = self.series.len().div_ceil(rows.max(1));
        let top = if self.title.is_empty() { 14.0 } else { 36.0 };
        let (bottom, legend_top) = (top + 330.0, top + 396.0);
        let notes_top = legend_top + LEGEND_ROW * rows as f64;

        let points = || self.series.iter().flat_map(|series| self.visible(series));
        let heights = points().flat_map(|p| [p.y, p.y - p.margin, p.y + p.margin]);
        let frame = Frame {
            x: Scale::fit(&self.x, points().map(|p| p.x), (78.0, width - 22.0)),
            y: Scale::fit(&self.y, heights, (bottom, top)),
        };
        paint((width, notes_top + 15.0 * self.notes.len() as f64), |canvas| {
            canvas.text(&self.title, (0.5 * width, 17.0), LABEL_SIZE, Align::Centre);
            frame.grid(canvas);
            for (index, series) in self.series.iter().enumerate() {
                self.curve(canvas, &frame, series, Style(index));
                let left = 0.5 * (width - entry * columns as f64) + entry * (index / rows) as f64;
                let at = (left + 7.0, legend_top + LEGEND_ROW * (index % rows) as f64);
                legend_entry(canvas, at, &series.label, Style(index));
            }
            frame.border(canvas, Some(&self.x.label), &self.y.label);
            for (row, note) in self.notes.iter().enumerate() {
                canvas.text(
                    note,
                    (0.5 * width, notes_top + 2.0 + 15.0 * row as f64),
                    10.5,
                    Align::Centre,
                );
            }
        })
    }

    fn visible<'a>(&'a self, series: &'a Series) -> impl Iterator<Item = &'a Point> {
        series.points.iter().filter(|point| self.x.holds(point.x) && self.y.holds(point.y))
    }

    fn curve(&self, canvas: &mut Canvas, frame: &Frame, series: &Series, style: Style) {
        let path: Vec<_> = self.visible(series).map(|point| frame.at(point.x, point.y)).collect();
        style.line(canvas, &path);
        let every = path.len().div_ceil(40).max(1);
        for (index, (point, &(x, y))) in self.visible(series).zip(&path).enumerate() {
            if point.margin > 0.0 {
                let ends =
                    [point.y - point.margin, point.y + point.margin].map(|end| frame.y.at(end));
                canvas.line(&ends.map(|end| (x, end)), style.colour(), 0.8);
                for end in ends {
                    canvas.line(&[(x - 4.5, end), (x + 4.5, end)], style.colour(), 0.8);
                }
            }
            if index % every == 0 {
                style.marker(canvas, (x, y));
            }
            if point.is_flagged {
                canvas.line(&regular_polygon((x, y), 24, 8.0, 0.0), BLACK, 1.0);
            }
        }
    }
}

fn legend_entry(canvas: &mut Canvas, (x, y): At, label: &str, style: Style) {
    style.line(canvas, &[(x, y), (x + SAMPLE_WIDTH - 8.0, y)]);
    style.marker(canvas, (x + 0.5 * SAMPLE_WIDTH - 4.0, y));
    canvas.text(label, (x + SAMPLE_WIDTH, y), TICK_SIZE, Align::Left);
}
