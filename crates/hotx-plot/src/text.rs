//! Labels: their subscripts, their widths, and their breaking into lines.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId};

pub(crate) const FONT: &str = "DejaVu Sans";
/// The font's size, in pixels.
pub(crate) const EM: f64 = 12.0;
/// From one line of text to the next.
pub(crate) const LINE: f64 = 1.25 * EM;
/// A subscript's size, as a share of the font's.
pub(crate) const SUBSCRIPT_SIZE: f64 = 0.75;
/// Private-use characters that mark the start and end of a subscript.
pub(crate) const SUBSCRIPT_START: char = '\u{e000}';
pub(crate) const SUBSCRIPT_END: char = '\u{e001}';

static FACE: LazyLock<Face> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the font is built in"));

/// `base` with a subscript, for any label.
pub fn subscript(base: &str, lowered: &str) -> String {
    format!("{base}{SUBSCRIPT_START}{lowered}{SUBSCRIPT_END}")
}

/// Drops what XML cannot hold, and subscript marks that are not in pairs.
pub(crate) fn printable(text: &str) -> String {
    let marks: String =
        text.chars().filter(|c| [SUBSCRIPT_START, SUBSCRIPT_END].contains(c)).collect();
    let is_paired = marks.replace(&subscript("", ""), "").is_empty();
    let is_kept = |c: &char| {
        !matches!(c, '\u{fffe}' | '\u{ffff}')
            && (is_paired || ![SUBSCRIPT_START, SUBSCRIPT_END].contains(c))
    };
    text.chars().filter(is_kept).map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// A character that the font lacks counts as a square, which an SVG's viewer may fill.
fn advance(c: char) -> f64 {
    let of_glyph = |glyph: GlyphId| f64::from(FACE.glyph_hor_advance(glyph).unwrap_or(0));
    match FACE.glyph_index(c) {
        _ if [SUBSCRIPT_START, SUBSCRIPT_END].contains(&c) => 0.0,
        Some(glyph) => EM * of_glyph(glyph) / f64::from(FACE.units_per_em()),
        None => EM,
    }
}

/// In pixels. Kerning makes it a little less.
pub(crate) fn width(text: &str) -> f64 {
    let of_part = |part: &str| {
        let size = if part.ends_with(SUBSCRIPT_END) { SUBSCRIPT_SIZE } else { 1.0 };
        size * part.chars().map(advance).sum::<f64>()
    };
    text.split_inclusive([SUBSCRIPT_START, SUBSCRIPT_END]).map(of_part).sum()
}

pub(crate) fn widest_word(text: &str) -> f64 {
    text.split_whitespace().map(width).fold(0.0, f64::max)
}

/// A text broken into lines.
pub(crate) struct WrappedText(pub(crate) Vec<String>);

impl WrappedText {
    /// Breaks between words, and within a word only if that alone is wider than `room`.
    pub(crate) fn new(text: &str, room: f64) -> Self {
        let fits = |line: &str| width(line) <= room + 1e-6;
        let mut lines: Vec<String> = Vec::new();
        for word in printable(text).split(' ').filter(|word| !word.is_empty()) {
            match lines.last_mut() {
                Some(line) if fits(&format!("{line} {word}")) => *line += &format!(" {word}"),
                _ if fits(word) => lines.push(word.into()),
                _ => lines.extend(pieces(word, room)),
            }
        }
        Self(lines)
    }

    pub(crate) fn width(&self) -> f64 {
        self.0.iter().map(|line| width(line)).fold(0.0, f64::max)
    }

    pub(crate) fn height(&self) -> f64 {
        LINE * self.0.len() as f64
    }
}

/// A word in pieces that are no wider than `room`.
fn pieces(word: &str, room: f64) -> Vec<String> {
    let mut pieces: Vec<String> = Vec::new();
    for c in word.chars() {
        match pieces.last_mut() {
            Some(piece) if width(piece) + advance(c) <= room => piece.push(c),
            _ => pieces.push(c.into()),
        }
    }
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_break_between_words_where_they_can() {
        assert_eq!(WrappedText::new("aa aa\taaaaaaa", width("aa aa")).0, ["aa aa", "aaaa", "aaa"]);
        assert_eq!(WrappedText::new(" ", 50.0).height(), 0.0);
    }
}
