//! `cargo xtask`: the paper's figures, the benchmark's values, and the comparison with other solvers.

mod figures;
mod peers;
mod settings;

use std::path::Path;

use clap::Parser;
use hotx_plot::{Format, Picture};

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    Figures(figures::Figures),
    Settings(settings::Settings),
    Peers(peers::Peers),
    #[command(hide = true)]
    Measure(peers::Measure),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Figures(figures) => figures.run(),
        Task::Settings(settings) => settings.run(),
        Task::Peers(peers) => peers.run(),
        Task::Measure(measure) => measure.run(),
    }
}

fn save_svg(folder: &Path, name: &str, picture: &Picture) -> anyhow::Result<()> {
    Ok(hotx_files::write_atomically(
        &folder.join(format!("{name}.svg")),
        picture.encode(Format::Svg)?,
    )?)
}

fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    0.5 * (values[(values.len() - 1) / 2] + values[values.len() / 2])
}
