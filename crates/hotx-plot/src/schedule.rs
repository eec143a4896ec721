//! A schedule in four panels: who harvests, the powers, the water-filling and the battery.
//!
//! A long schedule is gathered into bins, so that the picture's size and clarity do not depend
//! on its length.

use std::ops::Range;

use plotters::style::{BLACK, RGBColor};

use crate::axis::{Frame, LABEL_SIZE, Scale, TICK_SIZE};
use crate::canvas::{Align, At, Canvas, paint, text_width};
use crate::style::{BLUE, GREEN, GREY, RED};
use crate::{Picture, PlotError};

const WIDTH: f64 = 820.0;
const ACROSS: At = (84.0, WIDTH - 28.0);
/// Up to this many slots, each has its own bar.
const MOST_BARS: usize = 200;
const BINS: usize = 100;
const PALE_BLUE: RGBColor = RGBColor(130, 185, 222);
const PALE_GREEN: RGBColor = RGBColor(140, 205, 180);

/// One schedule: one value a slot.
#[derive(Clone, Debug)]
pub struct Track {
    /// Its name in the legend, when two are drawn.
    pub label: String,
    /// The share of the slot spent harvesting.
    pub harvest: Vec<f64>,
    /// In watts.
    pub power: Vec<f64>,
    /// In joules: before the first slot, and then after each. It may end early.
    pub battery: Vec<f64>,
}

/// A schedule, and perhaps another laid over it.
#[derive(Clone, Debug)]
pub struct SchedulePlot {
    /// Stands above the panels.
    pub title: String,
    /// In watts, one a slot. Floors, caps and levels may be infinite.
    pub floor: Vec<f64>,
    /// In watts.
    pub cap: Vec<f64>,
    /// In watts. Empty for a policy that has none.
    pub water_level: Vec<f64>,
    /// The battery's capacity in joules.
    pub capacity: Option<f64>,
    /// The schedule drawn as bars.
    pub main: Track,
    /// The schedule drawn as lines over it.
    pub overlay: Option<Track>,
}

/// How one quantity is drawn.
#[derive(Clone, Copy)]
enum Mark {
    Bars(RGBColor),
    /// A step line with these dashes.
    Steps(RGBColor, At),
    /// A level stroke in each bin.
    Strokes(RGBColor),
    /// A line through the bins' edges.
    Line(RGBColor, At),
}

struct Layer {
    label: String,
    mark: Mark,
    values: Vec<f64>,
    /// Whether the axis must reach its values. Floors and caps can be far out of sight.
    sets_range: bool,
}

const SOLID: At = (1.0, 0.0);
const DASHED: At = (5.0, 2.5);

impl SchedulePlot {
    /// Draws the plot.
    pub fn draw(&self) -> Result<Picture, PlotError> {
        let slots = self.floor.len();
        let size = if slots <= MOST_BARS { 1 } else { slots.div_ceil(BINS) };
        let bins: Vec<_> =
            (0..slots).step_by(size).map(|first| first..slots.min(first + size)).collect();
        let panels = [
            ("harvesting", 56.0, self.harvest_layers(&bins)),
            ("power (W)", 130.0, self.power_layers(&bins)),
            ("level (W)", 150.0, self.water_layers(&bins)),
            ("battery (J)", 120.0, self.battery_layers(&bins)),
        ];
        let mut edges: Vec<_> = bins.iter().map(|bin| bin.start as f64 + 0.5).collect();
        edges.push(slots as f64 + 0.5);
        let x_label = match size {
            1 => "slot".to_owned(),
            _ => format!(
                "slot, in bins of {size}: powers, caps and floors are medians over the slots that transmit"
            ),
        };
        paint((WIDTH, 660.0), |canvas| {
            canvas.text(&self.title, (0.5 * WIDTH, 17.0), LABEL_SIZE, Align::Centre);
            let mut top = 56.0;
            for (index, (label, height, layers)) in panels.iter().enumerate() {
                let shown =
                    layers.iter().filter(|layer| layer.sets_range).flat_map(|layer| &layer.values);
                let most = shown.copied().filter(|value| value.is_finite()).fold(0.0, f64::max);
                let ceiling = if index == 0 || most < 1e-280 { 1.0 } else { 1.2 * most };
                let frame = Frame {
                    x: Scale::exact((0.5, slots as f64 + 0.5), false, true, ACROSS),
                    y: Scale::exact((0.0, ceiling), false, false, (top + height, top)),
                };
                layers
                    .iter()
                    .for_each(|layer| layer.draw(canvas, &frame, &edges, ceiling, size == 1));
                frame.border(canvas, (index == 3).then_some(&x_label), label);
                legend(canvas, layers, top - 11.0);
                top += height + 32.0;
            }
        })
    }

    /// A layer for the main track, and one for the overlay.
    fn both(
        &self,
        name: &str,
        marks: [Mark; 2],
        values: impl Fn(&Track) -> Vec<f64>,
    ) -> Vec<Layer> {
        let tracks = [Some(&self.main), self.overlay.as_ref()].into_iter().flatten();
        let label =
            |track: &Track| if self.overlay.is_some() { &track.label } else { name }.to_owned();
        let layer = |(track, mark)| Layer {
            label: label(track),
            mark,
            values: values(track),
            sets_range: true,
        };
        tracks.zip(marks).map(layer).collect()
    }

    fn harvest_layers(&self, bins: &[Range<usize>]) -> Vec<Layer> {
        let shares = |track: &Track| {
            bins.iter().map(|bin| mean(bin.clone().map(|s| track.harvest[s]))).collect()
        };
        self.both(
            "share of the time spent harvesting",
            [Mark::Bars(PALE_GREEN), Mark::Steps(RED, SOLID)],
            shares,
        )
    }

    fn power_layers(&self, bins: &[Range<usize>]) -> Vec<Layer> {
        let marks = [Mark::Bars(PALE_BLUE), Mark::Steps(RED, SOLID)];
        let mut layers = self.both("transmit power", marks, |track| {
            over_senders(track, bins, |slot| track.power[slot], 0.0)
        });
        let caps = over_senders(&self.main, bins, |slot| self.cap[slot], f64::INFINITY);
        layers.push(Layer {
            label: "cap".into(),
            mark: Mark::Strokes(BLACK),
            values: caps,
            sets_range: false,
        });
        layers
    }

    fn water_layers(&self, bins: &[Range<usize>]) -> Vec<Layer> {
        let (floor, power) = (&self.floor, &self.main.power);
        let floors = over_senders(&self.main, bins, |slot| floor[slot], 0.0);
        let top = |slot: usize| if power[slot] > 0.0 { floor[slot] + power[slot] } else { 0.0 };
        let filled = over_senders(&self.main, bins, top, 0.0);
        let layer = |label: &str, mark, values, sets_range| Layer {
            label: label.into(),
            mark,
            values,
            sets_range,
        };
        let mut layers = vec![
            layer("floor + power", Mark::Bars(PALE_BLUE), filled, true),
            layer("floor", Mark::Bars(GREY), floors, false),
        ];
        if !self.water_level.is_empty() {
            let levels =
                bins.iter().map(|bin| median(bin.clone().map(|slot| self.water_level[slot]), 0.0));
            layers.push(layer("water level", Mark::Steps(BLUE, DASHED), levels.collect(), true));
        }
        layers
    }

    fn battery_layers(&self, bins: &[Range<usize>]) -> Vec<Layer> {
        let is_binned = bins[0].len() > 1;
        let within = |track: &Track, pick: &dyn Fn(&[f64]) -> f64| -> Vec<f64> {
            bins.iter()
                .map_while(|bin| track.battery.get(bin.start + 1..=bin.end))
                .map(pick)
                .collect()
        };
        let mut layers = if is_binned {
            let means = |track: &Track| within(track, &|values| mean(values.iter().copied()));
            let mut layers =
                self.both("mean", [Mark::Steps(GREEN, SOLID), Mark::Steps(RED, DASHED)], means);
            let values = within(&self.main, &|values| values.iter().copied().fold(0.0, f64::max));
            layers.insert(
                0,
                Layer {
                    label: "most in the bin".into(),
                    mark: Mark::Bars(GREY),
                    values,
                    sets_range: true,
                },
            );
            layers
        } else {
            self.both("battery", [Mark::Line(GREEN, SOLID), Mark::Line(RED, DASHED)], |track| {
                track.battery.clone()
            })
        };
        layers.extend(self.capacity.map(|capacity| Layer {
            label: "capacity".into(),
            mark: Mark::Steps(BLACK, (1.5, 2.5)),
            values: vec![capacity; bins.len()],
            sets_range: false,
        }));
        layers
    }
}

/// The median of `value` over each bin's slots that transmit. A bin of one slot always counts.
fn over_senders(
    track: &Track,
    bins: &[Range<usize>],
    value: impl Fn(usize) -> f64,
    of_none: f64,
) -> Vec<f64> {
    let one = |bin: &Range<usize>| {
        let senders = bin.clone().filter(|&slot| bin.len() == 1 || track.power[slot] > 0.0);
        median(senders.map(&value), of_none)
    };
    bins.iter().map(one).collect()
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (count, sum) = values.fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    sum / f64::max(count, 1.0)
}

fn median(values: impl Iterator<Item = f64>, of_none: f64) -> f64 {
    let mut values: Vec<_> = values.collect();
    match values.len() {
        0 => of_none,
        count => *values.select_nth_unstable_by(count / 2, f64::total_cmp).1,
    }
}

impl Layer {
    fn draw(
        &self,
        canvas: &mut Canvas,
        frame: &Frame,
        edges: &[f64],
        ceiling: f64,
        has_gaps: bool,
    ) {
        let inset = if has_gaps && edges.len() <= 80 { 0.08 } else { 0.0 };
        let level = |(pair, &value): (&[f64], &f64), inset: f64| {
            [frame.at(pair[0] + inset, value), frame.at(pair[1] - inset, value)]
        };
        let bins = || edges.windows(2).zip(&self.values);
        match self.mark {
            // One outline for all the bars leaves no seams between them.
            Mark::Bars(colour) => {
                let ground = frame.y.at(0.0);
                let corners =
                    |[left, right]: [At; 2]| [(left.0, ground), left, right, (right.0, ground)];
                let outline: Vec<_> = bins().flat_map(|bin| corners(level(bin, inset))).collect();
                canvas.polygon(&outline, colour);
            }
            Mark::Strokes(colour) => {
                for bin in bins().filter(|(_, value)| **value <= ceiling) {
                    canvas.line(&level(bin, inset), colour, 1.3);
                }
            }
            Mark::Steps(colour, dashes) => {
                let bins: Vec<_> = bins().collect();
                for run in bins.split(|(_, value)| **value > ceiling).filter(|run| !run.is_empty())
                {
                    let path: Vec<_> = run.iter().flat_map(|&bin| level(bin, 0.0)).collect();
                    canvas.dashed(&path, colour, 1.5, dashes);
                }
            }
            Mark::Line(colour, dashes) => {
                let path: Vec<_> =
                    edges.iter().zip(&self.values).map(|(&x, &y)| frame.at(x, y)).collect();
                canvas.dashed(&path, colour, 1.5, dashes);
            }
        }
    }
}

fn legend(canvas: &mut Canvas, layers: &[Layer], y: f64) {
    let mut x = ACROSS.0;
    for layer in layers {
        let sample = [(x, y), (x + 22.0, y)];
        match layer.mark {
            Mark::Bars(colour) => canvas.rectangle((x, y - 5.0), (x + 22.0, y + 5.0), colour),
            Mark::Strokes(colour) => canvas.line(&sample, colour, 1.3),
            Mark::Steps(colour, dashes) | Mark::Line(colour, dashes) => {
                canvas.dashed(&sample, colour, 1.5, dashes)
            }
        }
        canvas.text(&layer.label, (x + 28.0, y), TICK_SIZE, Align::Left);
        x += 46.0 + text_width(&layer.label, TICK_SIZE);
    }
}
