//! A finished plot, and its file formats.

use std::fmt;

use resvg::{tiny_skia, usvg};

use crate::canvas::FONT;

/// Pixels of a PNG for each pixel of the SVG: about 240 an inch.
const PNG_SCALE: f32 = 2.5;

/// Why a plot could not be made.
#[derive(Debug)]
pub struct PlotError(String);

impl PlotError {
    pub(crate) fn new(cause: impl fmt::Display) -> Self {
        Self(cause.to_string())
    }
}

impl fmt::Display for PlotError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot draw the plot: {}", self.0)
    }
}

impl std::error::Error for PlotError {}

/// A file format for plots.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    /// Vector; its labels stay text.
    Svg,
    /// Raster.
    Png,
    /// Vector, with its font embedded.
    Pdf,
}

impl Format {
    /// Every format.
    pub const ALL: [Self; 3] = [Self::Svg, Self::Png, Self::Pdf];

    /// The file name's extension.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Svg => "svg",
            Self::Png => "png",
            Self::Pdf => "pdf",
        }
    }

    /// The format with this extension.
    pub fn of(extension: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|format| extension.eq_ignore_ascii_case(format.extension()))
    }
}

/// A plot as pixels.
#[derive(Clone, Debug)]
pub struct Raster {
    /// The pixels in a row.
    pub width: usize,
    /// The rows.
    pub height: usize,
    /// Red, green and blue of each pixel, row by row from the top.
    pub rgb: Vec<u8>,
}

/// A finished plot.
#[derive(Clone, Debug)]
pub struct Picture(pub(crate) String);

impl Picture {
    /// The bytes of its file.
    pub fn encode(&self, format: Format) -> Result<Vec<u8>, PlotError> {
        match format {
            Format::Svg => Ok(self.0.clone().into_bytes()),
            Format::Png => self.pixels(PNG_SCALE)?.encode_png().map_err(PlotError::new),
            Format::Pdf => {
                let page = svg2pdf::PageOptions { dpi: 96.0 };
                svg2pdf::to_pdf(&self.tree()?, Default::default(), page).map_err(PlotError::new)
            }
        }
    }

    /// Its pixels, at the size of the SVG.
    pub fn raster(&self) -> Result<Raster, PlotError> {
        let pixels = self.pixels(1.0)?;
        let rgb = pixels.data().chunks_exact(4).flat_map(|rgba| &rgba[..3]).copied().collect();
        Ok(Raster { width: pixels.width() as usize, height: pixels.height() as usize, rgb })
    }

    fn pixels(&self, scale: f32) -> Result<tiny_skia::Pixmap, PlotError> {
        let tree = self.tree()?;
        let size = tree.size().to_int_size().scale_by(scale);
        let mut pixels = size
            .and_then(|size| tiny_skia::Pixmap::new(size.width(), size.height()))
            .ok_or_else(|| PlotError::new("it is too large"))?;
        resvg::render(&tree, tiny_skia::Transform::from_scale(scale, scale), &mut pixels.as_mut());
        Ok(pixels)
    }

    fn tree(&self) -> Result<usvg::Tree, PlotError> {
        let mut options = usvg::Options { font_family: FONT.into(), ..Default::default() };
        options.fontdb_mut().load_font_data(dejavu::sans::regular().to_vec());
        usvg::Tree::from_str(&self.0, &options).map_err(PlotError::new)
    }
}
