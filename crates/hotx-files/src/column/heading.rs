//! Headings and the names of variables: a name, perhaps followed by a unit.

use super::ColumnUnit;
use crate::typography::plain_char;
use crate::{Dimension, Key};

/// Units that hotx cannot convert.
const UNSUPPORTED_UNITS: [&str; 26] = [
    "ma", "ua", "µa", "μa", "amps", "mah", "wh", "mwh", "kwh", "lux", "lx", "klx", "klux", "dbv",
    "dbmv", "dbuv", "dbµv", "dbμv", "dbfs", "asu", "adc", "counts", "pct", "percent", "degc", "°c",
];

/// What a heading says of its unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Stated<'a> {
    Nothing,
    /// This is surely meant as its unit.
    Unit(ColumnUnit),
    /// It ends in brackets, with no unit in them that hotx knows.
    Unknown(&'a str),
    /// Its last word may be a unit, or part of its name.
    Hint(&'a str, Option<ColumnUnit>),
}

/// Without case, spaces and punctuation: `H SS`, `h-ss` and `hss` are all `h_ss`. A `?` stays,
/// since it may be what is left of a µ.
pub(crate) fn simplified(text: &str) -> String {
    simplified_chars(text).collect()
}

fn simplified_chars(text: &str) -> impl Iterator<Item = char> {
    let is_filler = |c: &char| {
        c.is_whitespace()
            || c.is_control()
            || (c.is_ascii_punctuation() && *c != '?')
            || "\u{feff}\u{200b}‘’“”".contains(*c)
    };
    text.chars().map(plain_char).filter(move |c| !is_filler(c)).flat_map(char::to_lowercase)
}

/// A heading's words in lower case: `rxTime_ms` has three.
pub(crate) fn words(heading: &str) -> Vec<String> {
    let (mut spaced, mut is_after_small) = (String::new(), false);
    for character in heading.chars().map(plain_char) {
        spaced.extend((is_after_small && character.is_uppercase()).then_some(' '));
        spaced.push(if character.is_alphanumeric() { character } else { ' ' });
        is_after_small = character.is_lowercase();
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

fn is_separator(character: char) -> bool {
    " \t_-/.,:".contains(plain_char(character))
}

fn trimmed(heading: &str) -> &str {
    heading.trim().trim_matches('"')
}

/// What stands before the brackets at a heading's end, and what in them.
pub(crate) fn bracketed(heading: &str) -> Option<(&str, &str)> {
    let inner = heading.strip_suffix([')', ']', '）', '］', '】'])?;
    let (name, unit) = inner.rsplit_once(['(', '[', '（', '［', '【'])?;
    Some((name, unit.trim().trim_start_matches("in ")))
}

/// Each way to split a heading into a name and its last words, with the most words first. R ends
/// `p (mW)` as `p..mW.`, and MATLAB as `p_mW_`.
fn endings(heading: &str) -> impl Iterator<Item = (&str, &str)> {
    let heading = heading.trim_end_matches(['.', '_']);
    let near_end = heading.match_indices(is_separator).filter(|(at, _)| heading.len() - at < 24);
    near_end.map(|(at, mark)| {
        let name = &heading[..at];
        let name = name.strip_suffix(" in").or(name.strip_suffix("_in")).unwrap_or(name);
        (name, &heading[at + mark.len()..])
    })
}

/// Whether a heading is `name`, with or without a unit. `dimension` is what the column measures.
pub(crate) fn names(heading: &str, name: &str, dimension: Dimension) -> bool {
    // Most cells of a wide table fail here, before any text is copied.
    let mut letters = simplified_chars(heading);
    if !simplified_chars(name).all(|letter| letters.next() == Some(letter)) {
        return false;
    }
    let (heading, name) = (trimmed(heading), simplified(name));
    let whole = simplified(heading);
    !name.is_empty()
        && (whole == name
            || bracketed(heading).is_some_and(|(stem, _)| simplified(stem) == name)
            || unit_after(heading, &name, dimension).is_some())
}

/// The unit, if the heading is the simplified `name` and then a unit that its column could have.
fn unit_after(heading: &str, name: &str, dimension: Dimension) -> Option<ColumnUnit> {
    let mut parted = endings(heading).filter(|(stem, _)| simplified(stem) == name);
    let parted = parted.find_map(|(_, unit)| ColumnUnit::parse_for(unit, dimension));
    // As in `hSsDb`, with nothing between the name and its unit.
    let joined = || {
        let unit = ColumnUnit::parse_for(simplified(heading).strip_prefix(name)?, dimension)?;
        let is_duration = name == "slotduration" && unit.gives() == dimension;
        (unit.is_gain_or_power() || is_duration).then_some(unit)
    };
    parted.filter(|unit| unit.is_gain_or_power() || unit.gives() == dimension).or_else(joined)
}

/// The unit that a heading states for the column that is read as the key `name`.
pub(super) fn stated<'a>(heading: &'a str, name: &str, dimension: Dimension) -> Stated<'a> {
    let heading = trimmed(heading);
    if let Some((_, unit)) = bracketed(heading) {
        return match ColumnUnit::parse_for(unit, dimension) {
            Some(unit) => Stated::Unit(unit),
            None if matches!(unit, "" | "-" | "1") => Stated::Nothing,
            None => Stated::Unknown(unit),
        };
    }
    if let Some(unit) = unit_after(heading, &simplified(name), dimension) {
        return Stated::Unit(unit);
    }
    // One letter alone is more often a variable's name than a unit.
    let whole = Some(heading).filter(|heading| heading.len() > 1);
    let words = || whole.into_iter().chain(endings(heading).map(|(_, last)| last));
    match words().find_map(|word| Some((word, column_unit(word, dimension)?))) {
        Some((_, unit)) if unit.is_gain_or_power() => Stated::Unit(unit),
        Some((word, unit)) => Stated::Hint(word, Some(unit)),
        None => {
            let unsupported = words().find(|word| is_unsupported(word)).map(|word| (word, None));
            let hint = unsupported.or_else(|| camel_ending(heading, dimension));
            hint.map_or(Stated::Nothing, |(word, unit)| Stated::Hint(word, unit))
        }
    }
}

/// Other units are too easily part of a name: `h_ps` is not in picoseconds.
fn column_unit(word: &str, dimension: Dimension) -> Option<ColumnUnit> {
    ColumnUnit::parse_for(word, dimension).filter(|unit| unit.is_unit_in(dimension))
}

fn is_unsupported(word: &str) -> bool {
    let is_garbled = |prefix: &str| prefix.len() < 7 && prefix.contains(is_garbled_sign);
    UNSUPPORTED_UNITS.contains(&word.to_lowercase().as_str())
        || word.strip_suffix(['W', 'J', 'V']).is_some_and(is_garbled)
}

/// Whether a character may be what a wrong code page has made of µ.
fn is_garbled_sign(character: char) -> bool {
    character == '?' || !character.is_ascii()
}

/// A unit of several letters that begins at a capital, as in `bufferMv`.
fn camel_ending(heading: &str, dimension: Dimension) -> Option<(&str, Option<ColumnUnit>)> {
    let starts = heading.char_indices().filter(|&(at, c)| at > 0 && c.is_uppercase());
    let mut words =
        starts.map(|(at, _)| &heading[at..]).filter(|word| (2..8).contains(&word.len()));
    words.find_map(|word| match column_unit(word, dimension) {
        None => is_unsupported(word).then_some((word, None)),
        unit => Some((word, unit)),
    })
}

/// The key that a heading starts like, and whether the rest of it may be a garbled unit.
pub(crate) fn resembled_key(heading: &str) -> Option<(Key, bool)> {
    let whole = simplified(heading);
    let rest = |&key: &Key| {
        let mut letters = key.name().split('_');
        Some((key, letters.try_fold(whole.as_str(), |rest, part| rest.strip_prefix(part))?))
    };
    if let Some((key, rest)) = Key::ALL.iter().filter_map(rest).min_by_key(|(_, rest)| rest.len()) {
        // A wrong code page may make one character of µ and the letter after it.
        let length = rest.chars().count();
        let is_unit = length == 1 || (length <= 4 && rest.ends_with(['w', 'j', 'v', 's']));
        return Some((key, is_unit && rest.contains(is_garbled_sign)));
    }
    // `harvested_power` and `harvest_uW` start like a key too, but a schedule's columns do not.
    let is_of_schedule = matches!(whole.as_str(), "harvest" | "harvestfraction");
    let has_first_word = |key: &Key| {
        let first = key.name().split('_').next().unwrap_or_default();
        key.dimension() == Dimension::Power && first.len() > 4 && whole.starts_with(first)
    };
    let key = Key::PER_SLOT.iter().copied().find(has_first_word);
    key.filter(|_| !is_of_schedule).map(|key| (key, false))
}

#[cfg(test)]
mod tests {
    use super::*;
    use Dimension::{Gain, Power};

    fn unit(text: &str) -> Stated<'static> {
        Stated::Unit(ColumnUnit::parse(text).unwrap())
    }

    #[test]
    fn a_key_is_named_with_its_unit_in_many_ways() {
        for heading in [
            "Harvest Power (µW)",
            "harvest_power_μW",
            "harvestPowerUw",
            "harvest_power..uW.",
            "harvest power in microwatts",
            "ｈａｒｖｅｓｔ＿ｐｏｗｅｒ（μＷ）",
        ] {
            assert!(names(heading, "harvest_power", Power), "{heading}");
            assert_eq!(stated(heading, "harvest_power", Power), unit("uW"), "{heading}");
        }
        assert!(!names("h_ss_v", "h_ss", Gain) && names("harvest_power_V", "harvest_power", Power));
    }

    #[test]
    fn a_lost_micro_sign_is_not_read_as_watts() {
        for heading in ["harvest_power_?W", "harvest_power_\u{fffd}W", "harvest_power_°W"] {
            assert!(!names(heading, "harvest_power", Power), "{heading}");
            assert_eq!(resembled_key(heading), Some((Key::HarvestPower, true)));
        }
        assert_eq!(resembled_key("harvested"), Some((Key::HarvestPower, false)));
        assert_eq!(resembled_key("harvest"), None);
    }

    #[test]
    fn other_headings_state_a_unit_or_hint_at_one() {
        let stated = |heading| stated(heading, "harvest_power", Power);
        assert_eq!(stated("ghi_w_m2"), unit("W/m2"));
        assert_eq!(stated("G(h)"), unit("h"));
        assert_eq!(stated("light (lux)"), Stated::Unknown("lux"));
        assert_eq!(stated("buffer_mv"), Stated::Hint("mv", Some(ColumnUnit::Voltage(1e-3))));
        assert_eq!(stated("panelMa"), Stated::Hint("Ma", None));
        assert_eq!(stated("solar"), Stated::Nothing);
    }
}
