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

/// The choice that `typed` is most likely a misspelling of.
pub fn closest<'a>(typed: &str, choices: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = shortened(typed).to_lowercase();
    choices
        .into_iter()
        .map(|choice| (strsim::normalized_damerau_levenshtein(&typed, choice), choice))
        .filter(|(likeness, _)| *likeness >= 0.6)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, choice)| choice)
}

fn shortened(name: &str) -> String {
    name.chars().take(60).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Status;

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
        let keys = ["noise_power", "peak_power"];
        assert_eq!(closest("Noise_Pwoer", keys), Some("noise_power"));
        assert_eq!(closest("colour", keys), None);
    }
}
