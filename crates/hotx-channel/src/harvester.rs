//! How much of the arriving power a harvester turns into stored power.

use hotx_problem::{Choice, UnknownName};

/// The shape of a harvester's curve.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[derive(strum::VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
pub enum HarvesterKind {
    /// `efficiency` times the input, as in the paper.
    Linear,
    /// `efficiency` times the part of the input between `sensitivity` and `saturation`.
    Saturating,
    /// A logistic curve, shifted and scaled to run from 0 to `logistic_max`.
    Logistic,
}

impl Choice for HarvesterKind {
    const KIND: &str = "harvester";
}

/// A harvester. Each kind reads only its own fields.
#[derive(Clone, Debug, PartialEq)]
pub struct Harvester {
    /// The shape of the curve.
    pub kind: HarvesterKind,
    /// The input below which nothing is harvested, in watts.
    pub sensitivity: f64,
    /// The input above which no more is harvested, in watts.
    pub saturation: f64,
    /// The maximum output, in watts.
    pub logistic_max: f64,
    /// a, in 1/W.
    pub logistic_steepness: f64,
    /// b: the input at which the curve is steepest, in watts.
    pub logistic_midpoint: f64,
}

impl Default for Harvester {
    fn default() -> Self {
        Self {
            kind: HarvesterKind::Linear,
            sensitivity: 0.0,
            saturation: f64::INFINITY,
            logistic_max: 0.0,
            logistic_steepness: 0.0,
            logistic_midpoint: 0.0,
        }
    }
}

impl Harvester {
    /// The instance's `harvest_power` for this input.
    pub fn harvest_power(&self, input: f64) -> f64 {
        match self.kind {
            HarvesterKind::Linear => input,
            HarvesterKind::Saturating => (input.min(self.saturation) - self.sensitivity).max(0.0),
            HarvesterKind::Logistic => {
                let (a, b) = (self.logistic_steepness, self.logistic_midpoint);
                self.logistic_max * -(-a * input).exp_m1() / (1.0 + (-a * (input - b)).exp())
            }
        }
    }

    /// Whether the curve includes the losses, so that the instance's `efficiency` is 1.
    pub fn includes_losses(&self) -> bool {
        self.kind == HarvesterKind::Logistic
    }
}
