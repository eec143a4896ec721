//! Detects and decodes legacy code pages.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{BIG5, EUC_JP, EUC_KR, Encoding, GBK, MACINTOSH, SHIFT_JIS};
use encoding_rs::{WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1253};

use crate::typography::plain_char;

/// The code page is detected from this many bytes of the lines that are not ASCII.
const SAMPLE_SIZE: usize = 1 << 14;

#[derive(Clone, Copy)]
enum CodePage {
    Web(&'static Encoding),
    /// Code page 850, which the detector does not know. It has µ and ² where 437 has them.
    Dos,
}

impl CodePage {
    /// The text, and whether every byte had a meaning.
    fn decode(self, bytes: &[u8]) -> (Cow<'_, str>, bool) {
        match self {
            Self::Web(encoding) => {
                let (text, had_errors) = encoding.decode_without_bom_handling(bytes);
                (text, !had_errors)
            }
            Self::Dos => (yore::code_pages::CP850.decode(bytes), true),
        }
    }
}

/// Text that is not valid UTF-8. `typed` are words that the user expects in it.
///
/// A log has too few letters outside ASCII for the detector to be sure. So its guess is overridden
/// by any code page in which more of the typed words, or of the units with µ or ², can be read.
pub(crate) fn decode_legacy(bytes: &[u8], typed: &[&str]) -> String {
    let sample = sample(bytes);
    if is_damaged_utf8(&sample) {
        return String::from_utf8_lossy(bytes).into_owned();
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, true);
    let guess = CodePage::Web(detector.guess(None, Utf8Detection::Deny));
    let evidence = |page: CodePage| match page.decode(&sample) {
        (text, true) => {
            (typed.iter().filter(|word| text.contains(**word)).count(), has_unit_sign(&text))
        }
        (_, false) => (0, false),
    };
    let east = [SHIFT_JIS, GBK, EUC_KR, BIG5, EUC_JP];
    let west = [WINDOWS_1252, WINDOWS_1250, WINDOWS_1251, WINDOWS_1253, MACINTOSH];
    let others = east.into_iter().chain(west).map(CodePage::Web).chain([CodePage::Dos]);
    let best =
        others.fold(guess, |best, page| if evidence(page) > evidence(best) { page } else { best });
    best.decode(bytes).0.into_owned()
}

fn sample(bytes: &[u8]) -> Vec<u8> {
    let mut sample = Vec::new();
    for line in bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii()) {
        let line = &line[..line.len().min(64 * SAMPLE_SIZE)];
        // A byte below `0` is never part of a longer character.
        let end = line.iter().skip(SAMPLE_SIZE).position(|&byte| byte < b'0');
        sample.extend(&line[..end.map_or(line.len(), |end| SAMPLE_SIZE + end)]);
        if sample.len() >= SAMPLE_SIZE {
            break;
        }
    }
    sample
}

/// Whether it is UTF-8 except for some noise, as a serial line adds: its first line outside ASCII
/// is UTF-8 and names a unit, or the whole sample is UTF-8.
fn is_damaged_utf8(sample: &[u8]) -> bool {
    let first = sample.split(|&byte| byte == b'\n').next().unwrap_or_default();
    str::from_utf8(sample).is_ok() || str::from_utf8(first).is_ok_and(has_unit_sign)
}

/// Whether the text has a unit such as `µW` or `m²`, and not inside a word.
fn has_unit_sign(text: &str) -> bool {
    let has_micro = text.match_indices(['µ', 'μ']).any(|(at, sign)| {
        let mut after = text[at + sign.len()..].chars().map(plain_char);
        text[..at].chars().next_back().is_none_or(|before| !before.is_alphabetic())
            && after.next().is_some_and(|unit| "WwJjVvAs".contains(unit))
            && after.next().is_none_or(|next| !next.is_alphabetic())
    });
    has_micro || text.contains("/m²") || text.contains("/cm²")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_micro_sign_is_found_in_any_code_page() {
        for encoding in [SHIFT_JIS, GBK, EUC_KR, BIG5, EUC_JP, WINDOWS_1253] {
            let text = "h_ss,harvest_power (μW)\n1,2\n";
            assert_eq!(decode_legacy(&encoding.encode(text).0, &[]), text, "{encoding:?}");
        }
        assert_eq!(decode_legacy(b"p_\xb5W", &[]), "p_µW");
        assert_eq!(decode_legacy(b"p_\xe6W,W/m\xfd", &[]), "p_µW,W/m²");
        assert_eq!(decode_legacy(b"p_\xc2\xb5W\n1,\xff", &[]), "p_µW\n1,\u{fffd}");
    }

    #[test]
    fn a_typed_word_settles_the_code_page() {
        for (encoding, word) in [(SHIFT_JIS, "台所"), (GBK, "厨房"), (EUC_KR, "부엌")] {
            assert_eq!(decode_legacy(&encoding.encode(word).0, &[word]), word);
        }
        assert_eq!(decode_legacy(b"K\x81che", &["Küche"]), "Küche");
    }
}
