//! The figures' points, in the layout of the reference means.

use anyhow::Result;
use hotx_experiment::{Experiment, Quantity, Results, distributions};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct FigurePoint {
    pub(super) figure: u32,
    pub(super) quantity: String,
    pub(super) slots: usize,
    pub(super) primary_slots: usize,
    pub(super) primary_power: f64,
    pub(super) efficiency: f64,
    pub(super) initial_energy: f64,
    pub(super) interference_limit: f64,
    pub(super) mean_h_ss: f64,
    pub(super) mean_h_ps: f64,
    pub(super) mean_h_sp: f64,
    pub(super) mean: f64,
    pub(super) standard_error: f64,
}

impl FigurePoint {
    /// The point without its result.
    pub(super) fn setting(&self) -> Self {
        Self { mean: 0.0, standard_error: 0.0, ..self.clone() }
    }
}

pub(super) fn of(figure: u32, experiment: &Experiment, results: &Results) -> Vec<FigurePoint> {
    let per_point = results.rows.len() / distributions(experiment).count();
    let pairs = distributions(experiment).zip(results.rows.chunks(per_point));
    let rows = pairs.flat_map(|(model, rows)| {
        let drawn = model.draw(0, 0).expect("an experiment's points are checked");
        rows.iter().map(move |row| (model, drawn.clone(), row))
    });
    rows.map(|(model, drawn, row)| FigurePoint {
        figure,
        quantity: match (row.quantity, row.method) {
            (Quantity::Rate, "myopic") => "myopic rate".into(),
            (Quantity::Rate, _) => "optimal rate".into(),
            (other, _) => other.name().replace('-', " "),
        },
        slots: model.slots,
        primary_slots: model.primary_slots.of(model.slots),
        primary_power: model.primary.power,
        efficiency: drawn.efficiency(),
        initial_energy: drawn.initial_energy(),
        interference_limit: drawn.interference_limit(),
        mean_h_ss: model.links[0].mean,
        mean_h_ps: model.links[1].mean,
        mean_h_sp: model.links[2].mean,
        mean: row.estimate.mean,
        standard_error: row.estimate.standard_error,
    })
    .collect()
}

pub(super) fn to_csv(points: &[FigurePoint]) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    points.iter().try_for_each(|point| writer.serialize(point))?;
    Ok(writer.into_inner()?)
}

/// The means that were computed independently of hotx.
pub(super) fn reference() -> Result<Vec<FigurePoint>> {
    let text = hotx_data::FIGURE_MEANS;
    Ok(csv::Reader::from_reader(text.as_bytes()).deserialize().collect::<Result<_, _>>()?)
}
