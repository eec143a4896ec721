//! The rows that `where` keeps.

use super::layout::TableLayout;
use super::quotes::is_ditto;
use super::records::Records;
use super::{Table, links, pick};
use crate::column::simplified;
use crate::error::{listed, quoted};
use crate::notes::{Notes, counted};
use crate::reading::{Condition, Rules};
use crate::{Dimension, FileError};

/// Simplified headings of a column that names the node that took the reading.
const NODE_HEADINGS: [&str; 14] = [
    "node",
    "nodeid",
    "nodename",
    "device",
    "deviceid",
    "deveui",
    "sensor",
    "sensorid",
    "mote",
    "moteid",
    "mac",
    "beacon",
    "gateway",
    "gatewayid",
];

/// A column of labels, and the condition on it.
struct Labels<'a> {
    index: usize,
    label: String,
    /// `None` for a column that seems to name nodes, which is only watched.
    condition: Option<&'a Condition>,
    /// Whether the condition held in the row above, which a ditto mark repeats.
    held: bool,
    /// The first few different labels, and the number of empty ones.
    seen: Vec<String>,
    empty: usize,
}

impl Labels<'_> {
    #[inline]
    fn note(&mut self, cell: &str) {
        if cell.is_empty() {
            self.empty += 1;
        } else if self.seen.len() <= 12 && !is_ditto(cell) && self.seen.iter().all(|s| s != cell) {
            self.seen.push(cell.into());
        }
    }

    fn listed(&self) -> String {
        listed(self.seen.iter().map(String::as_str))
    }
}

pub(super) struct Filter<'a>(Vec<Labels<'a>>);

impl<'a> Filter<'a> {
    pub(super) fn new(
        table: &Table,
        layout: &TableLayout,
        rules: &'a Rules,
        notes: &mut Notes,
    ) -> Result<Self, FileError> {
        let labels = |index, condition| {
            let label = pick::label(layout, index);
            Labels { index, label, condition, held: false, seen: Vec::new(), empty: 0 }
        };
        let mut all = Vec::new();
        for condition in &rules.conditions {
            match pick::find(&condition.column, Dimension::Number, layout) {
                Ok(Some(index)) => {
                    notes.applied.push(condition.column.clone());
                    all.push(labels(index, Some(condition)));
                }
                Ok(None) => notes.lacks(condition, &pick::choices(layout)),
                Err(cause) => return Err(table.about(layout.top, cause)),
            }
        }
        let names_node = |heading: &String| NODE_HEADINGS.contains(&simplified(heading).as_str());
        let watched = layout.headings.iter().position(names_node).filter(|_| all.is_empty());
        all.extend(watched.map(|index| labels(index, None)));
        Ok(Self(all))
    }

    /// Whether it can leave out any row.
    pub(super) fn has_conditions(&self) -> bool {
        self.0.iter().any(|labels| labels.condition.is_some())
    }

    #[inline]
    pub(super) fn keeps(&mut self, row: &Records) -> bool {
        let mut keeps = true;
        for labels in &mut self.0 {
            let Some(condition) = labels.condition else { continue };
            let cell = row.cell(labels.index);
            labels.note(cell);
            labels.held = condition.holds(cell) || (labels.held && is_ditto(cell));
            keeps &= labels.held;
        }
        keeps
    }

    /// Notes a row that is read.
    #[inline]
    pub(super) fn watch(&mut self, row: &Records) {
        for labels in self.0.iter_mut().filter(|labels| labels.condition.is_none()) {
            labels.note(row.cell(labels.index));
        }
    }

    /// The columns that have a condition.
    pub(super) fn tested(&self) -> impl Iterator<Item = usize> {
        self.0.iter().filter(|labels| labels.condition.is_some()).map(|labels| labels.index)
    }

    /// A warning if the rows name several nodes. The columns that were `read` hold no labels.
    pub(super) fn several_nodes(&self, read: &[usize], layout: &TableLayout) -> Option<FileError> {
        let watched = self.0.iter().find(|labels| labels.condition.is_none())?;
        (watched.seen.len() > 1 && !read.contains(&watched.index))
            .then(|| links::warning(layout, watched.index, &watched.seen))
    }

    /// Ends a table of which it kept `kept` rows.
    pub(super) fn finish(&self, kept: usize, notes: &mut Notes) -> Result<(), FileError> {
        if kept == 0 && self.has_conditions() {
            let each = self.0.iter().filter_map(|labels| {
                Some(format!(
                    "{} (column {} has {})",
                    labels.condition?,
                    labels.label,
                    labels.listed()
                ))
            });
            let each = each.collect::<Vec<_>>().join(" and ");
            return Err(FileError::new(format!("no row has {each}")));
        }
        for labels in &self.0 {
            let warning = match labels.condition {
                Some(condition) if labels.empty > 0 && !condition.holds("") => {
                    format!(
                        "it is empty in {}, which `where` leaves out",
                        counted(labels.empty, "row")
                    )
                }
                Some(condition) => {
                    match labels.seen.iter().find(|seen| condition.nearly_holds(seen)) {
                        Some(seen) => {
                            format!("the rows of {} are left out by {condition}", quoted(seen))
                        }
                        None => continue,
                    }
                }
                None => continue,
            };
            notes.warn(FileError::new(warning).in_column(&labels.label));
        }
        Ok(())
    }
}
