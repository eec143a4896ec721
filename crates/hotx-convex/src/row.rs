//! One inequality, with its slack and its multiplier.

/// The constraint `constant` + Σ coefficient · variable ≥ 0, with its slack and its multiplier.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    pub(crate) terms: [(u32, f64); 4],
    pub(crate) count: u32,
    pub(crate) constant: f64,
    pub(crate) state: RowState,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RowState {
    pub(crate) slack: f64,
    pub(crate) multiplier: f64,
    /// The constraint's value less the slack.
    pub(crate) residual: f64,
    per_slack: f64,
    per_multiplier: f64,
    /// What the step aims at for the slack times the multiplier.
    pub(crate) target: f64,
    pub(crate) slack_step: f64,
    pub(crate) multiplier_step: f64,
}

impl Row {
    #[inline(always)]
    pub(crate) fn terms(&self) -> &[(u32, f64)] {
        &self.terms[..self.count as usize]
    }

    #[inline(always)]
    pub(crate) fn dot(&self, vector: &[f64]) -> f64 {
        self.terms().iter().map(|&(at, value)| value * vector[at as usize]).sum()
    }
}

impl RowState {
    pub(crate) fn new(value: f64, slack: f64) -> Self {
        Self { slack, multiplier: slack.recip(), residual: value - slack, ..Self::default() }
    }

    /// Takes note of the constraint's value, and returns the row's weight in the Newton system.
    #[inline(always)]
    pub(crate) fn linearise(&mut self, value: f64) -> f64 {
        (self.residual, self.per_slack, self.target) =
            (value - self.slack, self.slack.recip(), 0.0);
        self.per_multiplier = self.multiplier.recip();
        self.multiplier * self.per_slack
    }

    /// The multiplier after a step that changes the constraint's value by `change`.
    #[inline(always)]
    pub(crate) fn multiplier_after(&self, change: f64) -> f64 {
        (self.target - self.multiplier * (change + self.residual)) * self.per_slack
    }

    /// Completes the step. Returns the shares that it would take off the slack and the multiplier.
    #[inline(always)]
    pub(crate) fn set_step(&mut self, change: f64, multiplier: f64) -> [f64; 2] {
        (self.slack_step, self.multiplier_step) =
            (change + self.residual, multiplier - self.multiplier);
        [-self.slack_step * self.per_slack, -self.multiplier_step * self.per_multiplier]
    }

    #[inline(always)]
    pub(crate) fn product_after(&self, [primal, dual]: [f64; 2]) -> f64 {
        (self.slack + primal * self.slack_step) * (self.multiplier + dual * self.multiplier_step)
    }
}
