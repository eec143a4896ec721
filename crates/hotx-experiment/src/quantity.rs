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
        }
    }
}
