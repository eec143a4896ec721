//! What each panel of a schedule's plot shows. Layers differ in lightness or in their dashes, and
//! so also in grey.

use plotters::style::{BLACK, RGBColor};

use super::bins::{Bins, Span, edge, mean, median};
use super::layer::{Layer, LayerStyle, SchedulePanel};
use super::{SchedulePlot, Track};
use crate::canvas::Xy;
use crate::style::{GREEN, GREY};

/// A shorter part of a slot cannot be seen, and so must not stretch an axis.
const MIN_VISIBLE_SHARE: f64 = 1e-3;
const SOLID: Xy = (1.0, 0.0);
const DASHED: Xy = (4.0, 2.0);
const DOTTED: Xy = (1.5, 2.5);
const POWER: LayerStyle = LayerStyle::Bars(RGBColor(105, 165, 215));
const HARVEST: LayerStyle = LayerStyle::Bars(RGBColor(95, 185, 150));
const DARK_RED: RGBColor = RGBColor(160, 40, 0);
const DARK_BLUE: RGBColor = RGBColor(0, 80, 150);
const OVERLAY: LayerStyle = LayerStyle::Steps(DARK_RED, DASHED);

impl SchedulePlot {
    pub(super) fn panels(&self, bins: &Bins) -> Vec<SchedulePanel> {
        let always = [self.powers(bins), self.water(bins), self.battery(bins)];
        self.shares(bins).into_iter().chain(always).chain(self.queue(bins)).collect()
    }

    /// A layer for the main track, and one for the overlay.
    fn both<'a>(
        &'a self,
        name: &str,
        marks: [LayerStyle; 2],
        spans: impl Fn(&'a Track) -> Vec<Span>,
    ) -> Vec<Layer> {
        let tracks = [Some(&self.main), self.overlay.as_ref()].into_iter().flatten();
        let layer = |(track, mark): (&'a Track, LayerStyle)| {
            Layer::new(if self.overlay.is_some() { &track.label } else { name }, mark, spans(track))
        };
        tracks.zip(marks).map(layer).collect()
    }

    /// The time in which the radio does not send. `None` if it cannot harvest and is never idle.
    fn shares(&self, bins: &Bins) -> Option<SchedulePanel> {
        let slots = self.instance.slots();
        let means = |track: &Track, share: &dyn Fn(usize) -> f64| {
            let length = |slot: usize| self.model().slot(slot).duration;
            bins.spans(track, |bin| {
                mean(bin.clone().map(|slot| share(slot) * length(slot))) / mean(bin.map(length))
            })
        };
        let mut layers = Vec::new();
        let Track { harvest, power, .. } = &self.main;
        let silent = |slot: usize| if power[slot] > 0.0 { harvest[slot] } else { 1.0 };
        // A slot that is still to be played counts, so that the frames of a video look alike.
        let is_idle =
            |at: usize| slots[at].income == 0.0 && (at >= power.len() || silent(at) > 0.0);
        if bins.slots.clone().any(is_idle) {
            layers.push(Layer::new(
                "time idle",
                LayerStyle::Bars(GREY),
                means(&self.main, &silent),
            ));
        }
        let can_harvest = slots.iter().any(|slot| slot.income > 0.0);
        if can_harvest {
            layers.extend(self.both("time harvesting", [HARVEST, OVERLAY], |track| {
                means(track, &|at| if slots[at].income > 0.0 { track.harvest[at] } else { 0.0 })
            }));
        }
        let name = if self.overlay.is_some() && can_harvest { "harvest" } else { "share" };
        (!layers.is_empty()).then(|| SchedulePanel::shares(name, 56.0, layers))
    }

    /// The power, raised by `base`, while it is sent. A split slot is at 0 for the rest.
    fn sent(&self, bins: &Bins, track: &Track, base: impl Fn(usize) -> f64) -> Vec<Span> {
        let top = |at: usize| if track.power[at] > 0.0 { base(at) + track.power[at] } else { 0.0 };
        if bins.size > 1 {
            return bins.transmit_medians(track, top, 0.0);
        }
        let parts = |slot: usize| {
            let (from, to) = self.sending(track, slot);
            [(edge(slot), from, 0.0), (from, to, top(slot)), (to, edge(slot + 1), 0.0)]
        };
        let parts = bins
            .reached(track)
            .flat_map(parts)
            .filter(|(from, to, _)| to - from > MIN_VISIBLE_SHARE);
        parts.map(|(from, to, value)| Span { from, to, value }).collect()
    }

    fn powers(&self, bins: &Bins) -> SchedulePanel {
        let slots = self.instance.slots();
        let (circuit, mut layers) = (self.instance.circuit_power(), Vec::new());
        if circuit > 0.0 {
            let drawn = self.sent(bins, &self.main, |_| circuit);
            layers.push(Layer::new("circuit", LayerStyle::Bars(GREY), drawn));
        }
        let sent = |track: &Track| self.sent(bins, track, |_| 0.0);
        layers.extend(self.both("transmit power", [POWER, OVERLAY], sent));
        let caps = bins.transmit_medians(&self.main, |slot| slots[slot].cap, f64::INFINITY);
        layers.push(Layer::new("cap", LayerStyle::Strokes(BLACK), caps).within(1.0));
        SchedulePanel::new("power", "W", 130.0, layers)
    }

    fn water(&self, bins: &Bins) -> SchedulePanel {
        let floor = |slot: usize| self.instance.slots()[slot].floor;
        let floors = bins.transmit_medians(&self.main, floor, 0.0);
        let mut layers = vec![
            Layer::new("power", POWER, self.sent(bins, &self.main, floor)),
            Layer::new("floor", LayerStyle::Bars(GREY), floors).within(1.0),
        ];
        if !self.water_level.is_empty() {
            let level = |bin: std::ops::Range<usize>| median(bin.map(|s| self.water_level[s]), 0.0);
            let levels = bins.spans(&self.main, level);
            layers.push(
                Layer::new("water level", LayerStyle::Steps(BLACK, DASHED), levels).within(3.0),
            );
        }
        SchedulePanel::new("level", "W", 150.0, layers)
    }

    fn battery(&self, bins: &Bins) -> SchedulePanel {
        let mut layers = self
            .contents("battery", GREEN, bins, |track| move |slot| self.battery_path(track, slot));
        let capacity = self.instance.battery_capacity();
        layers.extend(capacity.map(|most| limit("capacity", BLACK, bins, most)));
        let last = Some(self.instance.final_energy()).filter(|&joules| joules > 0.0);
        layers.extend(last.map(|joules| limit("final energy", DARK_RED, bins, joules)));
        SchedulePanel::new("battery", "J", 120.0, layers)
    }

    /// `None` if the data never runs out.
    fn queue(&self, bins: &Bins) -> Option<SchedulePanel> {
        self.instance.data_arrival()?;
        let mut layers = self.contents("queue", DARK_BLUE, bins, |track| self.queue_paths(track));
        let capacity = self.instance.queue_capacity();
        layers.extend(capacity.map(|most| limit("capacity", BLACK, bins, most)));
        Some(SchedulePanel::new("queue", "bit/s/Hz", 120.0, layers))
    }

    /// What the battery or the queue holds. For a track, `paths` gives the path through each slot.
    fn contents<'a, Path: Fn(usize) -> [Xy; 5]>(
        &'a self,
        name: &str,
        colour: RGBColor,
        bins: &Bins,
        paths: impl Fn(&'a Track) -> Path,
    ) -> Vec<Layer> {
        if bins.size == 1 {
            let marks = [LayerStyle::Line(colour, SOLID), LayerStyle::Line(DARK_RED, DASHED)];
            return self.both(name, marks, |track| {
                let points = bins.reached(track).flat_map(paths(track));
                points.map(|(x, value)| Span { from: x, to: x, value }).collect()
            });
        }
        let path = paths(&self.main);
        let most =
            bins.spans(&self.main, |bin| bin.flat_map(&path).map(|at| at.1).fold(0.0, f64::max));
        let mut layers = vec![Layer::new("highest", LayerStyle::Bars(GREY), most)];
        layers.extend(self.both("mean", [LayerStyle::Steps(colour, SOLID), OVERLAY], |track| {
            let path = paths(track);
            bins.spans(track, |bin| mean(bin.map(&path).map(|[.., (_, at_end)]| at_end)))
        }));
        layers
    }
}

fn limit(label: &str, colour: RGBColor, bins: &Bins, value: f64) -> Layer {
    let span = Span { from: edge(bins.slots.start), to: edge(bins.slots.end), value };
    Layer::new(label, LayerStyle::Steps(colour, DOTTED), vec![span]).within(2.0)
}
