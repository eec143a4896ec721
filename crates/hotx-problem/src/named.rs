//! Choices that have one spelling on the command line, in files and in Python.

use strum::VariantArray;

/// A name that is not among the choices.
#[derive(Clone, Debug, thiserror::Error)]
#[error("unknown {kind} `{name}`; choose from {}", choices.join(", "))]
pub struct UnknownName {
    kind: &'static str,
    name: String,
    choices: Vec<&'static str>,
}

/// An enum whose variants users choose by name. `strum` derives the names, and takes
/// [`unknown`](Self::unknown) as its `parse_err_fn`.
pub trait Choice: VariantArray + Copy + Into<&'static str> {
    /// What is being chosen, for messages.
    const KIND: &'static str;

    /// Every choice.
    const ALL: &'static [Self] = Self::VARIANTS;

    /// The spelling used on the command line, in files and in Python.
    fn name(self) -> &'static str {
        self.into()
    }

    /// Every choice's spelling.
    fn names() -> Vec<&'static str> {
        Self::ALL.iter().map(|choice| choice.name()).collect()
    }

    /// The error for a name that is none of them.
    fn unknown(name: &str) -> UnknownName {
        UnknownName { kind: Self::KIND, name: shortened(name), choices: Self::names() }
    }
}

/// The one choice that `typed` is a near misspelling of. A name that only looks like a choice gets
/// none, since it means something else.
pub fn closest<'a>(typed: &str, choices: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = shortened(typed).to_lowercase();
    let near = |choice| Some((typing_errors(&typed, choice)?, choice));
    let mut near: Vec<_> = choices.into_iter().filter_map(near).collect();
    near.sort_unstable();
    near.dedup();
    match near[..] {
        [(first, _), (second, _), ..] if first == second => None,
        _ => near.first().map(|&(_, choice)| choice),
    }
}

/// What to tell a user who typed an unknown key. `list` says where the keys are listed.
pub fn key_advice<'a>(typed: &str, keys: impl IntoIterator<Item = &'a str>, list: &str) -> String {
    match closest(typed, keys) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!("hotx has no such key; {list}"),
    }
}

/// The edits that turn `typed` into `choice`, if they are few enough to be typing errors. Words
/// that the two share do not count towards the length, or `idle_power` would be near `peak_power`.
fn typing_errors(typed: &str, choice: &str) -> Option<usize> {
    const LONG: usize = 7;
    let [mut typed, mut choice] =
        [typed, choice].map(|name| name.split(['_', '-', ' ']).collect::<Vec<_>>());
    if typed.len() == choice.len() {
        (typed, choice) = typed.into_iter().zip(choice).filter(|(a, b)| a != b).unzip();
    }
    let (typed, choice) = (typed.concat(), choice.concat());
    let consonants = |word: &str| word.replace(['a', 'e', 'i', 'o', 'u'], "");
    let allowed = if choice.len() >= LONG || consonants(&typed) == consonants(&choice) {
        2
    } else {
        // Another first letter makes another word, as `leak` is not `peak`. So does any change to
        // two letters, as `h_pp` is not `h_ps`.
        usize::from(typed.get(1..) != choice.get(1..) && typed.len().max(choice.len()) > 2)
    };
    Some(strsim::damerau_levenshtein(&typed, &choice)).filter(|&edits| edits <= allowed)
}

fn shortened(name: &str) -> String {
    name.chars().take(60).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Key, Status};

    #[test]
    fn a_choice_is_parsed_from_the_name_that_it_prints() {
        for &status in Status::ALL {
            assert_eq!(status.to_string().parse::<Status>().unwrap(), status);
        }
        assert_eq!(format!("{:<12}|", Status::TimeLimit), "time-limit  |");
    }

    #[test]
    fn an_unknown_name_is_told_the_choices() {
        assert_eq!(
            "best".parse::<Status>().unwrap_err().to_string(),
            "unknown status `best`; choose from optimal, time-limit, iteration-limit, stalled, \
             feasible"
        );
    }

    #[test]
    fn only_a_near_miss_gets_a_suggestion() {
        let keys = || Key::ALL.iter().map(|key| key.name());
        for (typed, meant) in [
            ("Noise_Pwoer", "noise_power"),
            ("noisepower", "noise_power"),
            ("nosie-powr", "noise_power"),
            ("peak_pwr", "peak_power"),
            ("eficency", "efficiency"),
            ("interferance_limit", "interference_limit"),
            ("weights", "weight"),
            ("hss", "h_ss"),
        ] {
            assert_eq!(closest(typed, keys()), Some(meant), "{typed}");
        }
        let others = "idle_power sleep_power mean_power leak_power max_power tx_power noise_figure \
            total_energy battery_voltage primary_rate step_size height h_pp h_sd colour é _";
        for typed in others.split(' ') {
            assert_eq!(closest(typed, keys()), None, "{typed}");
        }
    }
}
