//! An experiment's results as a chart.

use hotx_plot::{Axis, Chart, ChartPoint, Series, Shares, subscript};

use crate::compared_method::ComparedMethod;
use crate::parameters::numeric;
use crate::points::SweepPoint;
use crate::sweep::{VariedParameter, in_decibels};
use crate::{Experiment, Quantity, Results, Row, Setting, results_notes};

/// With more curves than this, strips of their shares would not fit on a page.
const MAX_STRIPS: usize = 12;

/// A parameter's name on an axis, and its symbol in a legend.
fn words(key: &str) -> (String, String) {
    let (name, symbol) = match key {
        "slots" => ("number of slots", "N".into()),
        "primary_slots" => ("primary slots", "M".into()),
        "efficiency" => ("efficiency", "α".into()),
        "noise_power" => ("noise power", "σ²".into()),
        "interference_limit" => ("interference limit", subscript("P", "int")),
        "primary_power" => ("primary power", subscript("p", "p")),
        "initial_energy" => ("initial energy", subscript("E", "0")),
        _ => {
            let plain = match key.split_once("_h_") {
                Some((name, link)) => {
                    format!("{} {}", name.replace('_', " "), subscript("h", link))
                }
                None => key.replace('_', " "),
            };
            return (plain.clone(), plain);
        }
    };
    (format!("{name} {symbol}"), symbol)
}

pub(crate) fn base_unit(key: &str) -> Option<&'static str> {
    Some(numeric(key)?.dimension.symbol()).filter(|symbol| !symbol.is_empty())
}

/// One number of draws, or their range.
pub(crate) fn draw_count_text(draws: impl Iterator<Item = u64> + Clone) -> String {
    match (draws.clone().min().unwrap_or(0), draws.max().unwrap_or(0)) {
        (min, max) if min == max => min.to_string(),
        (min, max) => format!("{min} to {max}"),
    }
}

fn measure(quantity: Quantity) -> &'static str {
    match quantity {
        Quantity::Rate => "mean rate (bit/s/Hz)",
        Quantity::Bits => "mean data sent (bits)",
        Quantity::Ratio => "share of the offline optimum",
        Quantity::OnlineRatio => "share of online-optimal's rate",
        Quantity::HarvestSlots | Quantity::TransmitSlots => "mean time in the active slots (slots)",
        Quantity::Iterations => "mean iterations",
        Quantity::Seconds | Quantity::PrimalSeconds | Quantity::MasterSeconds => {
            "mean time per instance (s)"
        }
    }
}

/// What tells a quantity's curve from that of another in the same unit.
fn legend_word(quantity: Quantity) -> Option<&'static str> {
    match quantity {
        Quantity::HarvestSlots => Some("harvesting"),
        Quantity::TransmitSlots => Some("transmitting"),
        Quantity::PrimalSeconds => Some("in the primal"),
        Quantity::MasterSeconds => Some("in the master"),
        Quantity::Rate
        | Quantity::Bits
        | Quantity::Ratio
        | Quantity::OnlineRatio
        | Quantity::Seconds
        | Quantity::Iterations => None,
    }
}

/// One method's rows at each plotted point of one series, in the order of the horizontal axis.
struct Curve<'a> {
    method: &'a ComparedMethod,
    /// The first point of the series.
    first: &'a SweepPoint,
    rows: Vec<(f64, &'a [Row])>,
}

impl Curve<'_> {
    /// The sum of the quantities in these columns. Its interval is the sum of theirs.
    fn points(&self, columns: &[usize]) -> Vec<ChartPoint> {
        let point = |&(x, rows): &(f64, &[Row])| {
            let estimates = || columns.iter().map(|&column| rows[column].estimate);
            ChartPoint {
                x,
                y: estimates().map(|estimate| estimate.mean).sum(),
                margin: estimates().map(|e| (e.ci_high - e.mean).max(0.0)).sum(),
                is_flagged: rows[columns[0]].unproven > 0,
            }
        };
        self.rows.iter().map(point).filter(|point| !point.y.is_nan()).collect()
    }

    /// The primal's share of the time in the columns `parts`, where there is such a time.
    fn shares(&self, series: usize, parts: [usize; 2]) -> Option<Shares> {
        let both = self.points(&parts[..1]).into_iter().zip(self.points(&parts));
        let shares = both.map(|(primal, sum)| (sum.x, primal.y / sum.y));
        let points: Vec<_> = shares.filter(|(_, share)| share.is_finite()).collect();
        (!points.is_empty()).then_some(Shares { series, parts: ["primal", "master"], points })
    }
}

/// The chart of the first quantity, and of others in its unit. If the primal's and the master's
/// time are among those, it has their total, over a strip of their shares for each curve.
pub fn results_chart(experiment: &Experiment, results: &Results) -> Chart {
    let sweep = experiment.varied.last().filter(|varied| varied.section == "sweep");
    let (mut x, places) = experiment.sweep_axis(sweep);
    let (quantities, curves) = (&experiment.quantities, experiment.curves(results, &places));
    let mut y = Axis { is_log: quantities[0].is_time(), ..Axis::linear(measure(quantities[0])) };
    let column = |wanted| quantities.iter().position(|&quantity| quantity == wanted);
    let parts = column(Quantity::PrimalSeconds).zip(column(Quantity::MasterSeconds));
    let parts = parts.filter(|_| quantities[0].is_time()).map(<[usize; 2]>::from);
    let sums: Vec<Vec<usize>> = match parts {
        Some(parts) => vec![column(Quantity::Seconds).map_or(parts.into(), |whole| vec![whole])],
        None => {
            let in_unit = (0..quantities.len()).filter(|&at| measure(quantities[at]) == y.label);
            in_unit.map(|column| vec![column]).collect()
        }
    };
    let (mut series, mut shares) = (Vec::new(), Vec::new());
    for (curve, columns) in curves.iter().flat_map(|curve| sums.iter().map(move |s| (curve, s))) {
        let points = curve.points(columns);
        if !points.is_empty() {
            shares.extend(parts.and_then(|parts| curve.shares(series.len(), parts)));
            let quantity = if parts.is_some() { Quantity::Seconds } else { quantities[columns[0]] };
            let label = experiment.label(curve.method, quantity, &curve.first.values);
            series.push(Series { label, points });
        }
    }
    if shares.len() > MAX_STRIPS {
        shares.clear();
    }
    let draws = curves.iter().flat_map(|curve| &curve.rows).map(|(_, rows)| rows[0].draws);
    for ((axis, label), is_log) in
        [&mut x, &mut y].into_iter().zip(&experiment.plot.labels).zip(experiment.plot.logs)
    {
        axis.label = label.clone().unwrap_or_else(|| axis.label.clone());
        axis.is_log = is_log.unwrap_or(axis.is_log) && axis.categories.is_empty();
    }
    let count = draw_count_text(draws);
    let kind = if experiment.trace.is_some() { "episodes" } else { "draws" };
    let mut notes: Vec<_> = experiment.plot.note.iter().cloned().collect();
    notes.push(format!("Bars are 95% intervals over {count} {kind} per point."));
    if !shares.is_empty() {
        notes.push("The strips show each back end's share of the time in the two.".into());
    }
    if series.iter().flat_map(|series| &series.points).any(|point| point.is_flagged) {
        notes.push(
            "Circled points include solves that reached a limit before proving optimality.".into(),
        );
    }
    notes.extend(results_notes(results).into_iter().map(|note| format!("Note: {note}.")));
    Chart {
        title: experiment.plot.title.clone(),
        x,
        y,
        series,
        shares,
        notes,
        appearance: experiment.plot.appearance.clone(),
    }
}

impl Experiment {
    /// A curve for each series and method. `places` has the coordinate of each swept value.
    fn curves<'a>(&'a self, results: &'a Results, places: &[f64]) -> Vec<Curve<'a>> {
        let per_point = self.methods.len() * self.quantities.len();
        let is_shown = |point: &SweepPoint| {
            self.plot.only.iter().all(|(varied, only)| only.contains(&point.values[*varied].0))
        };
        let all_rows = results.rows.chunks(places.len() * per_point);
        let mut curves = Vec::new();
        for (points, rows) in self.points.chunks(places.len()).zip(all_rows) {
            for (index, method) in self.methods.iter().enumerate() {
                let own =
                    rows.chunks(self.quantities.len()).skip(index).step_by(self.methods.len());
                let placed = points.iter().zip(places.iter().copied().zip(own));
                let mut rows: Vec<_> =
                    placed.filter(|(point, _)| is_shown(point)).map(|(_, rows)| rows).collect();
                rows.sort_by(|a, b| a.0.total_cmp(&b.0));
                curves.push(Curve { method, first: &points[0], rows });
            }
        }
        curves
    }

    /// The horizontal axis, and the place of each swept value on it.
    fn sweep_axis(&self, sweep: Option<&VariedParameter>) -> (Axis, Vec<f64>) {
        let Some(sweep) = sweep else {
            return (Axis { categories: vec![String::new()], ..Axis::default() }, vec![0.0]);
        };
        let titled = |unit: Option<&str>| {
            words(&sweep.key).0 + &unit.map_or(String::new(), |u| format!(" ({u})"))
        };
        let decibels: Option<Vec<_>> = sweep.values.iter().map(in_decibels).collect();
        if let Some(decibels) = decibels.filter(|all| all.iter().all(|(_, unit)| *unit == all[0].1))
        {
            return (
                Axis::linear(titled(Some(decibels[0].1))),
                decibels.iter().map(|(x, _)| *x).collect(),
            );
        }
        let number = |point: &SweepPoint| match point.values.last() {
            Some((_, Setting::Number(number))) => Some(*number),
            _ => None,
        };
        match self.points[..sweep.values.len()].iter().map(number).collect() {
            Some(numbers) => (
                Axis { is_log: sweep.is_log, ..Axis::linear(titled(base_unit(&sweep.key))) },
                numbers,
            ),
            None => {
                let categories = sweep.values.iter().map(Setting::to_string).collect();
                (
                    Axis { categories, ..Axis::linear(titled(None)) },
                    (0..sweep.values.len()).map(|i| i as f64).collect(),
                )
            }
        }
    }

    fn label(
        &self,
        method: &ComparedMethod,
        quantity: Quantity,
        values: &[(usize, Setting)],
    ) -> String {
        let mut parts: Vec<_> = legend_word(quantity).map(String::from).into_iter().collect();
        for (varied, (index, _)) in
            self.varied.iter().zip(values).filter(|(v, _)| v.section == "series")
        {
            let value = &varied.values[*index];
            let unit = base_unit(&varied.key).filter(|_| matches!(value, Setting::Number(_)));
            parts.push(format!(
                "{} = {value}{}",
                words(&varied.key).1,
                unit.map_or(String::new(), |u| format!(" {u}"))
            ));
        }
        if self.methods.len() > 1 || parts.is_empty() {
            let is_the_optimum =
                method.is_exact() && self.methods.iter().filter(|m| m.is_exact()).count() == 1;
            parts.insert(0, if is_the_optimum { "optimal" } else { method.name() }.to_owned());
        }
        parts.join(", ")
    }
}
