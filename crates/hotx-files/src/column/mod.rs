//! What columns of tables and of arrays have in common: names, units and conversion.

mod conversion;
mod heading;
mod measure;
mod warnings;

use crate::time::Times;
use crate::{Dimension, Key, Source};
pub(crate) use conversion::Converter;
pub(crate) use heading::{bracketed, names, resembled_key, simplified, words};
pub(crate) use measure::{ColumnUnit, parse_area, parse_load};

/// A column to read.
#[derive(Clone, Debug)]
pub(crate) struct ColumnRequest {
    /// What it is read as. With no selectors, it is found by this name too.
    pub(crate) name: &'static str,
    pub(crate) selectors: Vec<String>,
    pub(crate) if_absent: IfAbsent,
    pub(crate) dimension: Dimension,
    pub(crate) unit: Option<ColumnUnit>,
    pub(crate) role: Role,
}

/// What to do if no column has the name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum IfAbsent {
    Skip,
    Refuse,
    /// The file's only column is taken.
    TakeOnly,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    /// A key's values, which are checked.
    Key(Key),
    /// A schedule's values, which the replay checks later.
    Schedule,
    /// Numbers that label rows. A column of anything else counts as absent.
    Label,
    /// The times of an array's rows.
    Time,
}

impl ColumnRequest {
    pub(crate) fn named(name: &'static str, dimension: Dimension, role: Role) -> Self {
        Self { name, selectors: Vec::new(), if_absent: IfAbsent::Skip, dimension, unit: None, role }
    }

    pub(crate) fn key(key: Key) -> Self {
        Self::named(key.name(), key.dimension(), Role::Key(key))
    }

    pub(crate) fn required(self) -> Self {
        Self { if_absent: IfAbsent::Refuse, ..self }
    }

    pub(crate) fn source(key: Key, source: &Source) -> Self {
        let mut request = Self {
            selectors: source.selectors.clone(),
            if_absent: IfAbsent::TakeOnly,
            unit: source.unit.as_ref().map(|(_, unit)| *unit),
            ..Self::key(key)
        };
        // A source does not know its key, and for any other key a unit of time is a name.
        if key.dimension() == Dimension::Time
            && request.selectors.len() > 1
            && let Some(with_unit) = request.with_last_selector_as_unit()
        {
            request = with_unit;
        }
        request
    }

    /// What `FILE:mV` means if nothing in the file is called `mV`.
    pub(crate) fn with_selector_as_unit(&self) -> Option<Self> {
        self.with_last_selector_as_unit().filter(|request| request.selectors.is_empty())
    }

    fn with_last_selector_as_unit(&self) -> Option<Self> {
        let (last, others) = self.selectors.split_last()?;
        let unit = ColumnUnit::parse_typed(last)
            .or_else(|| ColumnUnit::parse_for(last, self.dimension))
            .filter(|unit| unit.is_unit_in(self.dimension) && self.unit.is_none())?;
        Some(Self { selectors: others.to_vec(), unit: Some(unit), ..self.clone() })
    }

    /// The flag that sets it.
    pub(crate) fn flag(&self) -> String {
        format!("--{}", self.name.replace('_', "-"))
    }
}

/// The columns read from a file.
pub(crate) struct FoundColumns {
    /// For each column wanted, its values in base units, with NaN at the gaps; `None` if absent.
    pub(crate) columns: Vec<Option<Vec<f64>>>,
    /// The headings or the variables that were not read.
    pub(crate) unused: Vec<String>,
    /// The times of a table's rows, if `time` is given.
    pub(crate) times: Option<Times>,
}
