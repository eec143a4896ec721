//! The constraints that join all slots: at most two. They stay out of the band matrix, and the
//! Woodbury identity adds them to each step.

use crate::band::Band;
use crate::row::RowState;

/// The constraint `constant` + Σ coefficient · variable ≥ 0, over any variables.
#[derive(Debug)]
pub(crate) struct DenseRow {
    pub(crate) terms: Vec<(u32, f64)>,
    pub(crate) constant: f64,
    pub(crate) state: RowState,
    /// The step that the band matrix gives for a unit of this row's multiplier.
    response: Vec<f64>,
}

impl DenseRow {
    pub(crate) fn new(constant: f64, terms: Vec<(u32, f64)>, point: &[f64]) -> Self {
        let mut row = Self { terms, constant, state: RowState::default(), response: Vec::new() };
        let value = constant + row.dot(point);
        row.state = RowState::new(value, value.max(0.5 * constant));
        row
    }

    pub(crate) fn dot(&self, vector: &[f64]) -> f64 {
        self.terms.iter().map(|&(at, value)| value * vector[at as usize]).sum()
    }

    /// Adds the row's force to `gradient`, and finds its response in the factored `band`.
    pub(crate) fn linearise(&mut self, point: &[f64], band: &Band, gradient: &mut [f64]) {
        self.state.linearise(self.constant + self.dot(point));
        self.response.clear();
        self.response.resize(point.len(), 0.0);
        for &(at, value) in &self.terms {
            self.response[at as usize] = value;
            gradient[at as usize] += self.state.multiplier * value;
        }
        band.solve(&mut self.response);
    }
}

/// Corrects a `direction` that was found with the multipliers of `rows` held fixed, and returns
/// the change in each of them.
pub(crate) fn correct(rows: &[DenseRow], direction: &mut [f64]) -> [f64; 2] {
    let (mut matrix, mut right) = ([[1.0, 0.0], [0.0, 1.0]], [0.0; 2]);
    for (index, row) in rows.iter().enumerate() {
        let RowState { slack, multiplier, residual, target, .. } = row.state;
        rows.iter().zip(&mut matrix[index]).for_each(|(b, entry)| *entry = row.dot(&b.response));
        matrix[index][index] += slack / multiplier;
        right[index] = target / multiplier - slack - residual - row.dot(direction);
    }
    let [[a, b], [_, d]] = matrix;
    let pivot = (d - b * b / a).max(4.0 * f64::EPSILON * d);
    let second = (right[1] - b / a * right[0]) / pivot;
    let changes = [(right[0] - b * second) / a, second];
    for (row, change) in rows.iter().zip(changes) {
        direction.iter_mut().zip(&row.response).for_each(|(step, unit)| *step += change * unit);
    }
    changes
}
