//! What an experiment file says about its plot.

use hotx_files::FileError;
use hotx_plot::{APPEARANCE_OPTIONS, Appearance};

use crate::Document;
use crate::sweep::{VariedParameter, parse_scale};

/// The title, and the `[plot]` section.
#[derive(Clone, Debug)]
pub(crate) struct PlotSettings {
    pub(crate) title: String,
    /// For the horizontal and the vertical axis. `logs` has the same order.
    pub(crate) labels: [Option<String>; 2],
    pub(crate) logs: [Option<bool>; 2],
    pub(crate) note: Option<String>,
    /// For some varied parameters, by index, the indices of the only values to plot.
    pub(crate) only: Vec<(usize, Vec<usize>)>,
    pub(crate) appearance: Appearance,
}

impl PlotSettings {
    pub(crate) fn read(document: &Document, varied: &[VariedParameter]) -> Result<Self, FileError> {
        let mut known = vec!["x_label", "y_label", "x_scale", "y_scale", "note", "only"];
        known.extend(APPEARANCE_OPTIONS.iter().map(|option| option.name));
        document.keys(&["plot"], &known)?;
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
            appearance: appearance(document)?,
        })
    }
}

fn appearance(document: &Document) -> Result<Appearance, FileError> {
    let mut appearance = Appearance::default();
    for option in &APPEARANCE_OPTIONS {
        let keys = ["plot", option.name];
        // A size may be the list [width, height].
        let parts: Vec<_> = document.list(&keys)?.iter().map(ToString::to_string).collect();
        if !parts.is_empty() {
            (option.set)(&mut appearance, &parts.join(" x "))
                .map_err(|e| document.about(&keys, e))?;
        }
    }
    appearance.check().map_err(|error| document.error(&["plot", "size"], error))?;
    Ok(appearance)
}
