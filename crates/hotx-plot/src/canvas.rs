//! A surface measured in pixels, over plotters' SVG back end.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::{Picture, PlotError};

pub(crate) const FONT: &str = "DejaVu Sans";
/// plotters places things on whole units, so each pixel is this many.
const UNITS: f64 = 10.0;
/// Private-use characters that stand around a subscript.
const LOWER: char = '\u{e000}';
const RAISE: char = '\u{e001}';

/// `base` with a subscript, for any label.
pub fn subscript(base: &str, lowered: &str) -> String {
    format!("{base}{LOWER}{lowered}{RAISE}")
}

/// A label's width in pixels, a little over.
pub(crate) fn text_width(text: &str, size: f64) -> f64 {
    let width = |c: char| match c {
        LOWER | RAISE => 0.0,
        ' ' | ',' | '.' | 'i' | 'l' | 'j' | 't' | 'f' | 'r' | '(' | ')' | '-' | '/' => 0.37,
        'm' | 'w' | 'M' | 'W' | '=' | '−' | '%' => 0.92,
        c if c >= '\u{2e80}' => 1.0,
        _ => 0.64,
    };
    size * text.chars().map(width).sum::<f64>()
}

pub(crate) type At = (f64, f64);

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
}

fn units((x, y): At) -> (i32, i32) {
    ((x * UNITS).round() as i32, (y * UNITS).round() as i32)
}

fn stroke(colour: RGBColor, width: f64) -> ShapeStyle {
    colour.stroke_width((width * UNITS) as u32)
}

/// Draws a picture of this size on white.
pub(crate) fn paint(size: At, draw: impl FnOnce(&mut Canvas)) -> Result<Picture, PlotError> {
    let mut svg = String::new();
    let (width, height) = units((size.0.ceil(), size.1.ceil()));
    {
        let area =
            SVGBackend::with_string(&mut svg, (width as u32, height as u32)).into_drawing_area();
        let mut canvas = Canvas { area, failure: None };
        canvas.rectangle((0.0, 0.0), (size.0.ceil(), size.1.ceil()), WHITE);
        draw(&mut canvas);
        canvas.area.present().map_err(PlotError::new)?;
        canvas.failure.map_or(Ok(()), Err)?;
    }
    let in_units = format!("width=\"{width}\" height=\"{height}\"");
    let in_pixels = format!(
        "width=\"{}\" height=\"{}\" stroke-linejoin=\"round\"",
        size.0.ceil(),
        size.1.ceil()
    );
    let svg = svg
        .replacen(&in_units, &in_pixels, 1)
        .replace(
            &format!("font-family=\"{FONT}\""),
            &format!("font-family=\"{FONT}, Verdana, sans-serif\""),
        )
        .replace(LOWER, "<tspan baseline-shift=\"-20%\" font-size=\"75%\">")
        .replace(RAISE, "</tspan>");
    Ok(Picture(svg))
}

/// Drops what XML cannot hold, and subscript marks that are not in pairs.
fn printable(text: &str) -> String {
    let marks: String = text.chars().filter(|c| [LOWER, RAISE].contains(c)).collect();
    let is_paired = marks.replace(&subscript("", ""), "").is_empty();
    let is_kept = |c: &char| {
        !matches!(c, '\u{fffe}' | '\u{ffff}') && (is_paired || ![LOWER, RAISE].contains(c))
    };
    text.chars().filter(is_kept).map(|c| if c.is_control() { ' ' } else { c }).collect()
}

impl Canvas<'_> {
    fn note(&mut self, drawn: Result<(), impl std::fmt::Display>) {
        self.failure = self.failure.take().or(drawn.err().map(PlotError::new));
    }

    pub(crate) fn rectangle(&mut self, corner: At, opposite: At, fill: RGBColor) {
        self.polygon(&[corner, (opposite.0, corner.1), opposite, (corner.0, opposite.1)], fill);
    }

    pub(crate) fn frame(&mut self, corner: At, opposite: At) {
        let (second, fourth) = ((opposite.0, corner.1), (corner.0, opposite.1));
        self.line(&[corner, second, opposite, fourth, corner, second], BLACK, 1.0);
    }

    pub(crate) fn polygon(&mut self, points: &[At], fill: RGBColor) {
        let points: Vec<_> = points.iter().copied().map(units).collect();
        self.note(self.area.draw(&Polygon::new(points, fill.filled())));
    }

    pub(crate) fn line(&mut self, points: &[At], colour: RGBColor, width: f64) {
        let points: Vec<_> = points.iter().copied().map(units).collect();
        self.note(self.area.draw(&PathElement::new(points, stroke(colour, width))));
    }

    /// A line of dashes and gaps of the given lengths; a solid one if the gap is 0.
    pub(crate) fn dashed(&mut self, points: &[At], colour: RGBColor, width: f64, (dash, gap): At) {
        if gap == 0.0 {
            return self.line(points, colour, width);
        }
        let (dash, gap) = units((dash, gap));
        let points = points.iter().copied().map(units).collect::<Vec<_>>();
        let path =
            plotters::element::DashedPathElement::new(points, dash, gap, stroke(colour, width));
        self.note(self.area.draw(&path));
    }

    /// Text whose middle line passes through `at`.
    pub(crate) fn text(&mut self, text: &str, at: At, size: f64, align: Align) {
        // plotters divides the size by 1.24.
        let font = (FONT, size * UNITS * 1.24).into_font();
        let (font, across) = match align {
            Align::Left => (font, HPos::Left),
            Align::Centre => (font, HPos::Center),
            Align::Right => (font, HPos::Right),
            Align::Upright => (font.transform(FontTransform::Rotate270), HPos::Center),
        };
        let style = font.color(&BLACK).pos(Pos::new(across, VPos::Center));
        self.note(self.area.draw(&Text::new(printable(text), units(at), style)));
    }
}
