//! Any text as TeX that prints it, with no package.

use unicode_normalization::UnicodeNormalization;

/// Characters that pdfLaTeX knows only in mathematics, each followed by its command.
const MATHEMATICS: &str = "αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta \
    ϑvartheta ιiota κkappa λlambda μmu νnu ξxi πpi ϖvarpi ρrho ϱvarrho σsigma ςvarsigma τtau \
    υupsilon φvarphi ϕphi χchi ψpsi ωomega ΓGamma ΔDelta ∆Delta ΘTheta ΛLambda ΞXi ΠPi ΣSigma \
    ΥUpsilon ΦPhi ΨPsi ΩOmega ≤leq ⩽leq ≥geq ⩾geq ≠neq ≈approx ∼sim ≃simeq ≅cong ≡equiv ≪ll ≫gg \
    ∝propto ∞infty ∈in ∉notin ⊂subset ⊆subseteq ∩cap ∪cup ∅emptyset ∀forall ∃exists ∑sum ∏prod \
    ∫int √surd ∂partial ∇nabla ∓mp ⋅cdot ∗ast ⋆star ∘circ ⊕oplus ⊗otimes ⊥perp ∥parallel ∣mid \
    ⇒Rightarrow ⇐Leftarrow ⇔Leftrightarrow ↔leftrightarrow ℓell ℏhbar";
/// Greek letters for which TeX has no command, and the Latin letters that look the same.
const LOOKALIKES: [&str; 2] = ["ΑΒΕΖΗΙΚΜΝΟΡΤΧοϳͿϜ", "ABEZHIKMNOPTXojJF"];
/// Combining marks, and the mathematics that puts each on the letter `#`.
const MARKS: [(char, &str); 15] = [
    ('\u{300}', r"\grave{#}"),
    ('\u{301}', r"\acute{#}"),
    ('\u{302}', r"\hat{#}"),
    ('\u{303}', r"\tilde{#}"),
    ('\u{304}', r"\bar{#}"),
    ('\u{305}', r"\overline{#}"),
    ('\u{306}', r"\breve{#}"),
    ('\u{307}', r"\dot{#}"),
    ('\u{308}', r"\ddot{#}"),
    ('\u{30c}', r"\check{#}"),
    ('\u{313}', r"\mbox{'}#"),
    ('\u{314}', r"\mbox{`}#"),
    ('\u{342}', r"\tilde{#}"),
    ('\u{345}', r"{#}_\iota"),
    ('\u{20d7}', r"\vec{#}"),
];

/// `text` as TeX that prints it, and does nothing else.
pub(crate) fn escaped(text: &str) -> String {
    let mut characters = text.nfc().flat_map(simpler).peekable();
    let mut tex = String::new();
    while let Some(base) = characters.next() {
        let mut math = mathematics(base);
        while let Some(mark) = characters.peek().and_then(|&next| mark(next)) {
            let letter = math.unwrap_or_else(|| format!("\\mbox{{{}}}", in_text(base, None)));
            math = Some(mark.replace('#', &letter));
            characters.next();
        }
        tex += &match math {
            Some(math) => format!("\\ensuremath{{{math}}}"),
            None => in_text(base, characters.peek().copied()),
        };
    }
    tex
}

/// An accented Greek letter as the letter and its marks, and a styled letter as the plain one.
fn simpler(c: char) -> Vec<char> {
    let is_greek = matches!(c, '\u{370}'..='\u{3ff}' | '\u{1f00}'..='\u{1fff}');
    let is_styled = matches!(c, '\u{1d400}'..='\u{1d7ff}' | 'ℂ' | 'ℎ' | 'ℕ' | 'ℚ' | 'ℝ' | 'ℤ');
    let is_split = (is_greek || is_styled) && mathematics(c).is_none();
    if is_split { c.nfkd().collect() } else { vec![c] }
}

fn mark(c: char) -> Option<&'static str> {
    MARKS.iter().find(|(own, _)| *own == c).map(|(_, mark)| *mark)
}

/// A character that pdfLaTeX can print only in mathematics.
fn mathematics(c: char) -> Option<String> {
    let plain = || c.nfkd().map(|c| if c == '−' { '-' } else { c }).collect::<String>();
    match c {
        _ if c.is_ascii() => None,
        '−' => Some("-".into()),
        '′' | 'ʹ' => Some("{}'".into()),
        '⁰' | 'ⁱ' | '⁴'..='ⁿ' => Some(format!("{{}}^{{{}}}", plain())),
        '₀'..='ₓ' | 'ₕ'..='ₜ' | 'ᵢ'..='ᵥ' if c != '\u{208f}' => {
            Some(format!("{{}}_{{{}}}", plain()))
        }
        _ => {
            let command = MATHEMATICS.split(' ').find_map(|entry| entry.strip_prefix(c));
            let [greek, latin] = LOOKALIKES.map(str::chars);
            let lookalike = greek.zip(latin).find(|(greek, _)| *greek == c);
            (command.map(|command| format!("\\{command}")))
                .or(lookalike.map(|(_, latin)| format!("\\mathrm{{{latin}}}")))
        }
    }
}

fn in_text(c: char, next: Option<char>) -> String {
    match c {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' => "\\textbackslash{}".into(),
        '^' => "\\textasciicircum{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '<' => "\\textless{}".into(),
        '>' => "\\textgreater{}".into(),
        '|' => "\\textbar{}".into(),
        // The default fonts have no straight quotes, and babel gives " a meaning.
        '"' => "\\texttt{\\char34}".into(),
        '`' => "\\textasciigrave{}".into(),
        // At the start of a row, these would belong to the \\ before them.
        '[' | ']' | '*' => format!("{{{c}}}"),
        // Doubled, these are ligatures.
        '-' | '\'' | ',' if next == Some(c) => format!("{c}{{}}"),
        _ if c.is_control() || c.is_whitespace() => " ".into(),
        _ => c.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_stay_text() {
        assert_eq!(escaped("#$%&_{}"), r"\#\$\%\&\_\{\}");
        assert_eq!(
            escaped(r"\input^^5c"),
            r"\textbackslash{}input\textasciicircum{}\textasciicircum{}5c"
        );
        assert_eq!(escaped("~<|>"), r"\textasciitilde{}\textless{}\textbar{}\textgreater{}");
        assert_eq!(escaped("[*a--b\n\nc"), "{[}{*}a-{}-b  c");
        assert_eq!(
            escaped("ε−Ω é"),
            r"\ensuremath{\varepsilon}\ensuremath{-}\ensuremath{\Omega} é"
        );
    }

    #[test]
    fn variants_and_accents_are_set_as_mathematics() {
        for (text, math) in [
            ("ϵ", r"\epsilon"),
            ("ϕ", r"\phi"),
            ("ς", r"\varsigma"),
            ("ά", r"\acute{\alpha}"),
            ("α\u{301}", r"\acute{\alpha}"),
            ("ΐ", r"\acute{\ddot{\iota}}"),
            ("Έ", r"\acute{\mathrm{E}}"),
            ("ῷ", r"{\tilde{\omega}}_\iota"),
            ("𝛼", r"\alpha"),
            ("x\u{304}", r"\bar{\mbox{x}}"),
            ("₀", "{}_{0}"),
        ] {
            assert_eq!(escaped(text), format!("\\ensuremath{{{math}}}"), "{text}");
        }
        assert_eq!(escaped("e\u{301}"), "é");
    }

    #[test]
    fn no_letter_of_modern_or_classical_greek_is_left() {
        let blocks = ('Ά'..='ώ').chain("ϐϑϒϕϖϰϱϲϴϵ".chars()).chain('ἀ'..='ῼ');
        for letter in blocks.filter(|c| c.is_alphabetic()) {
            assert!(escaped(&letter.to_string()).is_ascii(), "{letter}");
        }
    }
}
