//! Converts a plot from SVG to pixels, PNG or PDF.

use resvg::{tiny_skia, usvg};

use crate::text::FONT;
use crate::{Picture, PlotError};

/// The pixels in an inch of SVG.
const SVG_DOTS: f32 = 96.0;
/// A larger PNG gets a lower resolution.
const MAX_PIXELS: f32 = 3e7;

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

impl Picture {
    /// Its pixels, at 96 per inch.
    pub fn raster(&self) -> Result<Raster, PlotError> {
        render(&self.tree()?, SVG_DOTS)
    }

    /// A PNG that states its resolution, so that a document shows it at its true size.
    pub(crate) fn png(&self) -> Result<Vec<u8>, PlotError> {
        let tree = self.tree()?;
        let square_inches = tree.size().width() * tree.size().height() / SVG_DOTS.powi(2);
        let dots = self.dots_per_inch.min((MAX_PIXELS / square_inches).sqrt());
        let (raster, mut bytes) = (render(&tree, dots)?, Vec::new());
        let mut encoder = png::Encoder::new(&mut bytes, raster.width as u32, raster.height as u32);
        encoder.set_color(png::ColorType::Rgb);
        let per_metre = (dots / 0.0254).round() as u32;
        let unit = png::Unit::Meter;
        encoder.set_pixel_dims(Some(png::PixelDimensions {
            xppu: per_metre,
            yppu: per_metre,
            unit,
        }));
        let mut writer = encoder.write_header().map_err(PlotError::new)?;
        writer.write_image_data(&raster.rgb).map_err(PlotError::new)?;
        writer.finish().map_err(PlotError::new)?;
        Ok(bytes)
    }

    pub(crate) fn pdf(&self) -> Result<Vec<u8>, PlotError> {
        let page = svg2pdf::PageOptions { dpi: SVG_DOTS };
        svg2pdf::to_pdf(&self.tree()?, Default::default(), page).map_err(PlotError::new)
    }

    pub(crate) fn tree(&self) -> Result<usvg::Tree, PlotError> {
        let mut options = usvg::Options { font_family: FONT.into(), ..Default::default() };
        options.fontdb_mut().load_font_data(dejavu::sans::regular().to_vec());
        usvg::Tree::from_str(&self.svg, &options).map_err(PlotError::new)
    }
}

fn render(tree: &usvg::Tree, dots_per_inch: f32) -> Result<Raster, PlotError> {
    let (size, scale) = (tree.size(), dots_per_inch / SVG_DOTS);
    let [width, height] = [size.width(), size.height()].map(|side| (side * scale).round() as u32);
    let mut pixels =
        tiny_skia::Pixmap::new(width, height).ok_or_else(|| PlotError::new("it is too large"))?;
    pixels.fill(tiny_skia::Color::WHITE);
    resvg::render(tree, tiny_skia::Transform::from_scale(scale, scale), &mut pixels.as_mut());
    let mut rgb = Vec::with_capacity(pixels.data().len() / 4 * 3);
    for rgba in pixels.data().chunks_exact(4) {
        rgb.extend_from_slice(&rgba[..3]);
    }
    Ok(Raster { width: width as usize, height: height as usize, rgb })
}
