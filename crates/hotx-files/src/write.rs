//! Instances and results as JSON and as CSV. Numbers keep every digit.

use std::borrow::Cow;
use std::io::Write;

use hotx_problem::prelude::*;
use hotx_problem::{Instance, PerSlot, Replay, Solution};
use serde::Serialize;

use crate::FORMAT;

/// One line of JSON, built key by key.
struct Object(Vec<u8>);

impl Object {
    fn new() -> Self {
        Self(format!("{{\"format\":{FORMAT}").into_bytes())
    }

    /// Adds a key, unless it has no value.
    fn add(&mut self, key: &str, value: Option<impl Serialize>) {
        if let Some(value) = value {
            self.0.extend([b",\"", key.as_bytes(), b"\":"].into_iter().flatten());
            push(&mut self.0, value);
        }
    }

    fn add_per_slot(&mut self, key: &str, value: Option<&PerSlot>) {
        match value {
            Some(PerSlot::Each(list)) => self.add(key, Some(list)),
            constant => self.add(key, constant.map(|value| value.at(0))),
        }
    }

    fn finish(mut self) -> String {
        self.0.push(b'}');
        String::from_utf8(self.0).expect("JSON is UTF-8")
    }
}

fn push(out: &mut Vec<u8>, value: impl Serialize) {
    serde_json::to_writer(out, &value).expect("numbers, lists and strings always serialise");
}

/// An instance as one line of JSON.
pub fn instance_json(instance: &Instance) -> String {
    let mut object = Object::new();
    object.add("noise_power", Some(instance.noise_power()));
    object.add_per_slot("primary_power", Some(instance.primary_power()));
    object.add("primary_slots", Some(instance.primary_slots()));
    object.add("primary_known", (!instance.primary_known()).then_some(false));
    object.add("efficiency", Some(instance.efficiency()));
    object.add("initial_energy", Some(instance.initial_energy()));
    object.add("interference_limit", Some(instance.interference_limit()));
    object.add("slot_duration", Some(instance.slot_duration()).filter(|&seconds| seconds != 1.0));
    object.add("peak_power", instance.peak_power());
    object.add("battery_capacity", instance.battery_capacity());
    object.add("h_ss", Some(instance.h_ss()));
    object.add_per_slot("h_ps", Some(instance.h_ps()));
    object.add_per_slot("h_sp", Some(instance.h_sp()));
    object.add_per_slot("harvest_power", instance.harvest_power());
    object.finish()
}

/// A result as one line of JSON, as `hotx solve --json` prints it.
pub fn solution_json(solution: &Solution) -> String {
    let mut object = Object::new();
    object.add("status", Some(solution.status.name()));
    object.add("rate", Some(solution.rate));
    object.add("upper_bound", solution.upper_bound);
    object.add("seconds", Some(solution.seconds));
    object.add("iterations", solution.iterations);
    object.add("primal_seconds", solution.primal_seconds);
    object.add("master_seconds", solution.master_seconds);
    object.add("note", solution.note.as_ref());
    object.add("harvest", solution.harvest.as_ref());
    object.add("harvest_fraction", solution.harvest_fraction.as_ref());
    object.add("power", Some(&solution.power));
    object.add("prices", solution.prices.as_ref());
    object.finish()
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

/// The header of instances like this one as CSV.
pub fn instance_columns(instance: &Instance) -> String {
    let last = if instance.harvest_power().is_some() { ",harvest_power" } else { "" };
    format!("instance,slot,h_ss,h_ps,h_sp,primary_power{last}\n")
}

/// Adds the rows of instance number `number`. The primary's power is 0 once it has stopped.
pub fn instance_rows(number: usize, instance: &Instance, out: &mut Vec<u8>) {
    for (index, &h_ss) in instance.h_ss().iter().enumerate() {
        let primary = instance.primary_power_at(index);
        let harvest = instance.harvest_power().map(|power| power.at(index));
        let cells = [h_ss, instance.h_ps().at(index), instance.h_sp().at(index), primary];
        push_row(out, (number, index + 1), cells.into_iter().chain(harvest).map(Some));
    }
}

/// The header of schedules like this one as CSV.
pub fn schedule_columns(solution: &Solution) -> String {
    let harvest = if solution.harvest.is_some() { "harvest" } else { "harvest_fraction" };
    format!("instance,slot,{harvest},power,battery,prices\n")
}

/// Adds the rows of schedule number `number`. The battery is in joules, at the slot's end.
pub fn schedule_rows(number: usize, instance: &Instance, solution: &Solution, out: &mut Vec<u8>) {
    let mut replay = Replay::new(instance, 1e-9);
    for (index, (fraction, &power)) in solution.fractions().zip(&solution.power).enumerate() {
        let battery = replay.step(fraction, power).ok().map(|()| replay.battery());
        let price = solution.prices.as_ref().map(|prices| prices[index]);
        push_row(out, (number, index + 1), [Some(fraction), Some(power), battery, price]);
    }
}

/// A user's label as a CSV cell that a spreadsheet shows as text and does not run as a formula.
pub fn spreadsheet_text(label: &str) -> Cow<'_, str> {
    let is_formula =
        label.trim_start().starts_with(['=', '+', '-', '@']) || label.starts_with(['\t', '\r']);
    if is_formula { format!("'{label}").into() } else { label.into() }
}
