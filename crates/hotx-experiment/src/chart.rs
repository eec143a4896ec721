//! An experiment's results as a chart.

use hotx_plot::{Axis, Chart, ChartPoint, Series, subscript};

use crate::compared_method::ComparedMethod;
use crate::parameters::numeric;
use crate::sweep::{VariedParameter, in_decibels};
use crate::{Experiment, Quantity, Results, Setting, results_notes};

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
    }
}

/// The chart of the first quantity, and of others in its unit.
pub fn results_chart(experiment: &Experiment, results: &Results) -> Chart {
    let sweep = experiment.varied.last().filter(|varied| varied.section == "sweep");
    let (mut x, places) = experiment.sweep_axis(sweep);
    let mut y = Axis::linear(measure(experiment.quantities[0]));
    let per_point = experiment.methods.len() * experiment.quantities.len();
    let mut series: Vec<Series> = Vec::new();
    let mut draws = Vec::new();
    for (points, rows) in
        experiment.points.chunks(places.len()).zip(results.rows.chunks(places.len() * per_point))
    {
        for (column, first) in
            rows[..per_point].iter().enumerate().filter(|(_, r)| measure(r.quantity) == y.label)
        {
            let is_shown = |point: &crate::points::SweepPoint| {
                experiment
                    .plot
                    .only
                    .iter()
                    .all(|(parameter, only)| only.contains(&point.values[*parameter].0))
            };
            let shown = points.iter().zip(&places).zip(rows.iter().skip(column).step_by(per_point));
            let mut curve = Vec::new();
            for ((_, &x), row) in shown.filter(|((point, _), _)| is_shown(point)) {
                draws.push(row.draws);
                let margin = (row.estimate.ci_high - row.estimate.mean).max(0.0);
                curve.push(ChartPoint {
                    x,
                    y: row.estimate.mean,
                    margin,
                    is_flagged: row.unproven > 0,
                });
            }
            curve.sort_by(|a, b| a.x.total_cmp(&b.x));
            if !curve.is_empty() {
                let label = experiment.label(
                    &experiment.methods[column / experiment.quantities.len()],
                    first.quantity,
                    &points[0].values,
                );
                series.push(Series { label, points: curve });
            }
        }
    }
    for ((axis, label), is_log) in
        [&mut x, &mut y].into_iter().zip(&experiment.plot.labels).zip(experiment.plot.logs)
    {
        axis.label = label.clone().unwrap_or_else(|| axis.label.clone());
        axis.is_log = is_log.unwrap_or(axis.is_log) && axis.categories.is_empty();
    }
    let count = draw_count_text(draws.into_iter());
    let kind = if experiment.trace.is_some() { "episodes" } else { "draws" };
    let mut notes: Vec<_> = experiment.plot.note.iter().cloned().collect();
    notes.push(format!("Bars are 95% intervals over {count} {kind} per point."));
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
        notes,
        appearance: experiment.plot.appearance.clone(),
    }
}

impl Experiment {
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
        let number = |point: &crate::points::SweepPoint| match point.values.last() {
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
        let mut parts = Vec::new();
        let is_time = matches!(quantity, Quantity::HarvestSlots | Quantity::TransmitSlots);
        if is_time {
            parts.push(
                if quantity == Quantity::HarvestSlots { "harvesting" } else { "transmitting" }
                    .to_owned(),
            );
        }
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
