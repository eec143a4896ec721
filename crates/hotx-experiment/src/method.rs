//! What an experiment runs, and what it measures.

use std::str::FromStr;

use hotx_problem::prelude::*;
use hotx_problem::{Choice, Instance, Solution, UnknownName};
use hotx_solve::Method;

/// An offline method or an online policy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Runner {
    /// One of the solver's methods.
    Offline(Method),
    /// Sends all that it can.
    Greedy,
    /// Holds energy at a fixed price.
    Threshold,
    /// The best causal policy.
    OnlineOptimal,
    /// Plans over a forecast.
    Lookahead,
}

impl Runner {
    const ONLINE: [Self; 4] = [Self::Greedy, Self::Threshold, Self::OnlineOptimal, Self::Lookahead];

    /// Its name in experiment files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Offline(method) => method.name(),
            Self::Greedy => "greedy",
            Self::Threshold => "threshold",
            Self::OnlineOptimal => "online-optimal",
            Self::Lookahead => "lookahead",
        }
    }

    /// Whether it finds the offline optimum.
    pub(crate) fn is_exact(self) -> bool {
        matches!(self, Self::Offline(method) if !matches!(method, Method::Myopic | Method::TimeSharing))
    }
}

impl FromStr for Runner {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let all = || Method::ALL.iter().copied().map(Self::Offline).chain(Self::ONLINE);
        all().find(|runner| runner.name() == name).ok_or_else(|| {
            format!(
                "unknown method `{name}`; choose from {}",
                all().map(Self::name).collect::<Vec<_>>().join(", ")
            )
        })
    }
}

/// What is averaged over the draws.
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
    pub(crate) fn of(self, instance: &Instance, solution: &Solution) -> f64 {
        let active = solution
            .fractions()
            .enumerate()
            .filter(|(slot, _)| instance.primary_power_at(*slot) > 0.0);
        match self {
            Self::Rate | Self::Ratio => solution.rate,
            Self::HarvestSlots => active.map(|(_, fraction)| fraction).sum(),
            Self::TransmitSlots => active
                .filter(|(slot, _)| solution.power[*slot] > 0.0)
                .map(|(_, fraction)| 1.0 - fraction)
                .sum(),
        }
    }
}
