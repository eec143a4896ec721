//! The page: a title, panels over one horizontal axis, their legends, and notes.
//!
//! Every text is measured and given room of its own, so nothing overlaps or is cut off. What
//! cannot fit is an error.

mod corner;
#[cfg(all(test, feature = "all-formats"))]
mod tests;

use plotters::style::WHITE;

use crate::appearance::{PageSize, Place};
use crate::axis::Extent;
use crate::canvas::{Align, Canvas, Xy, paint};
use crate::frame::{BottomLabels, Frame};
use crate::legend::Legend;
use crate::text::{EM, WrappedText, widest_word};
use crate::{Appearance, Picture, PlotError};
use corner::INSET;

/// The blank edge of the page.
const EDGE: f64 = 2.0;
/// Between the parts of the page. A tick's label reaches this far beyond its frame.
const GAP: f64 = 0.5 * EM;
const NOTE_GAP: f64 = 0.25 * EM;
/// The minimum width and height of a frame.
const MIN_FRAME_SIZE: Xy = (6.0 * EM, 2.0 * EM);
/// The share of a panel's natural height that a legend inside it may take before the panel grows.
const LEGEND_SHARE: f64 = 0.4;

/// The contents of one frame.
pub(crate) trait Panel {
    fn y_label(&self) -> &str;

    /// The extent of its vertical axis.
    fn extent(&self) -> Extent;

    /// Its height on a page of this width, unless the page's height is fixed.
    fn natural_height(&self, width: f64) -> f64;

    /// The legend's entries.
    fn labels(&self) -> Vec<&str>;

    /// The lines that a legend must not hide.
    fn segments(&self, frame: &Frame) -> Vec<[Xy; 2]>;

    fn draw(&self, canvas: &mut Canvas, frame: &Frame);

    /// Draws the sample of an entry of the legend, from its left end.
    fn sample(&self, canvas: &mut Canvas, index: usize, at: Xy);
}

pub(crate) struct Figure<'a> {
    pub(crate) title: &'a str,
    pub(crate) x_label: &'a str,
    pub(crate) x: Extent,
    pub(crate) panels: &'a [&'a dyn Panel],
    pub(crate) notes: &'a [String],
    pub(crate) legend: Place,
}

/// What the vertical axes take at the left of the page.
#[derive(Clone, Copy, Default, PartialEq)]
struct Margin {
    labels: f64,
    ticks: f64,
}

/// A panel and its position.
struct Placed {
    frame: Frame,
    y_label: WrappedText,
    legend: Legend,
    legend_corner: Xy,
}

/// The position of everything on the page.
struct PageLayout {
    title: WrappedText,
    panels: Vec<Placed>,
    bottom_labels: BottomLabels,
    notes: Vec<WrappedText>,
    height: f64,
}

impl Figure<'_> {
    /// `screen_width`, in millimetres, applies when `appearance` gives no size.
    pub(crate) fn draw(
        self,
        appearance: &Appearance,
        screen_width: f64,
    ) -> Result<Picture, PlotError> {
        appearance.check()?;
        let figure =
            if appearance.omits_caption { Self { title: "", notes: &[], ..self } } else { self };
        let page_size = appearance.page_size(screen_width);
        // The margin narrows the frames, which can change the labels that it must hold. The margin
        // only grows, so the loop ends.
        let mut margin = Margin::default();
        loop {
            let layout = figure.lay_out(page_size, margin)?;
            let needed = layout.panels.iter().fold(margin, |most, panel| Margin {
                labels: most.labels.max(panel.y_label.height() + 0.5 * GAP),
                ticks: most.ticks.max(panel.frame.left_margin()),
            });
            if needed == margin {
                return paint(page_size, layout.height, |canvas| {
                    figure.paint(canvas, page_size, &layout)
                });
            }
            margin = needed;
        }
    }

    fn lay_out(&self, page_size: PageSize, margin: Margin) -> Result<PageLayout, PlotError> {
        let page = (EDGE, page_size.width - EDGE);
        let left = EDGE + margin.labels + margin.ticks;
        // Between panels, the vertical labels may reach as far as the legends.
        let legend_left = EDGE + if self.panels.len() > 1 { margin.labels } else { 0.0 };
        let legends: Vec<_> = self
            .panels
            .iter()
            .map(|panel| self.legend_of(*panel, page.1, left, legend_left))
            .collect();
        let right = page.1 - self.right_margin(&legends);
        if right - left < MIN_FRAME_SIZE.0 {
            return Err(PlotError::new(
                "its labels leave no room for the axes; make it wider, or the font smaller",
            ));
        }
        let x = || self.x.over((left, right), (0.0, 0.0));
        let bottom_labels = BottomLabels::new(&x(), self.x_label, (left - margin.ticks, page.1));
        let title = WrappedText::new(self.title, page.1 - page.0);
        let notes: Vec<_> =
            self.notes.iter().map(|n| WrappedText::new(n, page.1 - page.0)).collect();
        let strips: Vec<_> = legends.iter().map(|legend| self.strip(legend)).collect();
        let notes_height = notes.iter().map(|note| note.height() + NOTE_GAP).sum::<f64>();
        let fixed = title.height()
            + strips.iter().map(|strip| strip + 2.0 * GAP).sum::<f64>()
            + bottom_labels.height()
            + notes_height
            + 2.0 * EDGE;
        // The vertical label may reach into the space above the frame and below it.
        let reach = match self.legend {
            Place::Above => GAP + strips.iter().copied().fold(f64::INFINITY, f64::min),
            _ => GAP,
        };
        let heights = self.heights(page_size, fixed, &legends, reach)?;

        let mut panels = Vec::new();
        let mut top = EDGE + title.height();
        for (index, (panel, legend)) in self.panels.iter().zip(legends).enumerate() {
            let (height, strip, (legend_width, _)) = (heights[index], strips[index], legend.size);
            let frame_top = top + GAP + if self.legend == Place::Above { strip } else { 0.0 };
            let pixels = (frame_top + height, frame_top);
            let under = if index + 1 == self.panels.len() { bottom_labels.height() } else { 0.0 };
            let frame_with = |spare| Frame { x: x(), y: panel.extent().over(pixels, spare) };
            let centred = (0.5 * (left + right - legend_width)).min(page.1 - legend_width);
            let outside = |corner| (frame_with((0.0, 0.0)), corner);
            let (frame, legend_corner) = match self.legend {
                Place::Above => outside((left.min(page.1 - legend_width), top + 0.5 * GAP)),
                Place::Below => outside((centred.max(legend_left), pixels.0 + under + GAP)),
                Place::Right | Place::None => outside((right + GAP, frame_top)),
                place => corner::make_room(*panel, place, legend.size, frame_with),
            };
            let y_label = WrappedText::new(panel.y_label(), height + reach);
            panels.push(Placed { frame, y_label, legend, legend_corner });
            top += height + strip + 2.0 * GAP + under;
        }
        Ok(PageLayout { title, panels, bottom_labels, notes, height: top + notes_height + EDGE })
    }

    /// A legend outside the frames may start at `legend_left`, which is left of theirs.
    fn legend_of(&self, panel: &dyn Panel, right: f64, left: f64, legend_left: f64) -> Legend {
        let labels = panel.labels();
        match self.legend {
            Place::None => Legend::default(),
            Place::Above | Place::Below => Legend::new(&labels, right - legend_left, 8),
            Place::Right => Legend::new(&labels, (0.45 * (right - left)).max(6.0 * EM), 1),
            _ => {
                let columns = if labels.len() > 5 || self.panels.len() > 1 { 3 } else { 1 };
                Legend::new(&labels, right - left - GAP - 2.0 * INSET, columns)
            }
        }
    }

    fn right_margin(&self, legends: &[Legend]) -> f64 {
        let widths = legends.iter().filter(|_| self.legend == Place::Right).map(|l| l.size.0);
        GAP + widths.fold(0.0, f64::max)
    }

    /// The height that a legend takes between the frames.
    fn strip(&self, legend: &Legend) -> f64 {
        if matches!(self.legend, Place::Above | Place::Below) { legend.size.1 } else { 0.0 }
    }

    /// The height of each frame, where all else takes `fixed`.
    fn heights(
        &self,
        page_size: PageSize,
        fixed: f64,
        legends: &[Legend],
        reach: f64,
    ) -> Result<Vec<f64>, PlotError> {
        let least_and_natural = |(panel, legend): (&&dyn Panel, &Legend)| {
            let mut natural = panel.natural_height(page_size.width);
            let mut least =
                (widest_word(panel.y_label()) - reach).min(natural).max(MIN_FRAME_SIZE.1);
            if self.legend.is_inside() {
                let taken = legend.size.1 + 2.0 * INSET;
                least = least.max(taken + MIN_FRAME_SIZE.1);
                natural += (taken - LEGEND_SHARE * natural).max(0.0);
            } else if self.legend == Place::Right {
                least = least.max(legend.size.1);
            }
            (least, natural.max(least + 1.0))
        };
        let (least, natural): (Vec<_>, Vec<_>) =
            self.panels.iter().zip(legends).map(least_and_natural).unzip();
        let Some(height) = page_size.height else { return Ok(natural) };
        let [all_least, all_natural] = [&least, &natural].map(|each| each.iter().sum::<f64>());
        if fixed + all_least > height {
            return Err(PlotError::new(format!(
                "it needs a height of about {} mm; give it more, give only the width, or make the \
                 font smaller",
                ((fixed + all_least) * page_size.millimetres_per_pixel).ceil()
            )));
        }
        let stretch = (height - fixed - all_least) / (all_natural - all_least);
        Ok(least
            .iter()
            .zip(natural)
            .map(|(least, full)| least + stretch * (full - least))
            .collect())
    }

    fn paint(&self, canvas: &mut Canvas, page_size: PageSize, layout: &PageLayout) {
        canvas.lines(&layout.title, (0.5 * page_size.width, EDGE), Align::Centre);
        for (panel, placed) in self.panels.iter().zip(&layout.panels) {
            let Placed { frame, y_label, legend, legend_corner: (x, y) } = placed;
            panel.draw(canvas, frame);
            frame.border(canvas);
            let middle = 0.5 * (frame.y.pixels.0 + frame.y.pixels.1);
            canvas.lines(y_label, (EDGE, middle), Align::Upright);
            if self.legend.is_inside() {
                let opposite = (x + legend.size.0 + 2.0, y + legend.size.1);
                canvas.rectangle((x - 2.0, *y), opposite, WHITE);
            }
            legend.draw(canvas, (*x, *y), |canvas, index, at| panel.sample(canvas, index, at));
        }
        if let Some(last) = layout.panels.last() {
            layout.bottom_labels.draw(canvas, last.frame.y.pixels.0);
        }
        let mut top = layout.height - EDGE;
        for note in layout.notes.iter().rev() {
            top -= note.height();
            canvas.lines(note, (0.5 * page_size.width, top), Align::Centre);
            top -= NOTE_GAP;
        }
    }
}
