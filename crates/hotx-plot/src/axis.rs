//! Axes: their ranges, their ticks, and the frame that two of them make.

use plotters::coord::ranged1d::{BoldPoints, Ranged};
use plotters::coord::types::RangedCoordf64;
use plotters::style::{BLACK, RGBColor};

use crate::canvas::{Align, At, Canvas};

pub(crate) const LABEL_SIZE: f64 = 13.0;
pub(crate) const TICK_SIZE: f64 = 11.5;
const GRID: RGBColor = RGBColor(228, 228, 228);

/// One axis of a chart.
#[derive(Clone, Debug, Default)]
pub struct Axis {
    /// The quantity and its unit.
    pub label: String,
    /// Whether it is logarithmic. Values that are not above 0 are then left out.
    pub is_log: bool,
    /// If not empty, the names of the values 0, 1, 2 and so on.
    pub categories: Vec<String>,
}

impl Axis {
    /// A linear axis.
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    /// A logarithmic axis.
    pub fn log(label: impl Into<String>) -> Self {
        Self { is_log: true, ..Self::linear(label) }
    }

    pub(crate) fn holds(&self, value: f64) -> bool {
        value.abs() < 1e300 && (value > 0.0 || !self.is_log)
    }
}

/// An axis laid over a stretch of pixels.
pub(crate) struct Scale {
    range: At,
    pixels: At,
    is_log: bool,
    ticks: Vec<(f64, String)>,
}

impl Scale {
    /// A scale that holds `values`, with a small margin.
    pub(crate) fn fit(axis: &Axis, values: impl Iterator<Item = f64>, pixels: At) -> Self {
        let (mut low, mut high, mut are_whole) = (f64::INFINITY, f64::NEG_INFINITY, true);
        for value in values.filter(|&value| axis.holds(value)) {
            are_whole &= value.fract() == 0.0;
            let value = if axis.is_log { value.log10() } else { value };
            (low, high) = (low.min(value), high.max(value));
        }
        let (low, high) = if low > high { (0.0, 1.0) } else { (low, high) };
        let is_flat = high - low <= 1e-9 * high.abs() + 1e-280;
        let margin = match is_flat {
            true if axis.is_log || high.abs() < 1e-280 => 0.5,
            true => 0.1 * high.abs(),
            false if axis.categories.is_empty() => 0.04 * (high - low),
            false => 0.4,
        };
        let mut scale = Self::exact((low - margin, high + margin), axis.is_log, are_whole, pixels);
        if !axis.categories.is_empty() {
            scale.ticks = (0..).map(f64::from).zip(axis.categories.iter().cloned()).collect();
        }
        scale
    }

    /// A scale over `range`, which is in decades if it is logarithmic.
    pub(crate) fn exact(range: At, is_log: bool, are_whole: bool, pixels: At) -> Self {
        let spacing = if pixels.1 < pixels.0 { 28.0 } else { 48.0 };
        let room = ((pixels.1 - pixels.0).abs() / spacing).clamp(3.0, 11.0) as usize;
        let round =
            |low: f64, high: f64| RangedCoordf64::from(low..high).key_points(BoldPoints(room));
        let mut ticks = match range.1 - range.0 {
            ..4.0 if are_whole && !is_log => {
                let first = range.0.ceil();
                (0..4).map(|step| first + f64::from(step)).filter(|&tick| tick <= range.1).collect()
            }
            _ if !is_log => round(range.0, range.1),
            ..0.8 => round(10f64.powf(range.0), 10f64.powf(range.1)),
            span => {
                let step = (span / room as f64).ceil() as i32;
                let factors = if span * 3.0 < room as f64 { &[1.0, 2.0, 5.0][..] } else { &[1.0] };
                let decades = (range.0.floor() as i32..=range.1 as i32).filter(|d| d % step == 0);
                let all = decades.flat_map(|d| factors.iter().map(move |f| f * 10f64.powi(d)));
                all.filter(|tick| (range.0..=range.1).contains(&tick.log10())).collect()
            }
        };
        ticks.retain(|tick| !are_whole || (tick - tick.round()).abs() < 1e-9);
        let largest = ticks.iter().fold(0.0, |most, tick| tick.abs().max(most));
        let is_plain = |tick: f64| match is_log {
            true => range.0 > -3.5 && range.1 < 4.5,
            false => (1e-3..=1e7).contains(&largest) || tick == 0.0,
        };
        // Stepping leaves a trace of rounding where there should be 0.
        let cleaned =
            ticks.iter().map(|&t| if !is_log && t.abs() < 1e-9 * largest { 0.0 } else { t });
        let ticks = cleaned.map(|tick| (tick, tick_label(tick, is_plain(tick)))).collect();
        Self { range, pixels, is_log, ticks }
    }

    /// The pixel of a value, held within the axis.
    pub(crate) fn at(&self, value: f64) -> f64 {
        let value = if self.is_log { value.max(1e-300).log10() } else { value };
        let share = ((value - self.range.0) / (self.range.1 - self.range.0)).clamp(0.0, 1.0);
        self.pixels.0 + share * (self.pixels.1 - self.pixels.0)
    }
}

fn tick_label(value: f64, is_plain: bool) -> String {
    let value: f64 = format!("{value:.9e}").parse().unwrap_or(value);
    if is_plain {
        return value.to_string().replace('-', "−");
    }
    let scientific = format!("{value:e}");
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    let raised =
        |c: char| c.to_digit(10).and_then(|d| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(d as usize)).unwrap_or('⁻');
    let power = format!("10{}", exponent.chars().map(raised).collect::<String>());
    if mantissa == "1" { power } else { format!("{}×{power}", mantissa.replace('-', "−")) }
}

/// Two scales that make a rectangle.
pub(crate) struct Frame {
    pub(crate) x: Scale,
    pub(crate) y: Scale,
}

impl Frame {
    pub(crate) fn at(&self, x: f64, y: f64) -> At {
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

    /// The border, the ticks and the labels. With no `x_label`, its ticks have no numbers.
    pub(crate) fn border(&self, canvas: &mut Canvas, x_label: Option<&str>, y_label: &str) {
        let ((left, right), (bottom, top)) = (self.x.pixels, self.y.pixels);
        canvas.frame((left, top), (right, bottom));
        for (tick, text) in &self.x.ticks {
            let x = self.x.at(*tick);
            canvas.line(&[(x, bottom), (x, bottom + 4.0)], BLACK, 1.0);
            if x_label.is_some() {
                canvas.text(text, (x, bottom + 15.0), TICK_SIZE, Align::Centre);
            }
        }
        for (tick, text) in &self.y.ticks {
            let y = self.y.at(*tick);
            canvas.line(&[(left - 4.0, y), (left, y)], BLACK, 1.0);
            canvas.text(text, (left - 7.0, y), TICK_SIZE, Align::Right);
        }
        if let Some(label) = x_label {
            canvas.text(label, (0.5 * (left + right), bottom + 37.0), LABEL_SIZE, Align::Centre);
        }
        canvas.text(y_label, (15.0, 0.5 * (top + bottom)), LABEL_SIZE, Align::Upright);
    }
}
