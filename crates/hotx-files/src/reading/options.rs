//! Each reading option, described once for flags, `[trace]` and Python.

use super::Rules;
use crate::column::{parse_area, parse_load};
use crate::typed::parse_flag;
use crate::{Dimension, parse_quantity};

/// An option that says how tables and arrays are read.
#[derive(Debug)]
pub struct ReadingOption {
    /// The key of `[trace]` and the keyword of Python. With dashes, it is the flag.
    pub name: &'static str,
    /// What stands for its value in the help; nothing for a switch.
    pub value_name: &'static str,
    /// One line of help.
    pub help: &'static str,
    /// Whether one file may have several values.
    pub(super) repeats: bool,
    /// Whether a value for all files holds for the file of schedules too.
    pub(super) covers_schedules: bool,
    pub(super) apply: fn(&mut Rules, &str) -> Result<(), String>,
}

impl ReadingOption {
    /// The option with this name.
    pub fn named(name: &str) -> Option<&'static Self> {
        READING_OPTIONS.iter().find(|option| option.name == name)
    }

    /// Whether it is given with no value.
    pub fn is_switch(&self) -> bool {
        self.value_name.is_empty()
    }

    const fn new(
        name: &'static str,
        value_name: &'static str,
        help: &'static str,
        apply: fn(&mut Rules, &str) -> Result<(), String>,
    ) -> Self {
        Self { name, value_name, help, repeats: false, covers_schedules: false, apply }
    }

    const fn repeating(self) -> Self {
        Self { repeats: true, ..self }
    }

    const fn for_schedules_too(self) -> Self {
        Self { covers_schedules: true, ..self }
    }
}

fn choose<T: std::str::FromStr<Err: ToString>>(text: &str) -> Result<T, String> {
    text.trim().to_lowercase().parse().map_err(|unknown: T::Err| unknown.to_string())
}

/// Every option.
pub static READING_OPTIONS: &[ReadingOption] = &[
    ReadingOption::new(
        "where",
        "COLUMN=VALUE",
        "Take only the rows with this value, as in node=kitchen",
        |rules, text| rules.add_condition(text),
    )
    .repeating()
    .for_schedules_too(),
    ReadingOption::new(
        "rows",
        "FIRST:LAST",
        "Take only these data rows, counted from 1 among those that `where` keeps",
        |rules, text| text.parse().map(|rows| rules.rows = Some(rows)),
    ),
    ReadingOption::new(
        "time",
        "COLUMN[:UNIT]",
        "Sort the rows into slots by this column of times or dates, and join files by it",
        |rules, text| text.parse().map(|time| rules.time = Some(time)),
    ),
    ReadingOption::new(
        "missing",
        "hold|zero|drop",
        "For a missing reading: repeat the previous one, use zero, or drop the row",
        |rules, text| choose(text).map(|missing| rules.missing = Some(missing)),
    )
    .for_schedules_too(),
    ReadingOption::new(
        "missing_value",
        "MARK",
        "A number or word that marks a missing reading, such as 127",
        |rules, text| {
            rules.add_missing_value(text);
            Ok(())
        },
    )
    .repeating(),
    ReadingOption::new(
        "sender_power",
        "Q",
        "The transmit power, if a gain column contains received power or SNR",
        |rules, text| parse_quantity(text, Dimension::Power).map(|p| rules.sender_power = Some(p)),
    ),
    ReadingOption::new(
        "harvest_area",
        "Q",
        "The panel's area, such as 2cm2, if `harvest_power` contains irradiance",
        |rules, text| parse_area(text).map(|area| rules.harvest_area = Some(area)),
    ),
    ReadingOption::new(
        "harvest_load",
        "Q",
        "The load, such as 30kohm, if `harvest_power` contains the voltage across it",
        |rules, text| parse_load(text).map(|load| rules.harvest_load = Some(load)),
    ),
    ReadingOption::new(
        "transpose",
        "",
        "Read one link per row and one slot per column",
        |rules, text| parse_flag(text).map(|transpose| rules.transpose = transpose),
    ),
    ReadingOption::new(
        "sheet",
        "NAME",
        "The sheet of a workbook, by name or number",
        |rules, text| {
            rules.sheet = Some(text.into());
            Ok(())
        },
    ),
    ReadingOption::new(
        "decimal",
        "point|comma",
        "The decimal mark, if the table is ambiguous",
        |rules, text| choose(text).map(|decimal| rules.decimal = Some(decimal)),
    )
    .for_schedules_too(),
    ReadingOption::new(
        "header",
        "yes|no",
        "Whether a first row of numbers is a header, if the table is ambiguous",
        |rules, text| choose(text).map(|header| rules.header = Some(header)),
    ),
    ReadingOption::new(
        "hash_rows",
        "data|comments",
        "How to read rows that start with # or % but look like data",
        |rules, text| choose(text).map(|rows| rules.hash_rows = Some(rows)),
    )
    .for_schedules_too(),
];
