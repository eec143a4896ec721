//! Dates and times of day, in their usual spellings.
//!
//! A date library needs to be told the format. Here the parts are told apart by their shape, and
//! both orders of day and month are kept until the whole column has been seen.

use super::TimeKind;

const MONTHS: &str =
    "january february march april may june july august september october november december";
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";

/// Hours ahead of UTC. Names that several zones share, such as CST and IST, are left out.
const ZONES: [(&str, f64); 18] = [
    ("z", 0.0),
    ("utc", 0.0),
    ("gmt", 0.0),
    ("wet", 0.0),
    ("west", 1.0),
    ("cet", 1.0),
    ("cest", 2.0),
    ("eet", 2.0),
    ("eest", 3.0),
    ("jst", 9.0),
    ("kst", 9.0),
    ("aest", 10.0),
    ("edt", -4.0),
    ("est", -5.0),
    ("mdt", -6.0),
    ("mst", -7.0),
    ("pdt", -7.0),
    ("pst", -8.0),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

impl DateOrder {
    pub(super) fn parse(text: &str) -> Option<Self> {
        match text.to_lowercase().as_str() {
            "dmy" => Some(Self::Dmy),
            "mdy" => Some(Self::Mdy),
            "ymd" => Some(Self::Ymd),
            _ => None,
        }
    }
}

/// A point in time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stamp {
    pub(crate) kind: TimeKind,
    pub(crate) has_clock: bool,
    /// With the day first, and with the month first. NaN if there is no such date.
    pub(super) seconds: [f64; 2],
}

impl Stamp {
    /// Its seconds, if the order of day and month makes no difference.
    pub(super) fn certain(self) -> Option<f64> {
        (self.seconds[0] == self.seconds[1]).then_some(self.seconds[0])
    }
}

/// What the text around a time of day says.
#[derive(Clone, Copy)]
struct Day {
    kind: TimeKind,
    /// When it begins, as in [`Stamp::seconds`].
    start: [f64; 2],
    is_afternoon: Option<bool>,
}

impl Day {
    #[inline]
    fn at(self, clock: Option<Clock>) -> Option<Stamp> {
        let Self { kind, start, is_afternoon } = self;
        let (hour, rest) = clock.or((kind != TimeKind::Clock).then_some((0, 0.0)))?;
        let hour = match is_afternoon {
            Some(is_afternoon) if hour <= 12 => hour % 12 + 12 * u32::from(is_afternoon),
            None if hour <= 24 || kind == TimeKind::Clock => hour,
            _ => return None,
        };
        let time = f64::from(hour) * 3600.0 + rest;
        Some(Stamp {
            kind,
            has_clock: clock.is_some(),
            seconds: [start[0] + time, start[1] + time],
        })
    }
}

/// Parses a column's dates.
#[derive(Default)]
pub(crate) struct DateParser {
    pub(super) order: Option<DateOrder>,
    /// The text before and after the last time of day, which most rows repeat, and what it says.
    last: Option<(String, String, Day)>,
}

impl DateParser {
    pub(super) fn new(order: Option<DateOrder>) -> Self {
        Self { order, last: None }
    }

    pub(crate) fn parse(&mut self, text: &str) -> Option<Stamp> {
        let punctuated = punctuated(text);
        let text = punctuated.as_deref().unwrap_or(text);
        self.on_last_day(text).or_else(|| {
            let (before, clock, after) = split_clock(text)?;
            let day = day(before, after, self.order)?;
            self.last = Some((before.into(), after.into(), day));
            day.at(clock)
        })
    }

    /// The quick way, for a text that differs from the last only in its time of day.
    #[inline]
    pub(super) fn on_last_day(&self, text: &str) -> Option<Stamp> {
        let (before, after, day) = self.last.as_ref()?;
        let (clock, rest) = clock(text.as_bytes().strip_prefix(before.as_bytes())?)?;
        if rest == after.as_bytes() { day.at(Some(clock)) } else { None }
    }
}

/// The digits at the start of a text, and the rest.
#[inline]
fn digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

/// `20240229T235955Z` or `2024-02-29_23-59-55`, with the usual punctuation.
fn punctuated(text: &str) -> Option<String> {
    let bytes = text.as_bytes();
    if bytes.len() >= 19
        && bytes[4] == b'-'
        && bytes[13] == bytes[16]
        && b"-._".contains(&bytes[13])
    {
        return Some(format!("{}:{}:{}", &text[..13], &text[14..16], &text[17..]));
    }
    let (date, rest) = text.split_at_checked(8).filter(|(date, _)| digits(date).1.is_empty())?;
    let rest = rest.strip_prefix(['T', ' ', '_', '-', ':']).unwrap_or(rest);
    let clock = match digits(rest) {
        (clock, zone) if clock.len() == 6 => {
            format!("{}:{}:{}{zone}", &clock[..2], &clock[2..4], &clock[4..])
        }
        (clock, zone) if clock.len() == 4 => format!("{}:{}{zone}", &clock[..2], &clock[2..]),
        (hour, "") if hour.len() == 2 => format!("{hour}:00"),
        _ => rest.into(),
    };
    Some(format!("{}-{}-{} {clock}", &date[..4], &date[4..6], &date[6..]))
}

/// The hour, and the seconds into it.
type Clock = (u32, f64);

/// What stands before the time of day, that time if there is one, and what stands after it.
fn split_clock(text: &str) -> Option<(&str, Option<Clock>, &str)> {
    let bytes = text.as_bytes();
    let hour_before = |colon: usize| {
        let length = bytes[..colon].iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
        // In `29/Feb/2024:23:59`, the first colon follows the year.
        (length > 0 && (length <= 2 || length == colon)).then_some(colon - length)
    };
    let mut colons = (0..bytes.len()).filter(|&at| bytes[at] == b':');
    let Some(start) = colons.find_map(hour_before) else { return Some((text, None, "")) };
    let (clock, after) = clock(&bytes[start..])?;
    Some((&text[..start], Some(clock), &text[text.len() - after.len()..]))
}

/// The time of day at the start of a text, and the rest.
#[inline]
fn clock(mut text: &[u8]) -> Option<(Clock, &[u8])> {
    let mut hour = 0_u32;
    while let [digit @ b'0'..=b'9', rest @ ..] = text {
        (hour, text) = (hour.checked_mul(10)?.checked_add(u32::from(digit - b'0'))?, rest);
    }
    let (minutes, text) = after_colon(text).filter(|&(minutes, _)| minutes < 60)?;
    // A minute with a leap second has 61.
    let Some((whole, mut text)) = after_colon(text).filter(|&(seconds, _)| seconds <= 60) else {
        return Some(((hour, 60.0 * f64::from(minutes)), text));
    };
    let mut seconds = 60.0 * f64::from(minutes) + f64::from(whole);
    if let [b'.' | b',', rest @ ..] = text {
        let (mut fraction, mut scale) = (0_u64, 1_u64);
        text = rest;
        while let [digit @ b'0'..=b'9', rest @ ..] = text {
            scale = scale.checked_mul(10)?;
            (fraction, text) = (10 * fraction + u64::from(digit - b'0'), rest);
        }
        seconds += fraction as f64 / scale as f64;
    }
    Some(((hour, seconds), text))
}

/// The number of one or two digits after the colon at the start of a text, and the rest.
#[inline]
fn after_colon(text: &[u8]) -> Option<(u8, &[u8])> {
    match text {
        [b':', tens @ b'0'..=b'9', ones @ b'0'..=b'9', rest @ ..] => {
            Some((10 * (tens - b'0') + (ones - b'0'), rest))
        }
        [b':', ones @ b'0'..=b'9', rest @ ..] => Some((ones - b'0', rest)),
        _ => None,
    }
}

/// Reads the date `before` a time of day, and AM or PM, the zone and perhaps the year `after` it.
fn day(before: &str, after: &str, order: Option<DateOrder>) -> Option<Day> {
    let (mut date, mut zone, mut is_afternoon) = (before.to_lowercase(), None, None);
    let (after, remark) = after.split_at(after.find(['(', '[']).unwrap_or(after.len()));
    for word in after.to_lowercase().split_whitespace() {
        match word {
            "am" | "a.m." => is_afternoon = Some(false),
            "pm" | "p.m." => is_afternoon = Some(true),
            year if year.len() == 4 && digits(year).1.is_empty() => date.extend([" ", year]),
            // In `+0800 CST`, the offset says it all.
            name if zone.is_some() && name.chars().all(char::is_alphabetic) => {}
            _ => zone = Some(zone_offset(word)?),
        }
    }
    let (kind, days) = match zone {
        None if !remark.is_empty() => return None,
        _ if date.is_empty() => (TimeKind::Clock, [0.0; 2]),
        None => (TimeKind::LocalDate, days(&date, order)?),
        Some(_) => (TimeKind::ZonedDate, days(&date, order)?),
    };
    let start = days.map(|days| days * 86_400.0 - zone.unwrap_or(0.0));
    Some(Day { kind, start, is_afternoon })
}

/// Seconds ahead of UTC, from `z`, `cet`, `+01:00`, `-0530` or `utc+1`.
fn zone_offset(word: &str) -> Option<f64> {
    let Some(sign) = word.find(['+', '-']) else {
        return ZONES.iter().find(|(name, _)| *name == word).map(|(_, hours)| hours * 3600.0);
    };
    let number = word[sign + 1..].replace(':', "");
    let value: u32 = number.parse().ok()?;
    let (hours, minutes) = if number.len() > 2 { (value / 100, value % 100) } else { (value, 0) };
    let is_valid = matches!(&word[..sign], "" | "utc" | "gmt") && hours <= 14 && minutes < 60;
    let sign = if word.contains('-') { -60.0 } else { 60.0 };
    is_valid.then(|| sign * f64::from(60 * hours + minutes))
}

/// The days since 1970, with the day first and with the month first.
fn days(date: &str, order: Option<DateOrder>) -> Option<[f64; 2]> {
    if !date.chars().all(|c| c.is_ascii_alphanumeric() || " -/.,_:年月日".contains(c)) {
        return None;
    }
    let place = |names: &str, word| names.split(' ').position(|name| name.starts_with(word));
    let mut month = None;
    for word in date.split(|c: char| !c.is_ascii_alphabetic()) {
        match word {
            "" | "t" | "at" | "st" | "nd" | "rd" | "th" => {}
            _ if word.len() < 3 || month.is_some() => return None,
            _ if place(WEEKDAYS, word).is_some() => {}
            _ => month = Some((place(MONTHS, word)? + 1).to_string()),
        }
    }
    let numbers: Vec<_> =
        date.split(|c: char| !c.is_ascii_digit()).filter(|number| !number.is_empty()).collect();
    let is_year_first = numbers.first()?.len() == 4 || order == Some(DateOrder::Ymd);
    let both = match (month.as_deref(), &numbers[..]) {
        (Some(month), &[year, day]) | (None, &[year, month, day]) if is_year_first => {
            [days_since_1970(year, month, day); 2]
        }
        (Some(month), &[day, year]) => [days_since_1970(year, month, day); 2],
        (None, &[first, second, year]) => {
            let both = [days_since_1970(year, second, first), days_since_1970(year, first, second)];
            order.map_or(both, |order| [both[usize::from(order == DateOrder::Mdy)]; 2])
        }
        _ => return None,
    };
    both.iter().any(Option::is_some).then(|| both.map(|days| days.map_or(f64::NAN, f64::from)))
}

/// In the Gregorian calendar. A year of two digits is from 1969 to 2068, as in POSIX.
fn days_since_1970(year: &str, month: &str, day: &str) -> Option<i32> {
    let year = match (year.len(), year.parse::<i32>().ok()?) {
        (2, year) => year + if year < 69 { 2000 } else { 1900 },
        (4, year) => year,
        _ => return None,
    };
    let leap_years = |until: i32| until / 4 - until / 100 + until / 400;
    let february = 28 + leap_years(year) - leap_years(year - 1);
    let lengths = [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let (month, day) = (month.parse::<usize>().ok()?.checked_sub(1)?, day.parse::<i32>().ok()?);
    let before_year = 365 * (year - 1970) + leap_years(year - 1) - leap_years(1969);
    let is_valid = (1..=*lengths.get(month)?).contains(&day);
    is_valid.then(|| before_year + lengths[..month].iter().sum::<i32>() + day - 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seconds(text: &str) -> Option<f64> {
        let stamp = DateParser::default().parse(text)?;
        stamp.seconds.into_iter().find(|seconds| !seconds.is_nan())
    }

    #[test]
    fn one_moment_has_many_spellings() {
        for text in [
            "2024-02-29T23:59:55Z",
            "2024-02-29 23:59:55.000",
            "2024/2/29 23:59:55,0 UTC",
            "2024-03-01T05:29:55+05:30",
            "2024-02-29 18:59:55-05",
            "2024-03-01 07:59:55 +0800 CST",
            "2024-03-01T00:59:55+01:00[Europe/Berlin]",
            "2024-02-29_23-59-55",
            "20240229T235955Z",
            "20240229235955",
            "29.02.2024 23:59:55",
            "2/29/24 11:59:55 PM",
            "3/1/2024 12:59:55 am UTC+1",
            "29-Feb-2024 23:59:55",
            "29/Feb/2024:23:59:55 +0000",
            "Thu, 29 Feb 2024 23:59:55 GMT",
            "Fri Mar  1 00:59:55 CET 2024",
            "February 29th, 2024 at 11:59:55pm",
            "2024年2月29日 23:59:55",
        ] {
            let stamp = DateParser::default().parse(text).unwrap_or_else(|| panic!("{text}"));
            assert!(stamp.seconds.contains(&1_709_251_195.0), "{text}: {stamp:?}");
        }
        assert_eq!(seconds("1900-03-01"), Some(-2_203_891_200.0));
        assert_eq!(seconds("2000-12-31"), Some(978_220_800.0));
        assert_eq!(seconds("100:00:01.5"), Some(360_001.5));
    }

    #[test]
    fn what_is_no_time_is_refused() {
        for text in [
            "",
            "2023-02-29",
            "2024-13-01",
            "2024-02-29 25:00",
            "2024-02-29 12:60",
            "2024-02-29 13:00 PM",
            "2024-02-29 12:00 IST",
            "2024-02-29 12:00 (Berlin)",
            "Feb 29 23:59:55",
            "59:58.5",
            "00:11:22:33:44:55",
            "10.0.0.1",
            "kitchen",
        ] {
            assert_eq!(seconds(text), None, "{text}");
        }
    }
}
