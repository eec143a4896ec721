//! An experiment's numbers as a LaTeX table, which needs no package.

use hotx_score::Estimate;
use hotx_solve::Method;

use crate::chart::{base_unit, draw_count_text};
use crate::tex::escaped;
use crate::{Quantity, Results, Row, Setting, results_notes};

/// The first line, by which a run recognises a table that it wrote.
pub(crate) const HEAD: &str = "% A table by hotx. \\input it in a table environment.\n";

impl Results {
    /// The table as `results.tex` holds it: each mean, with the half-width of its 95% interval.
    ///
    /// A sweep of one quantity has a column for each method. Otherwise each method has a row, and
    /// each quantity a column.
    pub fn to_latex(&self) -> String {
        let Some(first) = self.rows.first() else { return HEAD.into() };
        let has_one_quantity = self.rows.iter().all(|row| row.quantity == first.quantity);
        let is_by_method = has_one_quantity && !self.parameters.is_empty();
        let title = |row: &Row| if is_by_method { method(row) } else { heading(row.quantity) };
        let columns = 1 + self.rows[1..].iter().take_while(|r| title(r) != title(first)).count();

        let mut header: Vec<_> = (0..self.parameters.len()).map(|at| self.parameter(at)).collect();
        header.extend((!is_by_method).then(|| "method".into()));
        let alignment = "l".repeat(header.len()) + &"r".repeat(columns);
        header.extend(self.rows[..columns].iter().map(|row| escaped(title(row))));
        let line = |rows: &[Row]| {
            let mut cells: Vec<_> = self.as_typed(&rows[0]).map(value).collect();
            cells.extend((!is_by_method).then(|| escaped(method(&rows[0]))));
            cells.extend(rows.iter().map(|row| self.cell(row)));
            cells.join(" & ") + " \\\\\n"
        };
        let body: String = self.rows.chunks(columns).map(line).collect();
        let (header, notes) = (header.join(" & "), self.footnotes(is_by_method).join("\n"));
        format!(
            "{HEAD}\\begin{{tabular}}{{{alignment}}}\n\\hline\n{header} \\\\\n\\hline\n{body}\
             \\hline\n\\end{{tabular}}\n\\par\\smallskip{{\\footnotesize\n{notes}\\par}}\n"
        )
    }

    /// A row's values, so that a sweep in dBm is not turned into watts.
    fn as_typed<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = &'a Setting> {
        row.values.iter().enumerate().map(|(index, value)| {
            let mut pairs = self.typed.iter().filter_map(|point| point.get(index));
            pairs.find(|(base, _)| base == value).map_or(value, |(_, typed)| typed)
        })
    }

    /// A parameter's name, with the unit of its numbers.
    fn parameter(&self, index: usize) -> String {
        let key = &self.parameters[index];
        let has_numbers = self.typed.iter().any(|at| matches!(at[index].1, Setting::Number(_)));
        let unit = base_unit(key).filter(|_| has_numbers).map(|unit| format!(" ({unit})"));
        escaped(&(key.replace('_', " ") + &unit.unwrap_or_default()))
    }

    fn cell(&self, row: &Row) -> String {
        let note = results_notes(self).iter().position(|note| Some(*note) == row.note.as_deref());
        let marks = note.map(note_mark).into_iter().chain((row.unproven > 0).then(|| "*".into()));
        estimate(&row.estimate) + &marks.map(|mark| raised(&mark)).collect::<String>()
    }

    fn footnotes(&self, names_quantity: bool) -> Vec<String> {
        let what = match names_quantity {
            true => format!("Mean {}", escaped(heading(self.rows[0].quantity))),
            false => "Means".into(),
        };
        let draws = draw_count_text(self.rows.iter().map(|row| row.draws));
        let mut notes = vec![format!("{what}, with 95\\% intervals over {draws} draws.")];
        for (index, note) in results_notes(self).into_iter().enumerate() {
            notes.push(format!("{}{}.", raised(&note_mark(index)), escaped(note)));
        }
        if self.rows.iter().any(|row| row.unproven > 0) {
            notes.push(
                raised("*") + "Includes solves that reached a limit before proving optimality.",
            );
        }
        notes
    }
}

fn method(row: &Row) -> &'static str {
    if row.method == Method::Auto.name() { "optimal" } else { row.method }
}

fn heading(quantity: Quantity) -> &'static str {
    match quantity {
        Quantity::Rate => "rate (bit/s/Hz)",
        Quantity::Bits => "data sent (bits)",
        Quantity::Ratio => "share of offline optimum",
        Quantity::OnlineRatio => "share of online-optimal",
        Quantity::HarvestSlots => "slots harvesting",
        Quantity::TransmitSlots => "slots transmitting",
        Quantity::Seconds => "time (s)",
        Quantity::Iterations => "iterations",
        Quantity::PrimalSeconds => "primal time (s)",
        Quantity::MasterSeconds => "master time (s)",
    }
}

fn note_mark(index: usize) -> String {
    ('a'..='z').nth(index).unwrap_or('z').into()
}

fn raised(mark: &str) -> String {
    format!("\\textsuperscript{{{mark}}}")
}

/// A number gets six digits at most, since a logarithmic range gives it twelve.
fn value(setting: &Setting) -> String {
    match setting {
        Setting::Text(text) => match text.strip_prefix('-') {
            Some(rest) => escaped(&format!("−{rest}")),
            None => escaped(text),
        },
        Setting::Number(number) if number.is_infinite() => "unlimited".into(),
        Setting::Number(number) => {
            let short = format!("{number:.5e}").parse().ok().filter(|_| number.fract() != 0.0);
            let digits = Setting::Number(short.unwrap_or(*number)).to_string();
            match digits.split_once('e') {
                Some((mantissa, exponent)) => format!("${mantissa} \\times 10^{{{exponent}}}$"),
                None => format!("${digits}$"),
            }
        }
    }
}

/// The mean to the second digit of its interval's half-width, and to six digits at most.
fn estimate(estimate: &Estimate) -> String {
    if !estimate.mean.is_finite() {
        return "--".into();
    }
    let margin = estimate.ci_high - estimate.mean;
    let has_margin = margin.is_finite() && margin > 1e-9 * estimate.mean.abs();
    let decade = |number: f64| if number == 0.0 { 0 } else { number.abs().log10().floor() as i32 };
    let leading = decade(estimate.mean.abs().max(if has_margin { margin } else { 0.0 }));
    let exponent = if leading < -3 { leading } else { 0 };
    let last = if has_margin { (decade(margin) - 1).max(leading - 5) } else { leading - 5 };
    let digits = |number: f64| {
        format!("{:.*}", (exponent - last).max(0) as usize, number / 10f64.powi(exponent))
    };
    let mean = digits(estimate.mean);
    match (has_margin, exponent) {
        (true, 0) => format!("${mean} \\pm {}$", digits(margin)),
        (true, _) => format!("$({mean} \\pm {}) \\times 10^{{{exponent}}}$", digits(margin)),
        (false, 0) if mean.parse::<f64>().is_ok_and(|mean| mean.fract() == 0.0) => {
            format!("${:.0}$", estimate.mean)
        }
        (false, 0) => format!("${mean}$"),
        (false, _) => format!("${mean} \\times 10^{{{exponent}}}$"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Experiment, RunOptions};

    fn table(toml: &str) -> String {
        Experiment::parse(toml).unwrap().run(&RunOptions::new()).unwrap().to_latex()
    }

    #[test]
    fn a_mean_has_the_digits_that_its_interval_allows() {
        let mut of = Experiment::parse("draws = 2").unwrap().run(&RunOptions::new()).unwrap().rows
            [0]
        .estimate;
        let mut written = |mean: f64, margin: f64| {
            (of.mean, of.ci_high) = (mean, mean + margin);
            estimate(&of)
        };
        assert_eq!(written(12.34567, 0.0456), r"$12.346 \pm 0.046$");
        assert_eq!(written(1234.5678, 123.4), r"$1235 \pm 123$");
        assert_eq!(written(2.5e-7, 3.1e-9), r"$(2.500 \pm 0.031) \times 10^{-7}$");
        assert_eq!(written(985.350308, f64::NAN), "$985.350$");
        assert_eq!([written(1.0, 0.0), written(f64::NAN, 0.0)], ["$1$", "--"]);
    }

    #[test]
    fn methods_are_columns_in_a_sweep_and_else_rows() {
        let methods = "draws = 3\nmethods = ['auto', 'greedy']\n";
        let swept = table(&format!("{methods}[sweep]\nnoise_power = [1e-7, 0.1, '-5 dBm']"));
        assert!(swept.contains("\n\\ensuremath{-}5 dBm & $"), "{swept}");
        assert!(
            swept.contains("{lrr}\n\\hline\nnoise power (W) & optimal & greedy \\\\"),
            "{swept}"
        );
        assert!(swept.contains("\n$1 \\times 10^{-7}$ & $") && swept.contains("\n$0.1$ & $"));
        let alone = table(&format!("{methods}quantities = ['ratio', 'rate']"));
        assert!(
            alone.contains("\noptimal & $1$ & $") && alone.contains("\ngreedy & $0."),
            "{alone}"
        );
    }
}
