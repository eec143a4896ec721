//! What a dataset's attributes say about its numbers: their unit, their gaps and their scaling.

use hdf5_pure::{AttrValue, Dataset};

use super::invalid_hdf5;
use crate::FileError;
use crate::array::not_numeric;
use crate::array::values::{Element, Kind};
use crate::column::{ColumnUnit, simplified};
use crate::error::{RECIPE, quoted};

/// What netCDF stores where no float was written. It is never a reading, in any file.
const DEFAULT_FLOAT_FILL: f64 = 9.969_209_968_386_869e36;

/// Units, as conventions such as CF spell them out, and their symbols. Nothing is a pure number.
const SPELLINGS: [(&[&str], &str); 9] = [
    (&["", "1", "na", "none", "dimensionless", "unitless", "ratio", "fraction", "ww"], ""),
    (&["decibel", "decibels"], "dB"),
    (&["percent"], "%"),
    (&["sec", "second", "seconds"], "s"),
    (&["msec", "millisecond", "milliseconds"], "ms"),
    (&["usec", "microsecond", "microseconds"], "us"),
    (&["nanosecond", "nanoseconds"], "ns"),
    (&["minute", "minutes"], "min"),
    (&["hour", "hours"], "h"),
];

pub(super) struct Attributes(Vec<(String, AttrValue)>);

/// An attribute's numbers, which some programs write as text.
fn numbers(value: &AttrValue) -> Vec<f64> {
    let signed = || Some(value.to_i64s()?.into_iter().map(|number| number as f64).collect());
    let unsigned = || Some(value.to_u64s()?.into_iter().map(|number| number as f64).collect());
    let parsed = || value.as_strings()?.iter().map(|text| text.trim().parse().ok()).collect();
    value.to_f64s().or_else(signed).or_else(unsigned).or_else(parsed).unwrap_or_default()
}

fn symbol(unit: &str) -> &str {
    let spelling = simplified(unit);
    let found = SPELLINGS.iter().find(|(spellings, _)| spellings.contains(&spelling.as_str()));
    found.filter(|_| ColumnUnit::parse(unit).is_none()).map_or(unit.trim(), |(_, symbol)| symbol)
}

impl Attributes {
    pub(super) fn of(dataset: &Dataset) -> Result<Self, FileError> {
        let mut all: Vec<_> = dataset.attrs().map_err(invalid_hdf5)?.into_iter().collect();
        all.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(Self(all))
    }

    /// The values under these names, in any letter case and with any punctuation.
    fn named(&self, names: &[&str]) -> impl Iterator<Item = &AttrValue> {
        let found = self.0.iter().filter(|(name, _)| names.contains(&simplified(name).as_str()));
        found.map(|(_, value)| value)
    }

    fn text(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(own, _)| own == name)?.1.as_str()
    }

    pub(super) fn are_netcdf(&self) -> bool {
        self.0.iter().any(|(name, _)| name.starts_with("_Netcdf4"))
    }

    /// Refuses a dataset whose stored numbers are not its values.
    pub(super) fn check(&self) -> Result<(), FileError> {
        let is_numeric = |class: &str| {
            matches!(class, "double" | "single" | "logical")
                || class.trim_start_matches('u').starts_with("int")
        };
        if self.named(&["matlabempty"]).next().is_some() {
            Err(FileError::new("it is empty"))
        } else if !self.text("MATLAB_class").is_none_or(is_numeric) {
            Err(not_numeric())
        } else if self.text("NAME").is_some_and(|name| name.contains("not a netCDF variable")) {
            Err(FileError::new("it is a netCDF dimension, and has no values"))
        } else if let names @ [_, ..] = &self.scalings()[..] {
            Err(FileError::new(format!(
                "it is packed with {}, which hotx does not apply; {RECIPE}",
                names.join(" and ")
            )))
        } else {
            Ok(())
        }
    }

    /// The attributes that scale or shift the numbers. Programs disagree on the order of the two,
    /// and on whether a factor multiplies or divides, so none is applied.
    fn scalings(&self) -> Vec<String> {
        let changes_values = |(name, value): &&(String, AttrValue)| {
            let neutral = match simplified(name).as_str() {
                "gain" | "scale" | "slope" | "multiplier" | "scalingfactor" => 1.0,
                name if name.ends_with("scalefactor") => 1.0,
                "offset" | "addoffset" | "intercept" => 0.0,
                _ => return false,
            };
            numbers(value).iter().any(|&number| number != neutral)
        };
        self.0.iter().filter(changes_values).map(|(name, _)| quoted(name)).collect()
    }

    /// The unit, known or not. Several different ones are joined, and so are unknown.
    pub(super) fn unit(&self) -> Option<String> {
        let texts = |value: &AttrValue| match value.as_strings() {
            Some(texts) => texts.to_vec(),
            None => numbers(value).iter().map(f64::to_string).collect(),
        };
        let texts: Vec<_> = self.named(&["units", "unit"]).flat_map(texts).collect();
        let mut units: Vec<_> = texts.iter().map(|text| symbol(text)).collect();
        units.dedup_by_key(|unit| ColumnUnit::parse(unit).ok_or(*unit));
        Some(units.join(", ")).filter(|unit| !unit.is_empty())
    }

    /// Replaces with NaN the `values` that are marked as missing or invalid, and says whether there
    /// were any. `has_netcdf_fill` is whether netCDF's default marks an integer as never written.
    pub(super) fn mask(&self, values: &mut [f64], element: Element, has_netcdf_fill: bool) -> bool {
        let range = 2_f64.powi(8 * element.size as i32);
        let is_unsigned = element.kind == Kind::Signed
            && self.text("_Unsigned").is_some_and(|flag| flag.eq_ignore_ascii_case("true"));
        // An attribute may have a wider type than the data.
        let as_data = |number: f64| match element.kind {
            Kind::Float if element.size == 4 => f64::from(number as f32),
            _ if is_unsigned && number < 0.0 => number + range,
            _ => number,
        };
        let all = |names| self.named(names).flat_map(numbers).map(as_data).collect::<Vec<_>>();
        let mut marks = all(&["fillvalue"]);
        let has_default = has_netcdf_fill && marks.is_empty();
        let wide = f64::from(element.size == 8);
        marks.extend(match element.kind {
            Kind::Float => Some(DEFAULT_FLOAT_FILL),
            Kind::Signed => has_default.then(|| as_data(1.0 + wide - range / 2.0)),
            Kind::Unsigned => has_default.then_some(range - 1.0 - wide),
        });
        marks.extend(all(&["missingvalue", "missingvalues"]));
        let (low, high) = match all(&["validrange"])[..] {
            [low, high] => (Some(low), Some(high)),
            _ => (all(&["validmin"]).pop(), all(&["validmax"]).pop()),
        };
        let (low, high) = (low.unwrap_or(f64::NEG_INFINITY), high.unwrap_or(f64::INFINITY));
        let mut has_gaps = false;
        for value in values {
            *value = as_data(*value);
            if marks.contains(value) || *value < low || *value > high {
                (*value, has_gaps) = (f64::NAN, true);
            }
        }
        has_gaps
    }
}
