//! A primal-dual interior-point method, with Mehrotra's corrector, for a concave program whose
//! constraints, all but two, join only neighbouring variables. A step takes time in proportion to its size.

use hotx_problem::numeric::{ln_1p, max, min};

use crate::band::Band;
use crate::dense::{self, DenseRow};
use crate::row::{Row, RowState};

/// How much of the way to the nearest limit a step goes.
const STEP_SHARE: f64 = 0.995;

/// The rate `weight` · t · ln(1 + y / (`floor` · t)) of the energy y and the share of time t.
#[derive(Clone, Copy, Debug)]
pub struct Curve {
    /// The variable y.
    pub energy: u32,
    /// The next variable is t. If not, t is 1.
    pub has_time: bool,
    /// The energy that gives a signal-to-noise ratio of 1.
    pub floor: f64,
    /// What a nat earns.
    pub weight: f64,
    /// The row that keeps the next variable under this rate. Without one, the rate is earned itself.
    pub row: Option<u32>,
    /// The power at which the tangent is taken. It moves as a multiplier does, since the ratio of
    /// two vanishing amounts would swing wildly.
    pub(crate) power: f64,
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

    /// The rate at `point`.
    fn rate(&self, point: &[f64]) -> f64 {
        let at = self.energy as usize;
        let time = if self.has_time { point[at + 1] } else { 1.0 };
        if time > 0.0 {
            self.weight * time * ln_1p(max(point[at], 0.0) / (self.floor * time))
        } else {
            0.0
        }
    }

    /// The tangent plane's slopes in y and in t.
    #[inline(always)]
    fn tangent(&self) -> [f64; 2] {
        let slope = self.weight / (self.floor + self.power);
        let needs_both = self.has_time || self.row.is_some();
        let rate = if needs_both { self.weight * ln_1p(self.power / self.floor) } else { 0.0 };
        [slope, rate - self.power * slope]
    }
}

/// The program, and the present point.
#[derive(Debug, Default)]
pub struct InteriorPoint {
    pub(crate) point: Vec<f64>,
    /// The constraints that each variable is at least 0.
    bounds: Vec<RowState>,
    rows: Vec<Row>,
    /// The greatest distance between two variables of a row.
    width: usize,
    /// Their numbers follow those of `rows`.
    dense_rows: Vec<DenseRow>,
    curves: Vec<Curve>,
    /// The objective's linear terms.
    gains: Vec<(u32, f64)>,
    band: Band,
    gradient: Vec<f64>,
    direction: Vec<f64>,
}

/// What another solver needs to solve the program instead.
impl InteriorPoint {
    /// Each variable's value. Before the first step it is the variable's usual size.
    pub fn point(&self) -> &[f64] {
        &self.point
    }

    /// Each constraint `constant` + Σ coefficient · variable ≥ 0, besides that every variable is
    /// at least 0. A curve's row holds its tangent.
    pub fn constraints(&self) -> impl Iterator<Item = (f64, &[(u32, f64)])> {
        let dense = self.dense_rows.iter().map(|row| (row.constant, &row.terms[..]));
        self.rows.iter().map(|row| (row.constant, row.terms())).chain(dense)
    }

    /// The rates.
    pub fn curves(&self) -> &[Curve] {
        &self.curves
    }

    /// The objective's linear terms.
    pub fn gains(&self) -> &[(u32, f64)] {
        &self.gains
    }

    /// Takes over a solution: a value for each variable, and a multiplier for each constraint.
    pub fn adopt(&mut self, point: Vec<f64>, multipliers: impl Iterator<Item = f64>) {
        self.point = point;
        self.states_mut().zip(multipliers).for_each(|(state, found)| state.multiplier = found);
    }
}

impl InteriorPoint {
    pub(crate) fn clear(&mut self) {
        self.point.clear();
        self.bounds.clear();
        self.rows.clear();
        self.width = 1;
        self.dense_rows.clear();
        self.curves.clear();
        self.gains.clear();
    }

    /// A new variable that is at least 0, and starts at `value`, which is above 0.
    pub(crate) fn variable(&mut self, value: f64) -> u32 {
        self.point.push(value);
        self.bounds.push(RowState::new(value, value));
        self.point.len() as u32 - 1
    }

    /// Adds `constant` + Σ coefficient · variable ≥ 0, for up to four neighbouring variables in
    /// rising order, and returns its number. The slack starts at `min_slack` or above; the point
    /// need not be feasible.
    pub(crate) fn constrain(
        &mut self,
        constant: f64,
        terms: impl IntoIterator<Item = (u32, f64)>,
        min_slack: f64,
    ) -> u32 {
        let mut row = Row { terms: [(0, 0.0); 4], count: 0, constant, state: RowState::default() };
        for term in terms {
            row.terms[row.count as usize] = term;
            row.count += 1;
        }
        if let [(first, _), .., (last, _)] = row.terms() {
            self.width = self.width.max((last - first) as usize);
        }
        let value = constant + row.dot(&self.point);
        row.state = RowState::new(value, max(value, min_slack));
        self.rows.push(row);
        self.rows.len() as u32 - 1
    }

    /// The number that the next constraint gets.
    pub(crate) fn next_row(&self) -> u32 {
        self.rows.len() as u32
    }

    /// Adds a constraint on any variables, with a `constant` above 0. At most two of these come last.
    pub(crate) fn constrain_all(&mut self, constant: f64, terms: Vec<(u32, f64)>) -> u32 {
        self.dense_rows.push(DenseRow::new(constant, terms, &self.point));
        (self.rows.len() + self.dense_rows.len()) as u32 - 1
    }

    /// Adds a rate to the objective.
    pub(crate) fn earn(&mut self, curve: Curve) {
        self.curves.push(curve);
    }

    /// Adds a variable that is at most the rate and earns `gain` a unit. It must follow y and t.
    pub(crate) fn earn_under(&mut self, curve: Curve, gain: f64) -> u32 {
        let half = max(0.5 * curve.rate(&self.point), 1e-100);
        let earned = self.variable(half);
        // `linearise` writes the tangent over the zeros.
        let terms = (curve.energy..earned).map(|at| (at, 0.0)).chain([(earned, -1.0)]);
        let row = self.constrain(0.0, terms, half);
        self.curves.push(Curve { row: Some(row), ..curve });
        self.gains.push((earned, gain));
        earned
    }

    pub(crate) fn multiplier(&self, row: u32) -> f64 {
        match (row as usize).checked_sub(self.rows.len()) {
            Some(dense) => self.dense_rows[dense].state.multiplier,
            None => self.rows[row as usize].state.multiplier,
        }
    }

    fn states(&self) -> impl Iterator<Item = &RowState> {
        let dense = self.dense_rows.iter().map(|row| &row.state);
        self.rows.iter().map(|row| &row.state).chain(dense).chain(&self.bounds)
    }

    fn states_mut(&mut self) -> impl Iterator<Item = &mut RowState> {
        let dense = self.dense_rows.iter_mut().map(|row| &mut row.state);
        self.rows.iter_mut().map(|row| &mut row.state).chain(dense).chain(&mut self.bounds)
    }

    pub(crate) fn objective(&self) -> f64 {
        let earned = self.curves.iter().filter(|curve| curve.row.is_none());
        let linear = self.gains.iter().map(|&(at, gain)| gain * self.point[at as usize]);
        earned.map(|curve| curve.rate(&self.point)).chain(linear).sum()
    }

    /// The duality gap, if the point were feasible.
    pub(crate) fn gap(&self) -> f64 {
        self.states().map(|state| state.slack * state.multiplier).sum()
    }

    fn gap_after(&self, lengths: [f64; 2]) -> f64 {
        self.states().map(|state| state.product_after(lengths)).sum()
    }

    /// Takes a step that aims no lower than `min_gap`. False if rounding has left none to take.
    pub(crate) fn step(&mut self, min_gap: f64) -> bool {
        let gap = self.gap();
        self.linearise();
        let predicted = self.find_direction(1.0);
        let share = min(self.gap_after(predicted) / gap, 1.0).powi(3);
        let target = max(share * gap, min_gap) / (self.rows.len() + self.bounds.len()) as f64;
        // A step that could go only a little way says little of the curvature.
        let trust = (predicted[0] * predicted[1]).sqrt();
        self.states_mut().for_each(|state| {
            state.target = target - trust * state.slack_step * state.multiplier_step;
        });
        let lengths = self.find_direction(STEP_SHARE);
        let is_sound = self.gap_after(lengths).is_normal();
        if is_sound {
            self.advance(lengths);
        }
        is_sound
    }

    /// Builds and factors the Newton system.
    fn linearise(&mut self) {
        let Self { point, bounds, rows, dense_rows, curves, gains, band, gradient, .. } = self;
        band.clear(point.len(), self.width);
        band.add_diagonal(bounds.iter_mut().zip(&*point).map(|(bound, &x)| bound.linearise(x)));
        gradient.clear();
        gradient.resize(point.len(), 0.0);
        gains.iter().for_each(|&(at, gain)| gradient[at as usize] = gain);
        for curve in curves.iter() {
            let (direction, miss, inverse_depth) = curve.bend(point);
            let (tangent, count) = (curve.tangent(), curve.count());
            let mut curvature = tangent[0] * inverse_depth;
            if let Some(row) = curve.row.map(|row| &mut rows[row as usize]) {
                row.terms[..count].iter_mut().zip(tangent).for_each(|(term, a)| term.1 = a);
                row.constant = if curve.has_time { 0.0 } else { tangent[1] };
                curvature *= row.state.multiplier;
            }
            for (&(at, bend), slope) in direction[..count].iter().zip(tangent) {
                let earned = if curve.row.is_none() { slope } else { 0.0 };
                gradient[at as usize] += earned + bend * curvature * miss;
            }
            band.add_outer(curvature, &direction[..count]);
        }
        for row in rows {
            let weight = row.state.linearise(row.constant + row.dot(point));
            band.add_outer(weight, row.terms());
        }
        band.factor();
        dense_rows.iter_mut().for_each(|row| row.linearise(point, band, gradient));
    }

    /// Solves for the step to the targets. Returns the primal and the dual length that go this
    /// `share` of the way to the nearest limit, or else 1.
    fn find_direction(&mut self, share: f64) -> [f64; 2] {
        let Self { bounds, rows, dense_rows, band, gradient, direction, .. } = self;
        direction.clear();
        direction.extend(gradient.iter().zip(&*bounds).map(|(g, b)| g + b.multiplier_after(0.0)));
        for row in rows.iter() {
            let multiplier = row.state.multiplier_after(0.0);
            row.terms()
                .iter()
                .for_each(|&(at, value)| direction[at as usize] += multiplier * value);
        }
        band.solve(direction);
        let changes = dense::correct(dense_rows, direction);
        let mut falls = [share; 2];
        let mut note = |fall: [f64; 2]| falls = [max(fall[0], falls[0]), max(fall[1], falls[1])];
        for (bound, &change) in bounds.iter_mut().zip(&*direction) {
            note(bound.set_step(change, bound.multiplier_after(change)));
        }
        for row in rows {
            let change = row.dot(direction);
            note(row.state.set_step(change, row.state.multiplier_after(change)));
        }
        for (row, change) in dense_rows.iter_mut().zip(changes) {
            note(row.state.set_step(row.dot(direction), row.state.multiplier + change));
        }
        falls.map(|fall| share / fall)
    }

    fn advance(&mut self, [primal, dual]: [f64; 2]) {
        let Self { point, curves, direction, .. } = self;
        for curve in curves {
            let (bend, miss, inverse_depth) = curve.bend(point);
            let moved: f64 =
                bend[..curve.count()].iter().map(|&(at, v)| v * direction[at as usize]).sum();
            // The tangent's slope is held positive here, so that one slot does not shorten the step.
            let growth = max(min(primal, dual) * (miss - moved) * inverse_depth, -0.9);
            curve.power = max((curve.power - curve.floor * growth) / (1.0 + growth), 0.0);
        }
        point.iter_mut().zip(direction).for_each(|(value, step)| *value += primal * *step);
        self.states_mut().for_each(|state| {
            state.slack += primal * state.slack_step;
            state.multiplier += dual * state.multiplier_step;
        });
    }
}
