//! The one pass over a table's rows of data.

use hotx_problem::MAX_SLOTS;

use super::cell::DecimalMarks;
use super::column::ColumnReader;
use super::filter::Filter;
use super::layout::TableLayout;
use super::quotes::QuotedLines;
use super::records::Records;
use super::sample::Marked;
use super::times::TimeReader;
use super::{Delimiter, Table, footer, links, pick};
use crate::notes::{Notes, counted};
use crate::reading::{Rules, too_many_rows};
use crate::time::{Findings, Times};
use crate::{FileError, gaps};

/// Rows that get the same warning: how many, and where the first is.
#[derive(Default)]
struct RowCount(Option<(usize, usize)>);

impl RowCount {
    fn add(&mut self, count: usize, offset: usize) {
        self.0.get_or_insert((0, offset)).0 += count;
    }
}

struct RowReader<'a, 'r> {
    table: &'a Table,
    layout: &'a TableLayout,
    rules: &'a Rules,
    columns: &'a mut [Option<ColumnReader<'r>>],
    records: Records<'a>,
    filter: Filter<'a>,
    marks: DecimalMarks,
    time: Option<TimeReader<'a>>,
    /// Where each row that is read begins. With no times, only the first rows are noted.
    offsets: Vec<usize>,
    /// The fewest cells in a row.
    min_cells: usize,
    /// The rows of data so far, among those that the filter keeps.
    count: usize,
    labelled: RowCount,
    disabled: RowCount,
    empty: RowCount,
    summaries: RowCount,
    legend: RowCount,
}

/// The values of each column, and the times of the rows if `time` is given.
type Values = (Vec<Option<Vec<f64>>>, Option<Times>);

pub(super) fn read(
    table: &Table,
    layout: &TableLayout,
    columns: &mut [Option<ColumnReader<'_>>],
    rules: &Rules,
    notes: &mut Notes,
) -> Result<Values, FileError> {
    let needed = columns.iter().flatten().filter(|column| !column.is_label());
    let Some(last) = needed.map(|column| column.index).max() else {
        let cause = format!("none of its columns is used; {}", super::pick::choices(layout));
        return Err(table.about(layout.top, cause));
    };
    // Spreadsheets drop a row's empty cells at its end, so only a headerless row must be whole.
    let may_be_short = !layout.headings.is_empty() && table.delimiter != Delimiter::Spaces;
    let mut records = Records::new(&table.text, layout.start, table.delimiter);
    records.width = Some(layout.width);
    // The rows of a schedule are in the order of their slots.
    let keys: Vec<_> = columns.iter().flatten().filter(|c| c.is_key()).map(|c| c.index).collect();
    let time = if keys.is_empty() { None } else { TimeReader::new(table, layout, &keys, rules)? };
    let mut pass = RowReader {
        time,
        offsets: Vec::new(),
        filter: Filter::new(table, layout, rules, notes)?,
        marks: DecimalMarks::new(rules.decimal, table.delimiter == Delimiter::Byte(b';')),
        min_cells: if may_be_short { last + 1 } else { layout.filled },
        count: 0,
        labelled: RowCount::default(),
        disabled: RowCount::default(),
        empty: RowCount::default(),
        summaries: RowCount::default(),
        legend: RowCount::default(),
        table,
        layout,
        rules,
        columns,
        records,
    };
    let wanted = rules.wanted();
    while pass.count < wanted.end && pass.records.advance() {
        if !pass.is_data() {
            continue;
        }
        if pass.count > 0 && pass.records.is_set_apart && pass.is_legend() {
            break;
        }
        if pass.records.empty_above > 0 {
            pass.take_empty_rows()?;
        }
        if pass.count < wanted.end && pass.filter.keeps(&pass.records) {
            pass.count += 1;
            if pass.count > wanted.start {
                pass.take_row(pass.count - wanted.start)?;
            }
        }
    }
    pass.finish(notes)
}

impl RowReader<'_, '_> {
    fn about_row(&self, cause: impl std::fmt::Display) -> FileError {
        self.table.about(self.records.offset(), cause)
    }

    /// Whether the row is data, and not a comment, a summary or the header again.
    #[inline]
    fn is_data(&mut self) -> bool {
        let (raw, offset) = (self.records.raw(), self.records.offset());
        if self.records.is_marked() {
            let cells: Vec<_> = self.records.cells().collect();
            let marked = self.layout.shape.classify(&cells, raw.starts_with('"'), self.rules);
            match marked {
                Marked::LabelledRow => self.labelled.add(1, offset),
                Marked::DisabledRow => self.disabled.add(1, offset),
                Marked::Comment | Marked::Row => {}
            }
            return matches!(marked, Marked::LabelledRow | Marked::Row);
        }
        if footer::is_summary(&self.records, &self.layout.shape) {
            self.summaries.add(1, offset);
            return false;
        }
        let raw = raw.trim_ascii().trim_start_matches('\u{feff}');
        // A row of dashes is a gap, unless it follows the header.
        match &self.layout.repeated[..] {
            [header, ..] if header == raw => false,
            [header, units] if units == raw => {
                !self.table.text[..offset].trim_end().ends_with(header)
            }
            _ => true,
        }
    }

    /// Whether this row and all below it are text about the table.
    #[cold]
    fn is_legend(&mut self) -> bool {
        let count = footer::legend(&self.records, &self.layout.shape, self.rules);
        count.inspect(|&count| self.legend.add(count, self.records.offset())).is_some()
    }

    /// Empty rows are gaps if `missing` is given. Otherwise they are skipped with a warning.
    #[cold]
    fn take_empty_rows(&mut self) -> Result<(), FileError> {
        if self.count == 0 || self.layout.is_double_spaced || self.filter.has_conditions() {
            return Ok(());
        }
        let (wanted, empty) = (self.rules.wanted(), self.records.empty_above);
        if self.rules.missing.is_none() {
            if self.count > wanted.start {
                self.empty.add(empty, self.records.offset());
            }
            return Ok(());
        }
        for _ in 0..empty.min(wanted.end - self.count) {
            self.count += 1;
            if self.count > wanted.start {
                self.check_count(self.count - wanted.start)?;
                self.columns.iter_mut().flatten().for_each(ColumnReader::push_gap);
                self.time.iter_mut().for_each(TimeReader::push_gap);
                self.note_offset();
            }
        }
        Ok(())
    }

    #[inline]
    fn note_offset(&mut self) {
        if self.time.is_some() || self.offsets.len() < links::MAX_ROWS {
            self.offsets.push(self.records.offset());
        }
    }

    #[inline]
    fn check_count(&self, taken: usize) -> Result<(), FileError> {
        if taken > MAX_SLOTS { Err(too_many_rows().on_line(self.records.line())) } else { Ok(()) }
    }

    /// Reads the present row, which is the one numbered `taken` among those read.
    #[inline]
    fn take_row(&mut self, taken: usize) -> Result<(), FileError> {
        self.check_count(taken)?;
        let (cells, width) = (self.records.len(), self.layout.width);
        if cells < self.min_cells || (cells > width && self.records.filled_len() > width) {
            self.check_width()?;
        }
        self.filter.watch(&self.records);
        let offset = self.records.offset();
        for column in self.columns.iter_mut().flatten() {
            let pushed = column.push(self.records.cell(column.index), offset, &mut self.marks);
            pushed.map_err(|cause| self.table.about(offset, cause).in_column(&column.label))?;
        }
        if let Some(time) = &mut self.time {
            let pushed = time.push(&self.records, &mut self.marks);
            pushed.map_err(|cause| self.table.about(offset, cause).in_column(&time.label))?;
        }
        self.note_offset();
        Ok(())
    }

    /// Allows a row of the wrong width only if it is short, and its end may be a gap.
    #[cold]
    fn check_width(&self) -> Result<(), FileError> {
        let (cells, width) = (self.records.len(), self.layout.width);
        let (first, shape) = (self.records.cell(0), &self.layout.shape);
        let is_labelled = shape.has_label_like(first);
        let may_be_gap = cells < width
            && match self.table.delimiter {
                // It is unknown which cell is missing, unless only a time or a label is left.
                Delimiter::Spaces => cells == 1 && is_labelled && !first.starts_with('-'),
                Delimiter::Byte(_) => is_labelled || (cells > 1 && !shape.counts_first),
            };
        let cause = format!("the table has {width} columns, but this row has {cells}");
        match (may_be_gap, self.rules.missing) {
            (true, Some(_)) => Ok(()),
            (true, None) => {
                Err(self.about_row(format!("{cause}; if that is a gap, {}", gaps::ADVICE)))
            }
            (false, _) => Err(self.about_row(cause)),
        }
    }

    fn finish(self, notes: &mut Notes) -> Result<Values, FileError> {
        self.warn(notes);
        self.filter.finish(self.count, notes)?;
        self.rules.within(self.count)?;
        let read: Vec<_> = self.columns.iter().flatten().map(|column| column.index).collect();
        let key = self.columns.iter().position(|c| c.as_ref().is_some_and(ColumnReader::is_key));
        let mut finish = |column: ColumnReader| {
            let label = column.label.clone();
            let values = column.finish(&self.marks, notes);
            values.map_err(|(offset, cause)| self.table.about(offset, cause).in_column(label))
        };
        let values = self.columns.iter_mut().map(Option::take).map(|c| c.map(&mut finish));
        let values: Vec<_> =
            values.map(|values| Ok(values.transpose()?.flatten())).collect::<Result<_, _>>()?;
        let readings = key.and_then(|key| values[key].as_deref());
        let times = self.check_order(read, readings, notes)?;
        Ok((values, times))
    }

    /// Checks that the rows are those of one link, and checks their times. `readings` are the
    /// values of a key, from one of the columns that were `read`.
    fn check_order(
        self,
        mut read: Vec<usize>,
        readings: Option<&[f64]>,
        notes: &mut Notes,
    ) -> Result<Option<Times>, FileError> {
        let Self { table, layout, rules, filter, marks, time, offsets, .. } = self;
        let nodes = filter.several_nodes(&read, layout);
        let index = time.as_ref().map(|time| time.index);
        read.extend(filter.tested().chain(index));
        read.extend(time.iter().filter_map(|time| time.pair).flatten());
        let times = time.map(|time| time.finish(table, &offsets, &marks)).transpose()?;
        let links = nodes.or_else(|| {
            let (offsets, times, known) = (&offsets[..], times.as_ref(), &read[..]);
            links::find(
                table,
                layout,
                &links::ReadRows { offsets, times, readings: readings?, known },
            )
        });
        let mut warning = None;
        if let Some((index, times)) = index.zip(times.as_ref()) {
            let about = |(row, cause): (usize, String)| {
                table.about(offsets[row], cause).in_column(pick::label(layout, index))
            };
            let findings = Findings::of(times, &pick::name(layout, index), rules, notes);
            findings.error.map(about).map_or(Ok(()), Err)?;
            warning = findings.warning.map(about);
        }
        // Several links explain uneven times, and so do several instances.
        let has_instances = layout.headings.iter().any(|h| h.eq_ignore_ascii_case("instance"));
        links.or(warning.filter(|_| !has_instances)).into_iter().for_each(|w| notes.warn(w));
        Ok(times.filter(|_| rules.time.is_some()))
    }

    fn warn(&self, notes: &mut Notes) {
        for (tally, taken, advice) in [
            (
                &self.labelled,
                "with a # or % at the start that look like data, starting here: taken as data",
                "if not, give --hash-rows comments",
            ),
            (
                &self.disabled,
                "with a # or % at the start that look like data, starting here: left out",
                "to read such rows, give --hash-rows data",
            ),
            (
                &self.empty,
                "with no values, the first just above this line: skipped",
                "if they are gaps, give --missing hold, zero or drop",
            ),
            (
                &self.summaries,
                "with a summary such as a mean, starting here: left out",
                "a # marks a comment",
            ),
            (
                &self.legend,
                "of text below the data, starting here: left out",
                "a # marks a comment",
            ),
        ] {
            if let Some((count, offset)) = tally.0 {
                notes.warn(
                    self.table
                        .about(offset, format!("{} {taken}; {advice}", counted(count, "row"))),
                );
            }
        }
        if let Some((offset, span)) = self.records.warning {
            let taken = match span {
                QuotedLines::ProbablyRows => {
                    "as rows with stray quotes; if they are one note, shorten it to one line"
                }
                _ => "as one cell; if they are rows, remove the quotes",
            };
            let warning =
                format!("a quote opens here, and the lines until it closes are taken {taken}");
            notes.warn(self.table.about(offset, warning));
        }
        let (rows, columns) = (self.count, self.layout.shape.numeric.len());
        let is_whole = self.rules.rows.is_none() && !self.filter.has_conditions();
        if is_whole
            && !self.rules.transpose
            && self.layout.headings.is_empty()
            && columns > 2 * rows.max(3)
        {
            notes.warn(FileError::new(format!(
                "it has {} of {columns} numbers, and each row is taken as a slot; if each is a \
                 link, give --transpose",
                counted(rows, "row")
            )));
        }
    }
}
