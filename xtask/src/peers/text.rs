//! Numbers as text, and tables in Markdown.

use std::fmt::Display;

use crate::median;

pub(super) fn time(seconds: f64) -> String {
    match seconds {
        ..1e-3 => format!("{} µs", number(seconds * 1e6)),
        ..1.0 => format!("{} ms", number(seconds * 1e3)),
        _ => format!("{} s", number(seconds)),
    }
}

fn number(value: f64) -> String {
    format!("{value:.*}", usize::from(value < 10.0))
}

pub(super) fn memory(bytes: Option<f64>) -> String {
    bytes.map_or("unknown".into(), |bytes| format!("{:.0} MiB", bytes / f64::from(1 << 20)))
}

fn greatest(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}

pub(super) fn median_and_worst(values: &[f64], text: fn(f64) -> String) -> String {
    format!("{} ({})", text(median(values.iter().copied())), text(greatest(values)))
}

/// A column of names, and then columns of numbers.
pub(super) fn print_head(names: &str, columns: impl IntoIterator<Item = impl Display>) {
    let columns: Vec<_> = columns.into_iter().collect();
    print_row(names, &columns);
    println!("|---|{}", "--:|".repeat(columns.len()));
}

pub(super) fn print_row(name: impl Display, cells: impl IntoIterator<Item = impl Display>) {
    let cells: Vec<_> = cells.into_iter().map(|cell| cell.to_string()).collect();
    println!("| {name} | {} |", cells.join(" | "));
}
