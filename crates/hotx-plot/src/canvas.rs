//! A surface over plotters' SVG back end. Its pixel is a twelfth of the font's size, so lines,
//! markers and gaps keep their proportion to the text.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::appearance::PageSize;
use crate::text::{
    EM, FONT, LINE, SUBSCRIPT_END, SUBSCRIPT_SIZE, SUBSCRIPT_START, WrappedText, printable, width,
};
use crate::{Picture, PlotError};

/// plotters places things on whole units, so each pixel is this many.
const UNITS: f64 = 10.0;

pub(crate) type Xy = (f64, f64);

#[derive(Clone, Copy)]
pub(crate) enum Align {
    Left,
    Centre,
    Right,
    /// Centred, and reading upwards.
    Upright,
}

pub(crate) struct Canvas<'a> {
    area: DrawingArea<SVGBackend<'a>, Shift>,
    failure: Option<PlotError>,
    /// plotters escapes text, so subscripts are drawn as marker characters. These tags replace
    /// the markers afterwards, in order.
    tags: Vec<String>,
}

fn units((x, y): Xy) -> (i32, i32) {
    ((x * UNITS).round() as i32, (y * UNITS).round() as i32)
}

fn stroke(colour: RGBColor, width: f64) -> ShapeStyle {
    colour.stroke_width((width * UNITS) as u32)
}

/// Draws a picture of this height on white.
pub(crate) fn paint(
    page_size: PageSize,
    height: f64,
    draw: impl FnOnce(&mut Canvas),
) -> Result<Picture, PlotError> {
    let mut svg = String::new();
    let (across, down) = units((page_size.width, height));
    let tags = {
        let area =
            SVGBackend::with_string(&mut svg, (across as u32, down as u32)).into_drawing_area();
        let mut canvas = Canvas { area, failure: None, tags: Vec::new() };
        canvas.rectangle((-1.0, -1.0), (page_size.width + 1.0, height + 1.0), WHITE);
        draw(&mut canvas);
        canvas.area.present().map_err(PlotError::new)?;
        canvas.failure.map_or(Ok(()), Err)?;
        canvas.tags
    };
    let in_units = format!("width=\"{across}\" height=\"{down}\"");
    let [width, height] =
        [page_size.width, height].map(|side| side * page_size.millimetres_per_pixel);
    let in_millimetres =
        format!("width=\"{width:.2}mm\" height=\"{height:.2}mm\" stroke-linejoin=\"round\"");
    let svg = svg.replacen(&in_units, &in_millimetres, 1).replace(
        &format!("font-family=\"{FONT}\""),
        &format!("font-family=\"{FONT}, Verdana, sans-serif\""),
    );
    let parts = svg
        .split([SUBSCRIPT_START, SUBSCRIPT_END])
        .zip(tags.iter().map(String::as_str).chain([""]));
    let svg = parts.flat_map(|(text, tag)| [text, tag]).collect();
    Ok(Picture { svg, dots_per_inch: page_size.dots_per_inch })
}

impl Canvas<'_> {
    fn note(&mut self, drawn: Result<(), impl std::fmt::Display>) {
        self.failure = self.failure.take().or(drawn.err().map(PlotError::new));
    }

    pub(crate) fn rectangle(&mut self, corner: Xy, opposite: Xy, fill: RGBColor) {
        self.polygon(&[corner, (opposite.0, corner.1), opposite, (corner.0, opposite.1)], fill);
    }

    pub(crate) fn frame(&mut self, corner: Xy, opposite: Xy) {
        let (second, fourth) = ((opposite.0, corner.1), (corner.0, opposite.1));
        self.line(&[corner, second, opposite, fourth, corner, second], BLACK, 1.0);
    }

    pub(crate) fn polygon(&mut self, points: &[Xy], fill: RGBColor) {
        let points: Vec<_> = points.iter().copied().map(units).collect();
        self.note(self.area.draw(&Polygon::new(points, fill.filled())));
    }

    pub(crate) fn line(&mut self, points: &[Xy], colour: RGBColor, width: f64) {
        let points: Vec<_> = points.iter().copied().map(units).collect();
        self.note(self.area.draw(&PathElement::new(points, stroke(colour, width))));
    }

    /// A line of dashes and gaps of the given lengths; a solid one if the gap is 0.
    pub(crate) fn dashed(&mut self, points: &[Xy], colour: RGBColor, width: f64, (dash, gap): Xy) {
        if gap == 0.0 {
            return self.line(points, colour, width);
        }
        let (dash, gap) = units((dash, gap));
        let points = points.iter().copied().map(units).collect::<Vec<_>>();
        let path =
            plotters::element::DashedPathElement::new(points, dash, gap, stroke(colour, width));
        self.note(self.area.draw(&path));
    }

    /// `at` is on the top edge of the first line, which is its left edge if it is upright.
    pub(crate) fn lines(&mut self, lines: &WrappedText, (x, y): Xy, align: Align) {
        for (row, line) in lines.0.iter().enumerate() {
            let offset = LINE * (row as f64 + 0.5);
            let at = if let Align::Upright = align { (x + offset, y) } else { (x, y + offset) };
            self.text(line, at, EM, align);
        }
    }

    /// Text whose middle line passes through `at`.
    pub(crate) fn text(&mut self, text: &str, at: Xy, size: f64, align: Align) {
        if text.is_empty() {
            return;
        }
        let (mut text, mut at, mut align) = (printable(text), at, align);
        if text.contains(SUBSCRIPT_START) {
            self.add_subscript_tags(&text, size);
            // CairoSVG aligns each span separately, so the text is drawn from its start.
            let length = width(&text) * size / EM;
            (at, align) = match align {
                Align::Left | Align::Upright => (at, align),
                Align::Centre => ((at.0 - 0.5 * length, at.1), Align::Left),
                Align::Right => ((at.0 - length, at.1), Align::Left),
            };
            text = format!("{SUBSCRIPT_END}{text}{SUBSCRIPT_END}");
        }
        // plotters divides the size by 1.24.
        let font = (FONT, size * UNITS * 1.24).into_font();
        let (font, across) = match align {
            Align::Left => (font, HPos::Left),
            Align::Centre => (font, HPos::Center),
            Align::Right => (font, HPos::Right),
            Align::Upright => (font.transform(FontTransform::Rotate270), HPos::Center),
        };
        let style = font.color(&BLACK).pos(Pos::new(across, VPos::Center));
        self.note(self.area.draw(&Text::new(text, units(at), style)));
    }

    /// One tag for each marker in `text`, and one for each of its ends. Lengths are absolute,
    /// since some viewers misread percentages or ignore `baseline-shift`.
    fn add_subscript_tags(&mut self, text: &str, size: f64) {
        let (small, shift) = (SUBSCRIPT_SIZE * size * UNITS, 0.2 * size * UNITS);
        self.tags.push("<tspan>".into());
        self.tags.extend(text.matches([SUBSCRIPT_START, SUBSCRIPT_END]).map(|marker| {
            match marker.contains(SUBSCRIPT_START) {
                true => format!("</tspan><tspan dy=\"{shift:.0}\" font-size=\"{small:.0}\">"),
                false => format!("</tspan><tspan dy=\"-{shift:.0}\">"),
            }
        }));
        self.tags.push("</tspan>".into());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Appearance, subscript};

    #[test]
    fn a_subscript_has_an_absolute_size_that_follows_its_text() {
        let picture = paint(Appearance::default().page_size(100.0), 50.0, |canvas| {
            for size in [12.0, 20.0] {
                canvas.text(&(subscript("P", "int") + " < 1"), (0.0, 0.0), size, Align::Left);
            }
        });
        let svg = picture.unwrap().svg;
        for (shift, size) in [(24, 90), (40, 150)] {
            let lowered = format!(r#"<tspan dy="{shift}" font-size="{size}">int</tspan>"#);
            let after = format!(r#"<tspan dy="-{shift}"> &lt; 1</tspan>"#);
            assert!(svg.contains(&format!("<tspan>P</tspan>{lowered}{after}")), "{svg}");
        }
    }
}
