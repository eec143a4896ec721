//! A family of any kind, by its name.

use std::fmt;
use std::str::FromStr;

use hotx_channel::{ExtensionFamily, Family, Mixture, SlowFamily};
use hotx_problem::Instance;

/// The seed of all timed draws.
pub(super) const SEED: u64 = 1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Case {
    Independent(Family),
    /// With the battery's capacity as a multiple of one slot's harvest.
    Slow(SlowFamily, f64),
    Extensions(ExtensionFamily),
    Mixture(Mixture),
}

impl Case {
    pub(super) fn independent() -> impl Iterator<Item = Self> {
        Family::ALL.iter().copied().map(Self::Independent)
    }

    pub(super) fn slow() -> impl Iterator<Item = Self> {
        let batteries = |&family| SlowFamily::BATTERIES.map(|incomes| Self::Slow(family, incomes));
        SlowFamily::ALL.iter().flat_map(batteries)
    }

    /// The extensions that the released commit can state.
    pub(super) fn extensions() -> impl Iterator<Item = Self> {
        let is_stated = |family: &&ExtensionFamily| {
            !ExtensionFamily::BATTERY.contains(family) && !ExtensionFamily::COUPLED.contains(family)
        };
        ExtensionFamily::ALL.iter().filter(is_stated).copied().map(Self::Extensions)
    }

    /// The families with a key of the battery, after the one that they are compared with.
    pub(super) fn batteries() -> impl Iterator<Item = Self> {
        let families = ExtensionFamily::BATTERY.map(Self::Extensions);
        [Self::Independent(Family::LargeBattery)].into_iter().chain(families)
    }

    /// The families with a limit on a mean, or with a queue.
    pub(super) fn coupled() -> impl Iterator<Item = Self> {
        ExtensionFamily::COUPLED.into_iter().map(Self::Extensions)
    }

    pub(super) fn draw(self, slots: usize, seed: u64, draw: u64) -> Instance {
        match self {
            Self::Independent(family) => family.draw(slots, seed, draw),
            Self::Slow(family, incomes) => family.draw(incomes, slots, seed, draw),
            Self::Extensions(family) => family.draw(slots, seed, draw),
            Self::Mixture(family) => family.draw(slots, seed, draw),
        }
    }

    /// The first `count` of the timed draws.
    pub(super) fn draws(self, slots: usize, count: u64) -> Vec<Instance> {
        (0..count).map(|draw| self.draw(slots, SEED, draw)).collect()
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Independent(family) => family.fmt(f),
            Self::Slow(family, f64::INFINITY) => write!(f, "{family}/unlimited"),
            Self::Slow(family, incomes) => write!(f, "{family}/{incomes}"),
            Self::Extensions(family) => family.fmt(f),
            Self::Mixture(family) => family.fmt(f),
        }
    }
}

impl FromStr for Case {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let extensions = ExtensionFamily::ALL.iter().copied().map(Self::Extensions);
        let mut all = Self::independent()
            .chain(Self::slow())
            .chain(extensions)
            .chain(Mixture::ALL.map(Self::Mixture));
        all.find(|case| case.to_string() == name).ok_or_else(|| format!("no family is `{name}`"))
    }
}
