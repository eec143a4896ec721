//! An experiment's numbers, as a tidy table.

use std::collections::BTreeSet;

use hotx_files::spreadsheet_text;
use hotx_problem::Shape;
use hotx_score::{Estimate, Moments};

use crate::compared_method::ComparedMethod;
use crate::parameters::numeric;
use crate::{Experiment, Quantity, Setting, Tally};

const TIME_NOTE: &str = "times are measured on one thread, and differ from run to run";

/// One quantity of one method at one point.
///
/// ```
/// # use hotx_experiment::{Experiment, Quantity, RunOptions};
/// let experiment = Experiment::parse("draws = 5\nmethods = ['greedy']\nquantities = ['ratio']")?;
/// let row = &experiment.run(&RunOptions::new())?.rows[0];
/// assert_eq!((row.method, row.quantity, row.draws), ("greedy", Quantity::Ratio, 5));
/// assert!(row.estimate.mean < 1.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// The method's name.
    pub method: &'static str,
    /// What was averaged.
    pub quantity: Quantity,
    /// The value of each of [`Results::parameters`], in base units.
    pub values: Vec<Setting>,
    /// The mean over the draws, and its interval. NaN for a quantity of GBD with another method.
    pub estimate: Estimate,
    /// The number of draws or episodes.
    pub draws: u64,
    /// The solves behind this row that reached a limit or stalled. Their best rates are in the
    /// mean.
    pub unproven: u64,
    /// For `online-optimal`, its battery grid's error in bit/s/Hz.
    pub discretisation_error: Option<f64>,
    /// What a reader of this row must know, such as that `online-optimal` is not the optimum here.
    pub note: Option<String>,
}

/// The results of an experiment.
///
/// ```
/// # use hotx_experiment::{Experiment, RunOptions};
/// let experiment = Experiment::parse("draws = 5\n[sweep]\nslots = [2, 8]")?;
/// let results = experiment.run(&RunOptions::new())?;
/// assert_eq!(results.parameters, ["slots"]);
/// assert!(results.to_csv().starts_with("slots,method,quantity,mean,"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Results {
    /// The parameters of the series, and last the swept one.
    pub parameters: Vec<String>,
    /// For each point, each method, and for each method, each quantity.
    pub rows: Vec<Row>,
    /// For each point, its values as its rows have them, and as they were typed.
    pub(crate) typed: Vec<Vec<(Setting, Setting)>>,
}

/// One cell of the table.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    /// A name.
    Text(String),
    /// A number; NaN where there is none.
    Number(f64),
    /// A count.
    Count(u64),
}

impl Results {
    pub(crate) fn new(experiment: &Experiment, tallies: &[Tally]) -> Self {
        let Experiment { methods, quantities, points, varied, .. } = experiment;
        let mut rows = Vec::new();
        for (point, tally) in points.iter().zip(tallies) {
            let note = |method: &ComparedMethod| {
                (method.description()?.note)(&point.scenario.model, experiment.trace.is_some())
            };
            for (index, sums) in tally.by_method(experiment).enumerate() {
                let method = &methods[index];
                for (&quantity, moments) in quantities.iter().zip(sums) {
                    // A ratio inherits the unproven count and the note of its denominator.
                    let optimum = if quantity == Quantity::Ratio { methods.len() } else { index };
                    let is_online = quantity == Quantity::OnlineRatio;
                    let is_discretised = method.description().is_some_and(|d| d.is_discretised);
                    rows.push(Row {
                        method: method.name(),
                        quantity,
                        values: point.values.iter().map(|(_, value)| value.clone()).collect(),
                        estimate: estimate(quantity, moments, method.is_gbd(&point.solver)),
                        draws: moments.count(),
                        unproven: tally.unproven[index].max(tally.unproven[optimum]),
                        discretisation_error: tally.discretisation_error.filter(|_| is_discretised),
                        note: match quantity.is_time() {
                            true => Some(TIME_NOTE.into()),
                            false if is_online => note(&ComparedMethod::ONLINE_OPTIMAL),
                            false => note(method),
                        },
                    });
                }
            }
        }
        let typed = points.iter().map(|point| {
            let values = point.values.iter().zip(varied);
            values.map(|((at, value), all)| (value.clone(), all.values[*at].clone())).collect()
        });
        let parameters = varied.iter().map(|varied| varied.key.clone()).collect();
        Self { parameters, rows, typed: typed.collect() }
    }

    /// The table as `results.csv` holds it.
    pub fn to_csv(&self) -> String {
        let (names, rows) = results_table(self);
        let text = |cell: Cell| match cell {
            Cell::Text(text) => spreadsheet_text(&text).into_owned(),
            Cell::Number(number) if number.is_nan() => String::new(),
            Cell::Number(number) => Setting::Number(number).to_string(),
            Cell::Count(count) => count.to_string(),
        };
        let mut writer = csv::Writer::from_writer(Vec::new());
        let header = names.into_iter().map(String::from).collect();
        for record in std::iter::once(header)
            .chain(rows.map(|row| row.into_iter().map(text).collect::<Vec<_>>()))
        {
            writer.write_record(record).expect("every row has the header's length");
        }
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
    }
}

fn estimate(quantity: Quantity, moments: &Moments, is_gbd: bool) -> Estimate {
    if quantity.needs_gbd() && !is_gbd {
        hotx_score::NO_ESTIMATE
    } else if quantity.is_ratio() {
        moments.ratio()
    } else {
        moments.mean()
    }
}

/// The table's column names, and its rows. There is a column `note` only if a row has one.
pub fn results_table(results: &Results) -> (Vec<&str>, impl Iterator<Item = Vec<Cell>>) {
    let mut names: Vec<_> = results.parameters.iter().map(String::as_str).collect();
    names.extend(["method", "quantity", "mean", "standard_error", "ci_low", "ci_high"]);
    names.extend(["draws", "unproven", "discretisation_error"]);
    let has_notes = !results_notes(results).is_empty();
    names.extend(has_notes.then_some("note"));
    let is_count = |key: &String| numeric(key).is_some_and(|about| about.shape == Shape::Whole);
    let cells = move |row: &Row| {
        let values = row.values.iter().zip(&results.parameters).map(|(value, key)| match value {
            Setting::Number(number) if is_count(key) => Cell::Count(*number as u64),
            Setting::Number(number) => Cell::Number(*number),
            Setting::Text(text) => Cell::Text(text.clone()),
        });
        let Estimate { mean, standard_error, ci_low, ci_high, .. } = row.estimate;
        values
            .chain([row.method, row.quantity.name()].map(|name| Cell::Text(name.into())))
            .chain([mean, standard_error, ci_low, ci_high].map(Cell::Number))
            .chain([row.draws, row.unproven].map(Cell::Count))
            .chain([Cell::Number(row.discretisation_error.unwrap_or(f64::NAN))])
            .chain(has_notes.then(|| Cell::Text(row.note.clone().unwrap_or_default())))
            .collect()
    };
    (names, results.rows.iter().map(cells))
}

/// The rows' notes, without duplicates.
pub fn results_notes(results: &Results) -> BTreeSet<&str> {
    results.rows.iter().filter_map(|row| row.note.as_deref()).collect()
}
