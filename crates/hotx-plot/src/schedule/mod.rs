//! A schedule in panels: the time spent harvesting, the powers, the water-filling, the battery
//! and the queue.
//!
//! A long schedule is gathered into bins, so that the picture's size and clarity do not depend
//! on its length.

mod battery;
mod bins;
mod layer;
mod panels;
mod queue;
mod range;
mod time;

use hotx_problem::Instance;

use crate::appearance::Place;
use crate::axis::Extent;
use crate::figure::{Figure, Panel};
use crate::{Appearance, Picture, PlotError};
use bins::Bins;
use layer::TimedPanel;
pub use range::SlotRange;
use time::TimeAxis;

/// In millimetres.
const SCREEN_WIDTH: f64 = 217.0;

/// One schedule: one value per slot. It may end early, and later slots are then left blank.
#[derive(Clone, Debug)]
pub struct Track {
    /// Its name in the legend, when two are drawn.
    pub label: String,
    /// The share of the slot in which it does not send.
    pub harvest: Vec<f64>,
    /// In watts.
    pub power: Vec<f64>,
    /// In joules: before the first slot, and then after each.
    pub battery: Vec<f64>,
}

/// A schedule, and optionally a second one drawn over it.
#[derive(Clone, Debug)]
pub struct SchedulePlot {
    /// Drawn above the panels.
    pub title: String,
    /// What was scheduled.
    pub instance: Instance,
    /// In watts, one per slot. Empty for a schedule that has none.
    pub water_level: Vec<f64>,
    /// The schedule drawn as bars.
    pub main: Track,
    /// The schedule drawn as lines over it.
    pub overlay: Option<Track>,
    /// The slots to show.
    pub slots: SlotRange,
    /// Its size, font size and legend position.
    pub appearance: Appearance,
}

impl SchedulePlot {
    /// All the slots of one schedule, with no water level.
    pub fn new(title: String, instance: &Instance, main: Track) -> Self {
        Self {
            title,
            instance: instance.clone(),
            water_level: Vec::new(),
            main,
            overlay: None,
            slots: SlotRange::default(),
            appearance: Appearance::default(),
        }
    }

    /// Draws the plot.
    pub fn draw(&self) -> Result<Picture, PlotError> {
        let slots = self.slots.within(self.instance.slots().len())?;
        let bins = Bins::new(slots.clone());
        let axis = TimeAxis::of(&self.instance);
        let notes = match bins.size {
            1 => Vec::new(),
            _ => vec!["Powers, caps and floors are medians over the slots that transmit.".into()],
        };
        let ends = [slots.start, slots.end].map(|index| axis.at(bins::edge(index)));
        let panels = self.panels(&bins).into_iter().map(|panel| TimedPanel { panel, axis: &axis });
        let panels: Vec<_> = panels.collect();
        Figure {
            title: &self.title,
            x_label: &axis.label(bins.size),
            x: Extent::exact(ends.into(), axis.counts_slots()),
            panels: &panels.iter().map(|panel| panel as &dyn Panel).collect::<Vec<_>>(),
            notes: &notes,
            legend: self.appearance.legend.unwrap_or(Place::Above),
        }
        .draw(&self.appearance, SCREEN_WIDTH)
    }
}
