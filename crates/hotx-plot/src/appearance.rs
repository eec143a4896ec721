//! How a plot is laid out, and the one description of each option that sets it.

use hotx_problem::{Choice, UnknownName};

use crate::PlotError;
use crate::text::EM;

const MILLIMETRES_PER_POINT: f64 = 25.4 / 72.0;
/// The columns of IEEE's journals, 3.5 and 7.16 inches, rounded down to the millimetre.
const COLUMNS: [(&str, f64); 3] =
    [("one-column", 88.0), ("two-column", 181.0), ("two-columns", 181.0)];
/// The minimum width, in multiples of the font's size.
const MIN_WIDTH: f64 = 14.0;

/// The position of a legend. In a corner it lies inside the axes, which make room for it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[derive(strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
pub(crate) enum Place {
    Below,
    Above,
    Right,
    TopLeft,
    TopRight,
    BottomLeft,
    BottomRight,
    None,
}

impl Choice for Place {
    const KIND: &str = "place";
}

impl Place {
    pub(crate) fn is_inside(self) -> bool {
        matches!(self, Self::TopLeft | Self::TopRight | Self::BottomLeft | Self::BottomRight)
    }
}

/// A plot's size, font size and legend position. The default suits a screen.
#[derive(Clone, Debug, Default)]
pub struct Appearance {
    /// In millimetres, as is the height.
    width: Option<f64>,
    height: Option<f64>,
    /// In points.
    font_size: Option<f64>,
    pub(crate) legend: Option<Place>,
    pub(crate) omits_caption: bool,
}

/// One option of an [`Appearance`]: a key of `[plot]`, and with `--plot-` before it a flag.
#[derive(Debug)]
pub struct AppearanceOption {
    /// The key.
    pub name: &'static str,
    /// What stands for its value in `--help`.
    pub value_name: &'static str,
    /// One line for `--help` and the manual, with no full stop.
    pub help: &'static str,
    /// Reads its value, or says what is wrong with it.
    pub set: fn(&mut Appearance, &str) -> Result<(), String>,
}

/// Every option of an [`Appearance`].
pub static APPEARANCE_OPTIONS: [AppearanceOption; 4] = [
    AppearanceOption {
        name: "size",
        value_name: "SIZE",
        help: "The plot's size: one-column (88 mm), two-column (181 mm), a width such as 85mm, or \
               a width and a height such as 85x60mm",
        set: |appearance, text| {
            parse_size(text).map(|size| (appearance.width, appearance.height) = size)
        },
    },
    AppearanceOption {
        name: "font_size",
        value_name: "POINTS",
        help: "The font size, from 4 to 40 points; by default 8 if a size is given, otherwise 9",
        set: |appearance, text| {
            parse_font_size(text).map(|points| appearance.font_size = Some(points))
        },
    },
    AppearanceOption {
        name: "legend",
        value_name: "PLACE",
        help: "The legend's position: below, above, right, top-left, top-right, bottom-left, \
               bottom-right or none",
        set: |appearance, text| parse_place(text).map(|place| appearance.legend = Some(place)),
    },
    AppearanceOption {
        name: "caption",
        value_name: "BOOL",
        help: "Whether to draw the title and notes: true, or false if your paper has its own \
            caption",
        set: |appearance, text| match normal(text).parse::<bool>() {
            Ok(has_caption) => {
                appearance.omits_caption = !has_caption;
                Ok(())
            }
            Err(_) => Err("it must be true or false".into()),
        },
    },
];

/// In lower case, with hyphens between the words.
fn normal(text: &str) -> String {
    text.trim().to_lowercase().replace([' ', '_'], "-")
}

/// A number, with or without `unit` after it.
fn number_of(text: &str, unit: &str) -> Option<f64> {
    let text = text.trim().to_lowercase();
    text.strip_suffix(unit).unwrap_or(&text).trim().parse().ok()
}

fn parse_size(text: &str) -> Result<(Option<f64>, Option<f64>), String> {
    if let Some(&(_, width)) = COLUMNS.iter().find(|(name, _)| *name == normal(text)) {
        return Ok((Some(width), None));
    }
    let sides: Option<Vec<_>> =
        text.split(['x', 'X', '×']).map(|side| number_of(side, "mm")).collect();
    match sides.filter(|sides| sides.len() <= 2) {
        Some(sides) if sides.iter().all(|side| (20.0..=1000.0).contains(side)) => {
            Ok((sides.first().copied(), sides.get(1).copied()))
        }
        Some(_) => Err("each side must be from 20 to 1000 mm".into()),
        None => Err("it must be one-column, two-column, a width such as 85mm, or a width and a \
                     height such as 85x60mm"
            .into()),
    }
}

fn parse_font_size(text: &str) -> Result<f64, String> {
    let points = number_of(text, "pt").filter(|points| (4.0..=40.0).contains(points));
    points.ok_or_else(|| "it must be a number of points from 4 to 40".into())
}

fn parse_place(text: &str) -> Result<Place, String> {
    let name = normal(text).replace("upper-", "top-").replace("lower-", "bottom-");
    name.parse().map_err(|unknown: UnknownName| unknown.to_string())
}

/// The page that a plot is drawn on. Sizes are in canvas pixels.
#[derive(Clone, Copy)]
pub(crate) struct PageSize {
    pub(crate) width: f64,
    /// With none, it is as high as the plot needs.
    pub(crate) height: Option<f64>,
    pub(crate) millimetres_per_pixel: f64,
    pub(crate) dots_per_inch: f32,
}

impl Appearance {
    /// The default, at a fixed size in millimetres.
    pub fn sized(width: f64, height: f64) -> Self {
        Self { width: Some(width), height: Some(height), font_size: Some(9.0), ..Self::default() }
    }

    /// Refuses a font that is too large for the width, whatever is plotted.
    pub fn check(&self) -> Result<(), PlotError> {
        let (points, width) = (self.points(), self.width.unwrap_or(f64::INFINITY));
        match MIN_WIDTH * points * MILLIMETRES_PER_POINT {
            least if width < least => Err(PlotError::new(format!(
                "text of {points} points needs a width of {} mm or more, not {width}",
                least.ceil()
            ))),
            _ => Ok(()),
        }
    }

    fn points(&self) -> f64 {
        self.font_size.unwrap_or(if self.width.is_some() { 8.0 } else { 9.0 })
    }

    /// `screen_width`, in millimetres, applies when no size is given.
    pub(crate) fn page_size(&self, screen_width: f64) -> PageSize {
        let millimetres_per_pixel = self.points() * MILLIMETRES_PER_POINT / EM;
        PageSize {
            width: self.width.unwrap_or(screen_width) / millimetres_per_pixel,
            height: self.height.map(|height| height / millimetres_per_pixel),
            millimetres_per_pixel,
            dots_per_inch: if self.width.is_some() { 600.0 } else { 240.0 },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_columns_or_millimetres() {
        assert_eq!(parse_size("One Column"), Ok((Some(88.0), None)));
        assert_eq!(parse_size("85.5"), Ok((Some(85.5), None)));
        for text in ["85x60mm", "85 mm × 60 mm", "85 X 60"] {
            assert_eq!(parse_size(text), Ok((Some(85.0), Some(60.0))), "{text}");
        }
        for text in ["", "3.5", "3.5in", "85x", "nan", "85x60x40", "85,5", "-85", "85x1e9"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn the_help_names_every_place() {
        assert!(Place::names().iter().all(|name| APPEARANCE_OPTIONS[2].help.contains(name)));
        assert_eq!(parse_place("upper left"), Ok(Place::TopLeft));
    }
}
