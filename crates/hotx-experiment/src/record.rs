//! The record of a run: an experiment file that gives the same numbers again.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::SystemTime;

use hotx_files::{FileError, Source, Trace};
use toml::{Table, Value};

use crate::compared_method::ComparedMethod;
use crate::{Document, FORMAT, trace};

/// How many times a correction has changed some experiments' sums; see
/// [`RecordedSettings::last_correction`].
pub(crate) const REVISION: u32 = 2;

/// The keys of an experiment file, in the order of a record.
pub(crate) const KEYS: [&str; 13] = [
    "format",
    "title",
    "methods",
    "quantities",
    "draws",
    "seed",
    "parameters",
    "sweep",
    "series",
    "trace",
    "solver",
    "plot",
    "record",
];

/// A record's keys, and their text.
#[derive(Clone, Debug)]
pub(crate) struct Record {
    document: Document,
    text: String,
}

impl Record {
    /// A trace comes with its section, and sets the draws itself.
    pub(crate) fn new(
        document: &Document,
        seed: u64,
        draws: u64,
        trace: Option<(&Trace, Table)>,
    ) -> Result<Self, FileError> {
        document.keys(&["record"], &["version", "trace_digest", "policies"])?;
        let mut record = document.clone();
        record.set(&["format"], FORMAT);
        record.set(&["seed"], seed as i64);
        record.table.remove("record");
        record.set(&["record", "version"], env!("CARGO_PKG_VERSION"));
        if let Some((trace, section)) = trace {
            let (keys, digest) = (["record", "trace_digest"], trace::digest(trace));
            if document.text(&keys)?.is_some_and(|recorded| !trace::has_digest(trace, &recorded)) {
                let cause = "the trace has changed since this record was made, or was misread \
                    then; \
                             remove this line to run on it as it is";
                return Err(document.about(&keys, cause));
            }
            record.set(&["trace"], section);
            record.set(&keys, digest);
        } else {
            record.set(&["draws"], draws as i64);
        }
        Ok(Self { text: text(&record.table), document: record })
    }

    /// Notes the names of the user's policies, so that no run without them replaces their results.
    pub(crate) fn name_policies(&mut self, methods: &[ComparedMethod]) {
        let mut names: Vec<_> =
            methods.iter().filter(|m| m.is_user_policy()).map(ComparedMethod::name).collect();
        if !names.is_empty() {
            names.sort_unstable();
            self.document.set(&["record", "policies"], names);
            self.text = text(&self.document.table);
        }
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }
}

fn text(record: &Table) -> String {
    let part = |(key, value): (&str, &Value)| {
        let gap = if value.is_table() { "\n" } else { "" };
        match value.as_table() {
            // The order of the series is that of the results. The library would write each range
            // as a section of its own, after all the lists.
            Some(series) if key == "series" => {
                let lines = series.iter().map(|(key, values)| format!("{key} = {values}\n"));
                format!("{gap}[series]\n{}", lines.collect::<String>())
            }
            _ => format!("{gap}{}", Table::from_iter([(key.to_owned(), value.clone())])),
        }
    };
    KEYS.into_iter().filter_map(|key| Some((key, record.get(key)?))).map(part).collect()
}

/// The part of a record that the numbers depend on: not the plot's appearance or the version of
/// hotx.
#[derive(Debug)]
pub(crate) struct RecordedSettings(Table);

impl RecordedSettings {
    pub(crate) fn parse(record: &[u8]) -> Option<Self> {
        let mut table: Table = toml::from_slice(record).ok()?;
        table.retain(|key, _| !matches!(key, "title" | "plot"));
        if let Some(Value::Table(mut notes)) = table.remove("record") {
            notes.remove("version");
            table.extend(notes);
        }
        Some(Self(table))
    }

    /// Replaces a digest of an earlier kind with the present one, if it is that of `trace`.
    pub(crate) fn with_present_digest(mut self, trace: Option<&Trace>) -> Self {
        if let Some((trace, Value::String(digest))) = trace.zip(self.0.get_mut("trace_digest"))
            && trace::has_digest(trace, digest)
        {
            *digest = trace::digest(trace);
        }
        self
    }

    /// Whether it was made from `trace` with the columns that are new in 0.3.0 left out.
    pub(crate) fn ignored_new_columns(&self, trace: Option<&Trace>) -> bool {
        let digest = self.0.get("trace_digest").and_then(Value::as_str);
        trace.zip(digest).is_some_and(|(trace, d)| trace::has_digest_without_new_columns(trace, d))
    }

    /// The keys that have another value in `other`, whatever the order of the keys.
    pub(crate) fn differences<'a>(&'a self, other: &'a Self) -> BTreeSet<&'a str> {
        let keys = self.0.keys().chain(other.0.keys()).map(String::as_str);
        keys.filter(|&key| self.0.get(key) != other.0.get(key)).collect()
    }

    /// When a file of the trace was last changed.
    pub(crate) fn trace_modified(&self) -> Option<SystemTime> {
        let source = |value: &Value| Source::parse(value.as_str()?, Path::new("")).ok();
        let sources = self.section("trace").filter_map(|(_, value)| source(value));
        sources.filter_map(|source| source.path().metadata().ok()?.modified().ok()).max()
    }

    fn section(&self, name: &str) -> impl Iterator<Item = (&String, &Value)> {
        self.0.get(name).and_then(Value::as_table).into_iter().flatten()
    }

    /// Whether the two put their points in the same order.
    pub(crate) fn has_order_of(&self, other: &Self) -> bool {
        self.section("series").eq(other.section("series"))
    }

    /// The revision of the last correction that changed the sums of such an experiment. Sums that
    /// were saved before it are computed again.
    pub(crate) fn last_correction(&self) -> u32 {
        if self.has_online_optimal_with_memory() {
            return 2;
        }
        // A record listed the lists before the ranges, so the order of the points is lost.
        let ranges: Vec<_> = self.section("series").map(|(_, values)| values.is_table()).collect();
        let lost_order = ranges.contains(&true) && ranges.contains(&false);
        // Training ignored the position of a trace row within its episode.
        let methods = self.0.get("methods").map(normal_text).unwrap_or_default();
        let trained_on_trace = self.0.contains_key("trace_digest")
            && ["threshold", "onlineoptimal"].iter().any(|name| methods.contains(name));
        // Bounds did not allow for the tolerances of third-party solvers.
        let trusted_back_end = self.section("solver").any(|(key, name)| {
            matches!(&**key, "master" | "primal")
                && matches!(&*normal_text(name), "cbc" | "microlp" | "clarabel")
        });
        u32::from(lost_order || trained_on_trace || trusted_back_end)
    }

    /// Before revision 2, `online-optimal` ignored the memory of fading and of the primary.
    fn has_online_optimal_with_memory(&self) -> bool {
        let lists = |key, name| self.0.get(key).is_some_and(|all| normal_text(all).contains(name));
        let memory = ["correlation", "block_length", "primary_off_probability"];
        let mut parameters =
            ["parameters", "sweep", "series"].into_iter().flat_map(|name| self.section(name));
        (lists("methods", "onlineoptimal") || lists("quantities", "onlineratio"))
            && parameters.any(|(key, _)| memory.iter().any(|name| key.contains(name)))
    }
}

/// The letters of a value, which are the same however a name is spelt.
fn normal_text(value: &Value) -> String {
    value.to_string().to_lowercase().replace(|c: char| !c.is_alphabetic(), "")
}

#[cfg(test)]
mod tests {
    use super::*;

    const MIXED: &str =
        "[series]\nefficiency = { from = 0.2, to = 0.8, points = 2 }\nslots = [1, 2]";

    fn settings(text: &str) -> RecordedSettings {
        RecordedSettings::parse(text.as_bytes()).unwrap()
    }

    #[test]
    fn a_record_keeps_the_order_of_the_series() {
        let write = |text| Record::new(&Document::parse(text).unwrap(), 1, 5, None).unwrap().text;
        let record = write(MIXED);
        assert!(settings(&record).has_order_of(&settings(MIXED)), "{record}");
        assert_eq!(write(&record), record);
    }

    #[test]
    fn looks_versions_and_the_order_of_keys_are_no_difference() {
        let old = settings("seed = 1\n[series]\na = [1]\nb = [2]\n[record]\nversion = '0.1.0'");
        let new =
            settings("title = 'x'\nseed = 1\n[series]\nb = [2]\na = [1]\n[record]\nversion = '9'");
        assert!(old.differences(&new).is_empty());
        assert!(!old.has_order_of(&new));
        assert_eq!(old.differences(&settings("seed = 1")), ["series"].into());
    }

    #[test]
    fn only_experiments_that_a_correction_touches_are_marked() {
        let traced = |methods: &str| format!("methods = {methods}\n[record]\ntrace_digest = '0'");
        for text in [MIXED, &traced("['Online Optimal']"), "[solver]\nmaster = 'CBC'"] {
            assert_eq!(settings(text).last_correction(), 1, "{text}");
        }
        for text in [
            "methods = ['online-optimal']\n[parameters]\nshadowing_correlation_h_ss = 0.9",
            "quantities = ['online-ratio']\n[sweep]\nprimary_off_probability = [0.1]",
            "methods = ['online-optimal']\n[series]\nblock_length = [2]",
        ] {
            assert_eq!(settings(text).last_correction(), 2, "{text}");
            assert_eq!(settings(&text.replace("online-", "")).last_correction(), 0, "{text}");
        }
        for text in [
            "methods = ['online-optimal', 'threshold']",
            &traced("['greedy']"),
            "[solver]\ngap = 0.1",
        ] {
            assert_eq!(settings(text).last_correction(), 0, "{text}");
        }
    }
}
