//! A primal-dual interior-point method, with Mehrotra's corrector, for a concave program whose
//! constraints join only neighbouring variables. A step takes time in proportion to its size.

use hotx_problem::numeric::{ln_1p, max, min};

use super::band::Band;

/// How much of the way to the nearest limit a step goes.
const STEP_SHARE: f64 = 0.995;

/// The constraint `constant` + Σ coefficient · variable ≥ 0, with its slack and its multiplier.
#[derive(Clone, Copy, Debug)]
struct Row {
    terms: [(u32, f64); 4],
    count: u32,
    constant: f64,
    state: RowState,
}

#[derive(Clone, Copy, Debug, Default)]
struct RowState {
    slack: f64,
    multiplier: f64,
    /// The constraint's value less the slack.
    residual: f64,
    per_slack: f64,
    /// What the step aims at for the slack times the multiplier.
    target: f64,
    slack_step: f64,
    multiplier_step: f64,
}

impl Row {
    #[inline(always)]
    fn terms(&self) -> &[(u32, f64)] {
        &self.terms[..self.count as usize]
    }

    #[inline(always)]
    fn dot(&self, vector: &[f64]) -> f64 {
        self.terms().iter().map(|&(at, value)| value * vector[at as usize]).sum()
    }
}

impl RowState {
    fn new(value: f64, slack: f64) -> Self {
        Self { slack, multiplier: slack.recip(), residual: value - slack, ..Self::default() }
    }

    /// Takes note of the constraint's value, and returns the row's weight in the Newton system.
    #[inline(always)]
    fn linearise(&mut self, value: f64) -> f64 {
        (self.residual, self.per_slack, self.target) =
            (value - self.slack, self.slack.recip(), 0.0);
        self.multiplier * self.per_slack
    }

    /// The multiplier after a step that changes the constraint's value by `change`.
    #[inline(always)]
    fn multiplier_after(&self, change: f64) -> f64 {
        (self.target - self.multiplier * (change + self.residual)) * self.per_slack
    }

    /// Completes the step. Returns the shares that it would take off the slack and the multiplier.
    #[inline(always)]
    fn set_step(&mut self, change: f64, multiplier: f64) -> [f64; 2] {
        (self.slack_step, self.multiplier_step) =
            (change + self.residual, multiplier - self.multiplier);
        [-self.slack_step * self.per_slack, -self.multiplier_step / self.multiplier]
    }

    #[inline(always)]
    fn product_after(&self, [primal, dual]: [f64; 2]) -> f64 {
        (self.slack + primal * self.slack_step) * (self.multiplier + dual * self.multiplier_step)
    }
}

/// The rate `weight` · t · ln(1 + y / (`floor` · t)) of the energy y and the share of time t.
#[derive(Clone, Copy, Debug)]
pub(super) struct Curve {
    pub(super) energy: u32,
    /// The next variable is t. If not, t is 1.
    pub(super) has_time: bool,
    pub(super) floor: f64,
    pub(super) weight: f64,
    /// The power at which the tangent is taken. It moves as a multiplier does, since the ratio of
    /// two vanishing amounts would swing wildly.
    pub(super) power: f64,
}

impl Curve {
    /// The direction in which it bends, how far the point is from the tangent's power in that
    /// direction, and 1 / (y + `floor` · t).
    #[inline(always)]
    fn bend(&self, point: &[f64]) -> ([(u32, f64); 2], f64, f64) {
        let at = self.energy as usize;
        let time = if self.has_time { point[at + 1] } else { 1.0 };
        let direction = [(self.energy, 1.0), (self.energy + 1, -self.power)];
        (direction, time * self.power - point[at], (point[at] + self.floor * time).recip())
    }

    #[inline(always)]
    fn count(&self) -> usize {
        1 + usize::from(self.has_time)
    }
}

/// The program, and the present point.
#[derive(Debug, Default)]
pub(super) struct InteriorPoint {
    pub(super) point: Vec<f64>,
    rows: Vec<Row>,
    curves: Vec<Curve>,
    band: Band,
    gradient: Vec<f64>,
    direction: Vec<f64>,
}

impl InteriorPoint {
    /// A new variable that is at least 0, and starts at `value`, which is above 0.
    pub(super) fn variable(&mut self, value: f64) -> u32 {
        self.point.push(value);
        let index = self.point.len() as u32 - 1;
        self.constrain(0.0, &[(index, 1.0)], 0.0);
        index
    }

    /// Adds `constant` + Σ coefficient · variable ≥ 0, for variables in rising order, and returns
    /// its number. The slack starts at `min_slack` or above; the point need not be feasible.
    pub(super) fn constrain(&mut self, constant: f64, terms: &[(u32, f64)], min_slack: f64) -> u32 {
        let (count, state) = (terms.len() as u32, RowState::default());
        let mut row = Row { terms: [(0, 0.0); 4], count, constant, state };
        row.terms[..terms.len()].copy_from_slice(terms);
        let value = constant + row.dot(&self.point);
        row.state = RowState::new(value, max(value, min_slack));
        self.rows.push(row);
        self.rows.len() as u32 - 1
    }

    /// Adds a rate to the objective.
    pub(super) fn earn(&mut self, curve: Curve) {
        self.curves.push(curve);
    }

    pub(super) fn multiplier(&self, row: u32) -> f64 {
        self.rows[row as usize].state.multiplier
    }

    /// The duality gap, if the point were feasible.
    pub(super) fn gap(&self) -> f64 {
        self.rows.iter().map(|row| row.state.slack * row.state.multiplier).sum()
    }

    fn gap_after(&self, lengths: [f64; 2]) -> f64 {
        self.rows.iter().map(|row| row.state.product_after(lengths)).sum()
    }

    /// Takes a step that aims no lower than `min_gap`. False if rounding has left none to take.
    pub(super) fn step(&mut self, min_gap: f64) -> bool {
        let gap = self.gap();
        self.linearise();
        let predicted = self.find_direction(1.0);
        let share = min(self.gap_after(predicted) / gap, 1.0).powi(3);
        let target = max(share * gap, min_gap) / self.rows.len() as f64;
        // A step that could go only a little way says little of the curvature.
        let trust = (predicted[0] * predicted[1]).sqrt();
        for Row { state, .. } in &mut self.rows {
            state.target = target - trust * state.slack_step * state.multiplier_step;
        }
        let lengths = self.find_direction(STEP_SHARE);
        let is_sound =
            self.gap_after(lengths).is_normal() && self.direction.iter().all(|d| d.is_finite());
        if is_sound {
            self.advance(lengths);
        }
        is_sound
    }

    /// Builds and factors the Newton system.
    fn linearise(&mut self) {
        let Self { point, rows, curves, band, gradient, .. } = self;
        band.clear(point.len());
        gradient.clear();
        gradient.resize(point.len(), 0.0);
        for curve in curves.iter() {
            let (direction, miss, inverse_depth) = curve.bend(point);
            let slope = curve.weight / (curve.floor + curve.power);
            let curvature = slope * inverse_depth;
            let at = curve.energy as usize;
            gradient[at] += slope + curvature * miss;
            if curve.has_time {
                let rate = curve.weight * ln_1p(curve.power / curve.floor);
                gradient[at + 1] += rate - curve.power * (slope + curvature * miss);
            }
            band.add_outer(curvature, &direction[..curve.count()]);
        }
        for row in rows {
            let weight = row.state.linearise(row.constant + row.dot(point));
            band.add_outer(weight, row.terms());
        }
        band.factor();
    }

    /// Solves for the step to the targets. Returns the primal and the dual length that go this
    /// `share` of the way to the nearest limit, or else 1.
    fn find_direction(&mut self, share: f64) -> [f64; 2] {
        let Self { rows, band, gradient, direction, .. } = self;
        direction.clone_from(gradient);
        for row in rows.iter() {
            let multiplier = row.state.multiplier_after(0.0);
            row.terms()
                .iter()
                .for_each(|&(at, value)| direction[at as usize] += multiplier * value);
        }
        band.solve(direction);
        let mut falls = [share; 2];
        for row in rows {
            let change = row.dot(direction);
            let fall = row.state.set_step(change, row.state.multiplier_after(change));
            falls = [max(fall[0], falls[0]), max(fall[1], falls[1])];
        }
        falls.map(|fall| share / fall)
    }

    fn advance(&mut self, [primal, dual]: [f64; 2]) {
        let Self { point, rows, curves, direction, .. } = self;
        for curve in curves {
            let (bend, miss, inverse_depth) = curve.bend(point);
            let moved: f64 =
                bend[..curve.count()].iter().map(|&(at, v)| v * direction[at as usize]).sum();
            // The tangent's slope is held positive here, so that one slot does not shorten the step.
            let growth = max(min(primal, dual) * (miss - moved) * inverse_depth, -0.9);
            curve.power = max((curve.power - curve.floor * growth) / (1.0 + growth), 0.0);
        }
        point.iter_mut().zip(direction).for_each(|(value, step)| *value += primal * *step);
        for Row { state, .. } in rows {
            state.slack += primal * state.slack_step;
            state.multiplier += dual * state.multiplier_step;
        }
    }
}
