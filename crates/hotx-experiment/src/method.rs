//! What an experiment runs, and what it measures.

use std::str::FromStr;

use hotx_problem::{Instance, Solution, named_enum};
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

named_enum! {
    /// What is averaged over the draws.
    Quantity, "quantity" {
        /// The rate, in bit/s/Hz.
        Rate = "rate",
        /// The mean rate over the mean offline optimum.
        Ratio = "ratio",
        /// The time spent harvesting in the active slots, in slots.
        HarvestSlots = "harvest-slots",
        /// The time spent transmitting in the active slots, in slots.
        TransmitSlots = "transmit-slots",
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
