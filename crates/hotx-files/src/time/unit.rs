//! The unit of times that are written as numbers.

use super::{DateParser, TimeOption};
use crate::column::{bracketed, words};
use crate::error::quoted;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct TimeUnit {
    seconds: f64,
    /// The date that the numbers count from, as in netCDF's `hours since 2020-01-01`.
    origin: f64,
}

impl TimeUnit {
    pub(super) const SECOND: Self = Self { seconds: 1.0, origin: 0.0 };

    pub(crate) fn parse(text: &str) -> Option<Self> {
        let text = text.trim().to_lowercase().replace(['µ', 'μ'], "u");
        let (name, origin) = match text.split_once(" since ") {
            Some((name, date)) => (name, DateParser::default().parse(date.trim())?.certain()?),
            None => (text.as_str(), 0.0),
        };
        let seconds = match if name.len() > 2 { name.trim_end_matches('s') } else { name } {
            "ns" | "nsec" | "nano" | "nanosecond" => 1e-9,
            "us" | "usec" | "micro" | "microsecond" => 1e-6,
            "ms" | "msec" | "milli" | "millisec" | "millisecond" => 1e-3,
            "s" | "sec" | "second" => 1.0,
            "min" | "minute" => 60.0,
            "h" | "hr" | "hour" => 3600.0,
            "d" | "day" => 86_400.0,
            _ => return None,
        };
        Some(Self { seconds, origin })
    }

    /// Its length in seconds, unless it counts from a date.
    pub(crate) fn length(self) -> Option<f64> {
        (self.origin == 0.0).then_some(self.seconds)
    }

    /// A column's unit: the one asked for, the one in its heading, or the one that the file states
    /// `apart` from that. They must agree.
    pub(crate) fn of(
        option: Option<&TimeOption>,
        heading: &str,
        apart: Option<&str>,
    ) -> Result<Option<Self>, String> {
        let asked = option.and_then(|option| option.unit);
        let is_no_unit = |text: &&str| {
            let is_origin = |word: &String| ["utc", "gmt", "unix", "epoch"].contains(&&**word);
            words(text).iter().all(is_origin)
        };
        let text = apart.or(bracketed(heading.trim()).map(|(_, unit)| unit));
        let stated = match text.filter(|text| !is_no_unit(text)) {
            Some(text) if asked.is_none() => Some(Self::parse(text).ok_or_else(|| {
                format!("unknown unit of time {}; give one, as in --time COLUMN:ms", quoted(text))
            })?),
            Some(text) => Self::parse(text),
            None => words(heading).iter().rev().find_map(|word| Self::parse(word)),
        };
        match (asked, stated) {
            (Some(asked), Some(stated)) if asked.seconds != stated.seconds => {
                Err("its times are given two different units".into())
            }
            _ => Ok(stated.or(asked)),
        }
    }

    /// A number in seconds. With no unit, it is in seconds already.
    #[inline]
    pub(crate) fn apply(unit: Option<Self>, number: f64) -> f64 {
        let Self { seconds, origin } = unit.unwrap_or(Self::SECOND);
        // A second has no exact decimal in days, so such times are good only to a millisecond.
        origin
            + if seconds > 1.0 { (number * seconds * 1e3).round() / 1e3 } else { number * seconds }
    }
}
