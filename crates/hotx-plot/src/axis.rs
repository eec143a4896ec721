//! Axes: their ranges and their ticks.

use plotters::coord::ranged1d::{BoldPoints, Ranged};
use plotters::coord::types::RangedCoordf64;

use crate::canvas::Xy;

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

    pub(crate) fn can_show(&self, value: f64) -> bool {
        value.abs() < 1e300 && (value > 0.0 || !self.is_log)
    }
}

/// What an axis must show.
#[derive(Clone, Debug)]
pub(crate) struct Extent {
    /// In decades if it is logarithmic.
    range: Xy,
    is_log: bool,
    are_whole: bool,
    /// Ticks beyond these would mean nothing, as a negative rate does.
    limits: Xy,
    categories: Vec<String>,
}

impl Extent {
    /// Covers `values`, with a small margin.
    pub(crate) fn of(axis: &Axis, values: impl Iterator<Item = f64>) -> Self {
        let (mut low, mut high, mut are_whole) = (f64::INFINITY, f64::NEG_INFINITY, true);
        for value in values.filter(|&value| axis.can_show(value)) {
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
        Self {
            range: (low - margin, high + margin),
            is_log: axis.is_log,
            are_whole,
            limits: (if low < 0.0 { f64::NEG_INFINITY } else { 0.0 }, f64::INFINITY),
            categories: axis.categories.clone(),
        }
    }

    /// A linear range with no margin.
    pub(crate) fn exact(range: Xy, are_whole: bool) -> Self {
        Self { range, is_log: false, are_whole, limits: range, categories: Vec::new() }
    }

    /// An axis that means nothing.
    pub(crate) fn without_ticks() -> Self {
        Self { limits: (f64::INFINITY, f64::NEG_INFINITY), ..Self::exact((0.0, 1.0), false) }
    }

    /// Maps it to `pixels`. `spare` pixels at its low and its high end lie beyond its range.
    pub(crate) fn over(&self, pixels: Xy, spare: Xy) -> AxisScale {
        let used = (pixels.1 - pixels.0).abs() - spare.0 - spare.1;
        let step = (self.range.1 - self.range.0) / used;
        let range = (self.range.0 - step * spare.0, self.range.1 + step * spare.1);
        let ticks = match self.categories.is_empty() {
            true => self.ticks(range, pixels),
            false => (0..).map(f64::from).zip(self.categories.iter().cloned()).collect(),
        };
        AxisScale { range, pixels, is_log: self.is_log, ticks }
    }

    fn ticks(&self, range: Xy, pixels: Xy) -> Vec<(f64, String)> {
        let Self { is_log, are_whole, .. } = *self;
        let spacing = if pixels.1 < pixels.0 { 22.0 } else { 40.0 };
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
        // Stepping leaves a rounding error where there should be 0.
        let cleaned =
            ticks.iter().map(|&t| if !is_log && t.abs() < 1e-9 * largest { 0.0 } else { t });
        let meant = cleaned.filter(|tick| (self.limits.0..=self.limits.1).contains(tick));
        meant.map(|tick| (tick, tick_label(tick, is_plain(tick)))).collect()
    }
}

/// An axis mapped to a range of pixels.
pub(crate) struct AxisScale {
    range: Xy,
    /// The pixels of its low and high ends.
    pub(crate) pixels: Xy,
    is_log: bool,
    pub(crate) ticks: Vec<(f64, String)>,
}

impl AxisScale {
    /// The pixel of a value, clamped to the axis.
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
