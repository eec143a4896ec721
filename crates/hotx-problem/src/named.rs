//! Choices that have one spelling on the command line, in files and in Python.

/// A name that is not among the choices.
#[derive(Clone, Debug, thiserror::Error)]
#[error("unknown {kind} `{name}`; choose from {}", choices.join(", "))]
pub struct UnknownName {
    kind: &'static str,
    name: String,
    choices: &'static [&'static str],
}

impl UnknownName {
    #[doc(hidden)]
    pub fn new(kind: &'static str, name: &str, choices: &'static [&'static str]) -> Self {
        Self { kind, name: name.chars().take(60).collect(), choices }
    }
}

/// The choice that `typed` is most likely a misspelling of.
pub fn closest<'a>(typed: &str, choices: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = typed.chars().take(60).collect::<String>().to_lowercase();
    choices
        .into_iter()
        .map(|choice| (strsim::normalized_damerau_levenshtein(&typed, choice), choice))
        .filter(|(likeness, _)| *likeness >= 0.6)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, choice)| choice)
}

/// Declares an enum whose variants are parsed from, and printed as, the given names.
#[macro_export]
macro_rules! named_enum {
    ($(#[$meta:meta])* $name:ident, $kind:literal {
        $($(#[$variant_meta:meta])* $variant:ident = $text:literal,)+
    }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_meta])* $variant,)+
        }

        impl $name {
            /// Every choice.
            pub const ALL: &'static [Self] = &[$(Self::$variant),+];

            /// The spelling used on the command line, in files and in Python.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)+
                }
            }
        }

        impl ::std::fmt::Display for $name {
            fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl ::std::str::FromStr for $name {
            type Err = $crate::UnknownName;

            fn from_str(name: &str) -> Result<Self, Self::Err> {
                match name {
                    $($text => Ok(Self::$variant),)+
                    _ => Err($crate::UnknownName::new($kind, name, &[$($text),+])),
                }
            }
        }
    };
}
