//! The offline methods, and what each covers.

use hotx_problem::{Choice, Extension, UnknownName};

/// The offline methods, which see every gain ahead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[derive(strum::VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
#[non_exhaustive]
pub enum Method {
    /// The method that is quick on the most instances; GBD with a limit on a mean or a queue, or
    /// if any of its options is set. The default.
    Auto,
    /// A dynamic program over the battery, for any horizon.
    Dynamic,
    /// Generalized Benders decomposition, as in the paper.
    Gbd,
    /// Every schedule in turn, for up to about 25 slots.
    Enumerate,
    /// The best schedule that may split slots. No other schedule earns more.
    TimeSharing,
    /// The baseline that splits each slot on its own and leaves the battery unused.
    Myopic,
}

impl Choice for Method {
    const KIND: &str = "method";
}

impl Method {
    /// Every choice.
    pub const ALL: &'static [Self] = <Self as Choice>::ALL;

    /// The spelling used on the command line, in files and in Python.
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// Whether it takes the extension into account. It refuses the others.
    pub(crate) fn covers(self, extension: Extension) -> bool {
        use Extension::*;
        match (self, extension) {
            (Self::Myopic, _) => false,
            (_, Arrivals | Weights | Circuit) => true,
            (_, UnequalSlots | DirectSupply | LossyStorage | Leakage | FinalEnergy) => true,
            (_, DiscretePowers) => matches!(self, Self::Auto | Self::Dynamic | Self::Enumerate),
            (_, SplitSlots) => self == Self::TimeSharing,
            (_, MeanPower | MeanInterference | Queue) => self != Self::Dynamic,
        }
    }
}
