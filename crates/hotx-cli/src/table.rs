//! Results as human-readable tables.

use hotx_problem::{Extension, Instance, Key, Model, Progress, Replay, Solution, ValueRef};

/// A longer schedule is shown only in part.
const MAX_ROWS: usize = 200;
const ROWS_IF_TRUNCATED: usize = 20;

/// Six decimals, or six digits where decimals would hide the number.
pub(crate) fn number(value: f64) -> String {
    if value == 0.0 || (1e-2..1e9).contains(&value.abs()) {
        format!("{value:.6}")
    } else {
        format!("{value:.5e}")
    }
}

pub(crate) fn optional(value: Option<f64>, show: impl Fn(f64) -> String) -> String {
    value.map_or_else(|| "-".into(), show)
}

fn gap(gap: f64) -> String {
    if gap == 0.0 { "0".into() } else { format!("{gap:.1e}") }
}

fn time(seconds: f64) -> String {
    match seconds {
        ..1e-3 => format!("{:.1} µs", seconds * 1e6),
        ..1.0 => format!("{:.1} ms", seconds * 1e3),
        _ => format!("{seconds:.1} s"),
    }
}

/// One instance's result and its schedule.
pub(crate) fn schedule(instance: &Instance, solution: &Solution) -> String {
    let mut text = String::new();
    let mut line = |name: &str, value: String| text += &format!("{name:<12} {value}\n");
    line("status", solution.status.to_string());
    solution.note.iter().for_each(|note| line("note", note.clone()));
    line("rate", format!("{} bit/s/Hz", number(solution.rate)));
    solution.bits.into_iter().for_each(|bits| line("bits", number(bits)));
    if let Some(bound) = solution.upper_bound {
        line("upper bound", format!("{} bit/s/Hz", number(bound)));
        line("gap", optional(solution.gap(), gap));
    }
    for (key, price) in [
        (Key::MeanPowerLimit, solution.mean_power_price),
        (Key::MeanInterferenceLimit, solution.mean_interference_price),
    ] {
        let worth = price.map(|price| format!("{} bit/s/Hz per W of {key}", number(price)));
        worth.into_iter().for_each(|worth| line("price", worth));
    }
    line("time", time(solution.seconds));
    if let Some(iterations) = solution.iterations {
        let (primal, master) =
            (optional(solution.primal_seconds, time), optional(solution.master_seconds, time));
        line("iterations", format!("{iterations} (primal {primal}, master {master})"));
    }
    text + "\n" + &slot_rows(instance, solution)
}

/// The heading of a key's own column, if the key is needed to explain a row's battery or rate.
fn column_heading(key: Key, model: &Model) -> Option<&'static str> {
    match key {
        Key::SlotDuration => model.has(Extension::UnequalSlots).then_some("duration (s)"),
        Key::EnergyArrival => Some("arrival (J)"),
        Key::Weight => Some("weight"),
        Key::DataArrival => Some("data arrival"),
        Key::HSs
        | Key::HPs
        | Key::HSp
        | Key::NoisePower
        | Key::PrimaryPower
        | Key::PrimarySlots
        | Key::PrimaryKnown
        | Key::Efficiency
        | Key::InitialEnergy
        | Key::InterferenceLimit
        | Key::PeakPower
        | Key::BatteryCapacity
        | Key::HarvestPower
        | Key::CircuitPower
        | Key::Discount
        | Key::AllowedPowers
        | Key::StepSnr
        | Key::StepRate
        | Key::ArrivalOrder
        | Key::StorageEfficiency
        | Key::BatteryLeakage
        | Key::FinalEnergy
        | Key::Bandwidth
        | Key::MeanPowerLimit
        | Key::MeanInterferenceLimit
        | Key::QueueCapacity
        | Key::Switching => None,
    }
}

fn slot_rows(instance: &Instance, solution: &Solution) -> String {
    let model = Model::of(instance);
    let explaining: Vec<_> = Key::ALL
        .iter()
        .filter_map(|&key| Some((column_heading(key, model)?, key.value(instance)?)))
        .chain(solution.queue.as_deref().map(|queue| ("queue", ValueRef::List(queue))))
        .collect();
    let mut text = "    slot  action           power (W)   battery (J)  rate (bit/s/Hz)".to_owned();
    text.extend(explaining.iter().map(|(title, _)| format!("  {title:>12}")));
    text += "\n";
    let slots = solution.power.len();
    let shown = if slots > MAX_ROWS { ROWS_IF_TRUNCATED } else { slots };
    let mut replay = Replay::new(instance, 1e-9);
    for (index, (fraction, &power)) in hotx_problem::solution::harvest_fractions(solution)
        .zip(&solution.power)
        .enumerate()
        .take(shown)
    {
        let played = replay.step(fraction, power).ok();
        let [battery, rate] = [replay.battery(), replay.slot_rate()]
            .map(|value| optional(played.map(|()| value), number));
        let slot = model.slot(index);
        let silent = if slot.can_harvest() && fraction > 0.0 { "harvest" } else { "idle" };
        let action = match fraction {
            0.0 if power > 0.0 => "transmit".into(),
            _ if fraction == 1.0 || (silent == "idle" && power == 0.0) => silent.into(),
            _ => format!("{silent} {:.0}%", 100.0 * fraction),
        };
        text += &format!(
            "{:>8}  {action:<12}  {:>12}  {battery:>12}  {rate:>15}",
            index + 1,
            number(power)
        );
        let cells = explaining.iter().map(|(_, value)| optional(value.at(index), number));
        text.extend(cells.map(|cell| format!("  {cell:>12}")));
        text += "\n";
    }
    if shown < slots {
        text += &format!(
            "     ...  and {} more slots; --output FILE.csv saves them all\n",
            slots - shown
        );
    }
    text
}

pub(crate) const ROW_HEADER: &str =
    "instance     slots  status           rate (bit/s/Hz)      upper bound      gap       time\n";

/// One instance among many.
pub(crate) fn row(instance: usize, solution: &Solution) -> String {
    format!(
        "{instance:>8}  {:>8}  {:<15}  {:>15}  {:>15}  {:>7}  {:>9}{}{}\n",
        solution.power.len(),
        solution.status,
        number(solution.rate),
        optional(solution.upper_bound, number),
        optional(solution.gap(), gap),
        time(solution.seconds),
        solution.bits.map_or(String::new(), |bits| format!("  {} bits", number(bits))),
        solution.note.as_ref().map_or(String::new(), |note| format!("  {note}")),
    )
}

pub(crate) const LOG_HEADER: &str =
    "instance  iteration             rate      upper bound      gap     primal     master";

/// One line of the iteration log.
pub(crate) fn log_line(instance: usize, now: &Progress) -> String {
    let Progress { iteration, rate, upper_bound, primal_seconds, master_seconds, .. } = *now;
    let spent = |seconds: f64| optional(Some(seconds).filter(|_| primal_seconds > 0.0), time);
    format!(
        "{instance:>8}  {iteration:>9}  {:>15}  {:>15}  {:>7}  {:>9}  {:>9}",
        number(rate),
        number(upper_bound),
        gap(if upper_bound > rate * (1.0 + 1e-12) { upper_bound / rate - 1.0 } else { 0.0 }),
        spent(primal_seconds),
        spent(master_seconds),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_numbers_keep_their_digits() {
        let shown = [0.0, 2.5, 1.234567e-5].map(number);
        assert_eq!(shown, ["0.000000", "2.500000", "1.23457e-5"]);
    }

    #[test]
    fn a_row_shows_its_arrival_and_its_weighted_rate() {
        let alone = Instance::builder().h_ss([1.0]).noise_power(1.0).initial_energy(0.0);
        let instance = alone.energy_arrival(4.0).circuit_power(0.5).weight(3.0).build().unwrap();
        let rows = slot_rows(&instance, &hotx_problem::solution::feasible(6.0, vec![3.0]));
        let cells: Vec<_> = rows.lines().nth(1).unwrap().split_whitespace().collect();
        assert_eq!(cells.join(" "), "1 transmit 3.000000 0.500000 6.000000 4.000000 3.000000");
    }
}
