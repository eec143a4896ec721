//! `--plot`: a schedule, or one over another, as a picture.

use std::f64::consts::LOG2_E;
use std::path::{Path, PathBuf};

use clap::Args;
use hotx_files::{Schedule, extension, write_atomically};
use hotx_plot::{ImageFormat, PlotError, SchedulePlot, SlotRange, Track};
use hotx_problem::{Instance, Model, Solution, Stop};
use hotx_problem::{SlotRules, battery_levels};
use hotx_water::Water;

use crate::appearance_flags::AppearanceFlags;
use crate::failure::Failure;
use crate::input::check_output_path;
use crate::signals::clean_up_on_termination;

#[derive(Args)]
pub(crate) struct PlotFlags {
    /// Draw the schedule to a .svg, .png or .pdf file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Which of several instances to plot
    #[arg(long, value_name = "NUMBER", default_value_t = 1, requires = "plot")]
    plot_instance: usize,
    /// Draw only these slots, counted from 1
    #[arg(long, value_name = "FIRST:LAST", requires = "plot")]
    plot_slots: Option<SlotRange>,
    #[command(flatten)]
    appearance: AppearanceFlags,
}

impl PlotFlags {
    fn format(&self) -> Result<Option<(&PathBuf, ImageFormat)>, Failure> {
        let Some(path) = &self.plot else { return Ok(None) };
        match ImageFormat::of(&extension(path)) {
            Some(format) => Ok(Some((path, format))),
            None => Err(Failure::BadInput(format!(
                "{}: a plot's name must end in .svg, .png or .pdf",
                path.display()
            ))),
        }
    }

    /// `total` is the number of instances, if it is known.
    pub(crate) fn check(&self, inputs: &[PathBuf], total: Option<usize>) -> Result<(), Failure> {
        let Some((path, _)) = self.format()? else { return Ok(()) };
        self.appearance.read()?.check().map_err(|error| refusal(path, error))?;
        if !(1..=total.unwrap_or(usize::MAX)).contains(&self.plot_instance) {
            return Err(self.no_instance());
        }
        clean_up_on_termination();
        check_output_path(inputs, path)
    }

    /// Refuses slots that the plotted instance lacks, so that it is not solved in vain.
    pub(crate) fn check_slots(&self, number: usize, instance: &Instance) -> Result<(), Failure> {
        let Some((path, slots)) = self.plot.as_ref().zip(self.plot_slots) else { return Ok(()) };
        match slots.within(instance.slots().len()) {
            Err(error) if self.wants(number) => Err(refusal(path, error)),
            _ => Ok(()),
        }
    }

    fn no_instance(&self) -> Failure {
        Failure::BadInput(format!("there is no instance {} to plot", self.plot_instance))
    }

    pub(crate) fn is_asked(&self) -> bool {
        self.plot.is_some()
    }

    pub(crate) fn wants(&self, instance: usize) -> bool {
        self.is_asked() && instance == self.plot_instance
    }

    /// Saves the plot, which is `None` if its instance never came.
    pub(crate) fn save(&self, plot: Option<SchedulePlot>) -> Result<(), Failure> {
        let Some((path, format)) = self.format()? else { return Ok(()) };
        let plot = plot.ok_or_else(|| self.no_instance())?;
        let (slots, appearance) = (self.plot_slots.unwrap_or_default(), self.appearance.read()?);
        let picture =
            SchedulePlot { slots, appearance, ..plot }.draw().map_err(|e| refusal(path, e))?;
        let bytes = picture.encode(format).map_err(|error| Failure::Other(error.to_string()))?;
        Ok(write_atomically(path, bytes)?)
    }
}

fn refusal(path: &Path, error: PlotError) -> Failure {
    Failure::BadInput(format!("{}: {error}", path.display()))
}

/// The plot of `solution`, with `overlay` drawn over it.
pub(crate) fn plot(
    title: String,
    instance: &Instance,
    solution: &Solution,
    overlay: Option<Schedule>,
) -> SchedulePlot {
    let own = Schedule {
        harvest_fraction: hotx_problem::solution::harvest_fractions(solution).collect(),
        power: solution.power.clone(),
    };
    SchedulePlot {
        water_level: water_levels(Model::of(instance), solution).unwrap_or_default(),
        overlay: overlay.map(|schedule| track("scored", instance, schedule)),
        ..SchedulePlot::new(title, instance, track("optimal", instance, own))
    }
}

/// The level to which each slot's power is filled, where the schedule is a water-filling.
fn water_levels(model: &Model, solution: &Solution) -> Option<Vec<f64>> {
    let mut prices = solution.prices.clone()?;
    if model.radio().is_discrete() {
        return None;
    }
    // A result's prices are the relaxation's, which are the schedule's own only if it splits slots.
    if solution.harvest.is_some() {
        let is_silent = |(slot, &power): (SlotRules, &f64)| power == 0.0 && slot.overhead() > 0.0;
        let silent: Vec<_> = model.slots().zip(&solution.power).map(is_silent).collect();
        let mut power = vec![0.0; model.len()];
        Water::default().fill(model, &silent, &mut power, &mut prices, Stop::default()).ok()?;
    }
    let level = |(index, price): (usize, &f64)| match model.slot(index).weight {
        0.0 => 0.0,
        weight => weight * LOG2_E / price,
    };
    Some(prices.iter().enumerate().map(level).collect())
}

fn track(label: &str, instance: &Instance, schedule: Schedule) -> Track {
    let mut battery = vec![instance.initial_energy()];
    battery.extend(battery_levels(
        instance,
        schedule.harvest_fraction.iter().copied(),
        &schedule.power,
    ));
    Track {
        label: label.into(),
        harvest: schedule.harvest_fraction,
        power: schedule.power,
        battery,
    }
}
