//! What an experiment measures.

use hotx_problem::primary_power_at;
use hotx_problem::{Choice, Instance, Solution, UnknownName};

/// What is averaged over the draws.
///
/// ```
/// # use hotx_experiment::Quantity;
/// assert_eq!("harvest-slots".parse::<Quantity>()?, Quantity::HarvestSlots);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
#[non_exhaustive]
pub enum Quantity {
    /// The rate, in bit/s/Hz.
    Rate,
    /// The mean rate over the mean offline optimum.
    Ratio,
    /// The time spent harvesting in the active slots, in slots.
    HarvestSlots,
    /// The time spent transmitting in the active slots, in slots.
    TransmitSlots,
    /// The mean rate over that of `online-optimal`.
    OnlineRatio,
    /// The data sent, in bits. It needs a `bandwidth`.
    Bits,
    /// The wall-clock time of one solve, or of one episode of a policy.
    Seconds,
    /// GBD's iterations.
    Iterations,
    /// GBD's time in the primal solver and in building cuts.
    PrimalSeconds,
    /// GBD's time in the master solver.
    MasterSeconds,
}

impl Choice for Quantity {
    const KIND: &str = "quantity";
}

impl Quantity {
    /// Every choice.
    pub const ALL: &'static [Self] = <Self as Choice>::ALL;

    /// The spelling used on the command line, in files and in Python.
    pub fn name(self) -> &'static str {
        self.into()
    }
}

impl Quantity {
    pub(crate) fn is_ratio(self) -> bool {
        matches!(self, Self::Ratio | Self::OnlineRatio)
    }

    pub(crate) fn is_time(self) -> bool {
        matches!(self, Self::Seconds | Self::PrimalSeconds | Self::MasterSeconds)
    }

    /// Whether no other method has it.
    pub(crate) fn needs_gbd(self) -> bool {
        matches!(self, Self::Iterations | Self::PrimalSeconds | Self::MasterSeconds)
    }

    /// Its value for one schedule; for a ratio, the numerator.
    pub(crate) fn of(self, instance: &Instance, solution: &Solution) -> f64 {
        let active = hotx_problem::solution::harvest_fractions(solution)
            .enumerate()
            .filter(|(slot, _)| primary_power_at(instance, *slot) > 0.0);
        match self {
            Self::Rate | Self::Ratio | Self::OnlineRatio => solution.rate,
            Self::Bits => solution.bits.unwrap_or(f64::NAN),
            Self::HarvestSlots => active.map(|(_, fraction)| fraction).sum(),
            Self::TransmitSlots => active
                .filter(|(slot, _)| solution.power[*slot] > 0.0)
                .map(|(_, fraction)| 1.0 - fraction)
                .sum(),
            Self::Seconds => solution.seconds,
            // A solve that runs out of time before GBD begins has none of these.
            Self::Iterations => solution.iterations.unwrap_or(0) as f64,
            Self::PrimalSeconds => solution.primal_seconds.unwrap_or(0.0),
            Self::MasterSeconds => solution.master_seconds.unwrap_or(0.0),
        }
    }
}
