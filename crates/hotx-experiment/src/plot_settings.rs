//! What an experiment file says about its plot.

use hotx_files::FileError;

use crate::Document;
use crate::sweep::{Varied, parse_scale};

/// The title, and the `[plot]` section.
#[derive(Clone, Debug)]
pub(crate) struct PlotSettings {
    pub(crate) title: String,
    /// Of the horizontal axis and the vertical one, as are `logs`.
    pub(crate) labels: [Option<String>; 2],
    pub(crate) logs: [Option<bool>; 2],
    pub(crate) note: Option<String>,
    /// For some varied parameters, by index, the indices of the only values to plot.
    pub(crate) only: Vec<(usize, Vec<usize>)>,
}

impl PlotSettings {
    pub(crate) fn read(document: &Document, varied: &[Varied]) -> Result<Self, FileError> {
        document.keys(&["plot"], &["x_label", "y_label", "x_scale", "y_scale", "note", "only"])?;
        let mut only = Vec::new();
        for key in document.keys(&["plot", "only"], &[])? {
            let keys = ["plot", "only", key];
            let refusal = || {
                document.about(
                    &keys,
                    "it must repeat values of [series] or [sweep] as they are typed there",
                )
            };
            let parameter =
                varied.iter().position(|varied| varied.key == key).ok_or_else(refusal)?;
            let index = |value| {
                varied[parameter].values.iter().position(|v| v == value).ok_or_else(refusal)
            };
            only.push((
                parameter,
                document.list(&keys)?.iter().map(index).collect::<Result<_, _>>()?,
            ));
        }
        let label = |keys: &[&str]| match document.text(keys)? {
            Some(text) if text.chars().count() > 200 => {
                Err(document.about(keys, "the limit is 200 characters"))
            }
            text => Ok(text),
        };
        let scale = |key| document.with(&["plot", key], parse_scale);
        Ok(Self {
            title: label(&["title"])?.unwrap_or_default(),
            labels: [label(&["plot", "x_label"])?, label(&["plot", "y_label"])?],
            logs: [scale("x_scale")?, scale("y_scale")?],
            note: label(&["plot", "note"])?,
            only,
        })
    }
}
