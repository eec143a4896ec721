//! A finished plot, and its file formats.

use std::fmt;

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
pub enum ImageFormat {
    /// Vector; its labels stay text.
    Svg,
    /// Raster.
    Png,
    /// Vector, with its font embedded.
    Pdf,
}

impl ImageFormat {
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

/// A finished plot.
#[derive(Clone, Debug)]
pub struct Picture {
    pub(crate) svg: String,
    /// The resolution of its PNG.
    #[cfg_attr(not(feature = "all-formats"), expect(dead_code))]
    pub(crate) dots_per_inch: f32,
}

impl Picture {
    /// The bytes of its file.
    pub fn encode(&self, format: ImageFormat) -> Result<Vec<u8>, PlotError> {
        match format {
            ImageFormat::Svg => Ok(self.svg.clone().into_bytes()),
            #[cfg(feature = "all-formats")]
            ImageFormat::Png => self.png(),
            #[cfg(feature = "all-formats")]
            ImageFormat::Pdf => self.pdf(),
            #[cfg(not(feature = "all-formats"))]
            ImageFormat::Png | ImageFormat::Pdf => {
                Err(PlotError::new("this build writes only SVG"))
            }
        }
    }
}
