//! `cargo xtask`: the paper's figures, the benchmark's values, and the comparison with other
//! solvers.

mod figures;
mod peers;
mod settings;

use std::path::Path;

use clap::Parser;
use hotx_experiment::{Experiment, Results, RunOptions};
use hotx_plot::{ImageFormat, Picture};
use indicatif::{ProgressBar, ProgressStyle};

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

fn run_with_progress(
    name: &str,
    experiment: &Experiment,
    options: &RunOptions,
) -> anyhow::Result<Results> {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%, {eta} left")?;
    let bar = ProgressBar::no_length().with_style(style).with_message(name.to_owned());
    let results = experiment.run_observed(options, |done, total| {
        bar.set_length(total);
        bar.set_position(done);
    });
    bar.finish_and_clear();
    Ok(results?)
}

fn save_svg(folder: &Path, name: &str, picture: &Picture) -> anyhow::Result<()> {
    Ok(hotx_files::write_atomically(
        &folder.join(format!("{name}.svg")),
        picture.encode(ImageFormat::Svg)?,
    )?)
}

fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    0.5 * (values[(values.len() - 1) / 2] + values[values.len() / 2])
}
