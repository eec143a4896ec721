//! `--plot`: a schedule, or one over another, as a picture.

use std::f64::consts::LOG2_E;
use std::path::{Path, PathBuf};

use clap::Args;
use hotx_files::{Schedule, extension, write_atomically};
use hotx_plot::{ImageFormat, PlotError, SchedulePlot, SlotRange, Track};
use hotx_problem::solution::harvest_fractions;
use hotx_problem::{Instance, Model, Solution, Stop, Switching};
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
        harvest_fraction: harvest_fractions(solution).collect(),
        power: solution.power.clone(),
    };
    SchedulePlot {
        water_level: water_levels(instance, solution).unwrap_or_default(),
        overlay: overlay.map(|schedule| track("scored", instance, schedule)),
        ..SchedulePlot::new(title, instance, track("optimal", instance, own))
    }
}

/// The level to which each slot's power is filled, where the schedule is a water-filling.
fn water_levels(instance: &Instance, solution: &Solution) -> Option<Vec<f64>> {
    let (model, mut prices) = (Model::of(instance), solution.prices.clone()?);
    if model.radio().is_discrete() || model.coupling().is_some() {
        return None;
    }
    // A result's prices are the relaxation's, which are the schedule's own only if it splits slots.
    if solution.harvest.is_some() {
        let is_silent = |(slot, &power): (SlotRules, &f64)| power == 0.0 && slot.overhead() > 0.0;
        let silent: Vec<_> = model.slots().zip(&solution.power).map(is_silent).collect();
        let mut power = vec![0.0; model.len()];
        Water::default().fill(model, &silent, &mut power, &mut prices, Stop::default()).ok()?;
    }
    // A silent slot is shown with the level at which it would begin to send.
    let fractions = harvest_fractions(solution).zip(&solution.power);
    let fractions = fractions.map(|(fraction, &power)| if power > 0.0 { fraction } else { 0.0 });
    let level = |((slot, price), fraction)| {
        water_level(&slot, price, fraction, instance.storage_efficiency())
    };
    Some(model.slots().zip(prices).zip(fractions).map(level).collect())
}

/// A slot has one level at which it draws on the battery, and a higher one at which it stores.
/// Between them it spends exactly its direct supply.
fn water_level(slot: &SlotRules, price: f64, harvest_fraction: f64, efficiency: f64) -> f64 {
    if slot.weight == 0.0 {
        return 0.0;
    }
    let drawing = slot.weight / slot.duration * LOG2_E / price;
    let harvests_first = slot.switching != Switching::TransmitFirst;
    let direct = slot.supply + if harvests_first { slot.harvest(harvest_fraction) } else { 0.0 };
    match direct / ((1.0 - harvest_fraction) * slot.duration) - slot.circuit() {
        power if power > 0.0 => (slot.floor + power).min(drawing / efficiency).max(drawing),
        _ => drawing,
    }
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

#[cfg(test)]
mod tests {
    use hotx_problem::ArrivalOrder;
    use hotx_solve::{Options, Solver};

    use super::*;

    #[test]
    fn the_water_level_is_the_top_of_every_power() {
        // The slots store, spend exactly their arrival, and draw on the battery.
        let keys = Instance::builder().h_ss([1.0; 3]).noise_power(1.0).initial_energy(0.0);
        let keys = keys.energy_arrival([30.0, 2.5, 0.0]).arrival_order(ArrivalOrder::UseFirst);
        let keys = keys.slot_durations([2.0, 0.5, 1.5]).storage_efficiency(0.4);
        let instance = keys.battery_leakage(0.05).final_energy(0.5).build().unwrap();
        let best = Solver::new(&Options::new()).unwrap().solve(&instance).unwrap();
        assert!(best.power[0] > 5.1 && (best.power[1] - 5.0).abs() < 1e-9 && best.power[2] > 0.1);
        for (level, power) in water_levels(&instance, &best).unwrap().iter().zip(&best.power) {
            assert!((level - 1.0 - power).abs() < 1e-9, "{level} over {power}");
        }
    }
}
