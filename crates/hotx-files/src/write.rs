//! Instances and results as JSON and as CSV. Numbers keep every digit.

use hotx_problem::primary_power_at;
use std::borrow::Cow;
use std::io::{self, Write};

use hotx_problem::{Instance, Key, PerSlot, Replay, Solution, ValueRef};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::ser::{CompactFormatter, Formatter};

use crate::FORMAT;

const CANNOT_FAIL: &str = "numbers, lists and strings always serialise";

/// An instance as one line of JSON.
///
/// ```
/// # use hotx_files::{instance_json, parse_instance};
/// let instance = parse_instance(r#"{"h_ss": [1], "noise_power": 1, "initial_energy": 3}"#)?;
/// assert_eq!(parse_instance(&instance_json(&instance))?, instance);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn instance_json(instance: &Instance) -> String {
    to_line(&InstanceObject(instance))
}

/// A result as one line of JSON, as `hotx solve --json` prints it.
pub fn solution_json(solution: &Solution) -> String {
    to_line(&SolutionObject::of(solution))
}

/// The same with its line break, as bytes.
pub fn solution_line(solution: &Solution) -> Vec<u8> {
    let mut line = Vec::with_capacity(200 + 48 * solution.power.len());
    let mut serializer = serde_json::Serializer::with_formatter(&mut line, Repeats::default());
    SolutionObject::of(solution).serialize(&mut serializer).expect(CANNOT_FAIL);
    line.push(b'\n');
    line
}

fn to_line(object: &impl Serialize) -> String {
    serde_json::to_string(object).expect(CANNOT_FAIL)
}

fn push(out: &mut Vec<u8>, value: impl Serialize) {
    serde_json::to_writer(out, &value).expect(CANNOT_FAIL);
}

/// Compact JSON that formats a repeated number only once. Most of a result is zeros and runs of the
/// same price.
#[derive(Default)]
struct Repeats {
    last: Option<u64>,
    digits: io::Cursor<[u8; 32]>,
}

impl Formatter for Repeats {
    #[inline]
    fn write_f64<W: ?Sized + Write>(&mut self, writer: &mut W, number: f64) -> io::Result<()> {
        if number.to_bits() == 0 {
            return writer.write_all(b"0.0");
        }
        if self.last.replace(number.to_bits()) != self.last {
            self.digits.set_position(0);
            CompactFormatter.write_f64(&mut self.digits, number)?;
        }
        writer.write_all(&self.digits.get_ref()[..self.digits.position() as usize])
    }
}

struct InstanceObject<'a>(&'a Instance);

impl Serialize for InstanceObject<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("format", &FORMAT)?;
        // What is usually long comes last, so that the start of a line can be read.
        let is_long = |key: &&Key| is_column(**key, self.0) && **key != Key::PrimaryPower;
        let short = Key::ALL.iter().filter(|key| !is_long(key));
        for &key in short.chain(Key::ALL.iter().filter(is_long)) {
            let name = key.name();
            match key.value(self.0) {
                Some(ValueRef::Number(number)) => object.serialize_entry(name, &number)?,
                Some(ValueRef::Whole(number)) => object.serialize_entry(name, &number)?,
                Some(ValueRef::List(list)) => object.serialize_entry(name, list)?,
                Some(ValueRef::Flag(flag)) => object.serialize_entry(name, &flag)?,
                Some(ValueRef::Name(choice)) => object.serialize_entry(name, choice)?,
                None => {}
            }
        }
        object.end()
    }
}

/// The keys of a result file, in their order.
#[derive(Serialize)]
struct SolutionObject<'a> {
    format: u32,
    status: &'static str,
    rate: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    bits: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    upper_bound: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mean_power_price: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mean_interference_price: Option<f64>,
    seconds: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    iterations: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    primal_seconds: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    master_seconds: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    note: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    harvest: Option<&'a [bool]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    harvest_fraction: Option<&'a [f64]>,
    power: &'a [f64],
    #[serde(skip_serializing_if = "Option::is_none")]
    queue: Option<&'a [f64]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    prices: Option<&'a [f64]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    data_prices: Option<&'a [f64]>,
}

impl<'a> SolutionObject<'a> {
    fn of(solution: &'a Solution) -> Self {
        Self {
            format: FORMAT,
            status: solution.status.name(),
            rate: solution.rate,
            bits: solution.bits,
            upper_bound: solution.upper_bound,
            mean_power_price: solution.mean_power_price,
            mean_interference_price: solution.mean_interference_price,
            seconds: solution.seconds,
            iterations: solution.iterations,
            primal_seconds: solution.primal_seconds,
            master_seconds: solution.master_seconds,
            note: solution.note.as_deref(),
            harvest: solution.harvest.as_deref(),
            harvest_fraction: solution.harvest_fraction.as_deref(),
            power: &solution.power,
            queue: solution.queue.as_deref(),
            prices: solution.prices.as_deref(),
            data_prices: solution.data_prices.as_deref(),
        }
    }
}

fn push_row(
    out: &mut Vec<u8>,
    (number, slot): (usize, usize),
    cells: impl IntoIterator<Item = Option<f64>>,
) {
    write!(out, "{number},{slot}").expect("memory takes any write");
    for cell in cells {
        out.push(b',');
        match cell {
            Some(0.0) => out.push(b'0'),
            Some(1.0) => out.push(b'1'),
            _ => cell.into_iter().for_each(|value| push(out, value)),
        }
    }
    out.push(b'\n');
}

/// Whether a key is written slot by slot. One length for all slots is not.
fn is_column(key: Key, instance: &Instance) -> bool {
    let is_one_length = || matches!(instance.slot_durations(), PerSlot::Constant(_));
    key.shape().varies_by_slot() && !(key == Key::SlotDuration && is_one_length())
}

/// The keys that may vary by slot and that the instance has, with their values.
fn columns(instance: &Instance) -> impl Iterator<Item = (Key, ValueRef<'_>)> {
    let keys = Key::PER_SLOT.into_iter().filter(|&key| is_column(key, instance));
    keys.filter_map(|key| Some((key, key.value(instance)?)))
}

/// The header of instances like this one as CSV.
pub fn instance_columns(instance: &Instance) -> String {
    let names: Vec<_> = columns(instance).map(|(key, _)| key.name()).collect();
    format!("instance,slot,{}\n", names.join(","))
}

/// Adds the rows of instance number `number`. The primary's power is 0 once it has stopped.
pub fn instance_rows(number: usize, instance: &Instance, out: &mut Vec<u8>) {
    let columns: Vec<_> = columns(instance).collect();
    for index in 0..instance.slots().len() {
        let cell = |&(key, value): &(Key, ValueRef)| match key {
            Key::PrimaryPower => Some(primary_power_at(instance, index)),
            _ => value.at(index),
        };
        push_row(out, (number, index + 1), columns.iter().map(cell));
    }
}

/// A column of a schedule's table, with the key that brings it.
type CouplingColumn = (Key, &'static str, fn(&Solution, usize) -> Option<f64>);

const COUPLING_COLUMNS: [CouplingColumn; 4] = [
    (Key::DataArrival, "queue", |s, slot| Some(s.queue.as_ref()?[slot])),
    (Key::DataArrival, "data_prices", |s, slot| Some(s.data_prices.as_ref()?[slot])),
    (Key::MeanPowerLimit, "mean_power_price", |s, _| s.mean_power_price),
    (Key::MeanInterferenceLimit, "mean_interference_price", |s, _| s.mean_interference_price),
];

fn coupling_columns(instance: &Instance) -> impl Iterator<Item = CouplingColumn> {
    COUPLING_COLUMNS.into_iter().filter(|(key, ..)| key.value(instance).is_some())
}

/// The columns that only the schedules of some instances have. All of one table must have the same.
pub fn optional_columns(instance: &Instance) -> Vec<&'static str> {
    coupling_columns(instance).map(|(_, name, _)| name).collect()
}

/// The header of schedules like this one as CSV.
pub fn schedule_columns(instance: &Instance, solution: &Solution) -> String {
    let harvest = if solution.harvest.is_some() { "harvest" } else { "harvest_fraction" };
    let always = ["instance", "slot", harvest, "power", "battery", "prices"];
    [&always[..], &optional_columns(instance)].concat().join(",") + "\n"
}

/// Adds the rows of schedule number `number`. The battery is in joules, at the slot's end.
pub fn schedule_rows(number: usize, instance: &Instance, solution: &Solution, out: &mut Vec<u8>) {
    let mut replay = Replay::new(instance, 1e-9);
    let optional: Vec<_> = coupling_columns(instance).collect();
    for (index, (fraction, &power)) in
        hotx_problem::solution::harvest_fractions(solution).zip(&solution.power).enumerate()
    {
        let battery = replay.step(fraction, power).ok().map(|()| replay.battery());
        let price = solution.prices.as_ref().map(|prices| prices[index]);
        let always = [Some(fraction), Some(power), battery, price].into_iter();
        let others = optional.iter().map(|(.., cell)| cell(solution, index));
        push_row(out, (number, index + 1), always.chain(others));
    }
}

/// A user's label as a CSV cell that a spreadsheet shows as text and does not run as a formula.
pub fn spreadsheet_text(label: &str) -> Cow<'_, str> {
    let is_formula =
        label.trim_start().starts_with(['=', '+', '-', '@']) || label.starts_with(['\t', '\r']);
    if is_formula { format!("'{label}").into() } else { label.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_with_repeats_is_the_plain_json() {
        let power = vec![0.0, 0.1, 0.1, -0.0, 0.1, -2.2250738585072014e-308, f64::NAN, 7.0, 7.0];
        let solution = hotx_problem::solution::feasible(0.1, power);
        assert_eq!(solution_line(&solution), (solution_json(&solution) + "\n").into_bytes());
    }
}
