//! Replaces the characters that word processors and input methods use in place of ASCII.

use std::borrow::Cow;

/// The ASCII character that this one stands for, or else itself.
pub(crate) fn plain_char(character: char) -> char {
    match character {
        '\u{2010}'..='\u{2015}' | '\u{2212}' | '\u{fe63}' => '-',
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(character) - 0xfee0) as u8),
        _ if !character.is_ascii() && character.is_whitespace() => ' ',
        _ => character,
    }
}

/// TOML or JSON with no-break spaces, full-width digits and similar characters replaced by ASCII,
/// except in strings and comments.
pub fn plain_syntax(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    // What ends the string or the comment that is open.
    let (mut end, mut is_escaped) = (None, false);
    let plain = text.chars().map(|character| {
        let was_escaped = std::mem::take(&mut is_escaped);
        match (end, character) {
            (Some('"'), '\\') => is_escaped = !was_escaped,
            (Some(mark), _) if mark == character && !was_escaped => end = None,
            (Some(_), _) => {}
            (None, '"' | '\'') => end = Some(character),
            (None, '#' | '\u{ff03}') => {
                end = Some('\n');
                return '#';
            }
            (None, '\u{200b}' | '\u{feff}') => return ' ',
            (None, _) => return plain_char(character),
        }
        character
    });
    plain.collect::<String>().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn syntax_is_made_plain_but_strings_and_comments_are_kept() {
        assert_eq!(
            plain_syntax("a\u{a0}=\u{3000}１２ # it's\u{a0}\nb\u{a0}= \"\\\"１\u{a0}\"\u{a0}"),
            "a = 12 # it's\u{a0}\nb = \"\\\"１\u{a0}\" "
        );
    }
}
