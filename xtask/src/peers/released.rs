//! This checkout against the released commit: slow channels in its units, and all else in its
//! times.

use anyhow::Result;
use hotx_channel::Family;

use super::case::Case;
use super::command::{Commands, RELEASED};
use super::measure::Measure;
use super::text::{greatest, median_and_worst, memory, number, print_head, print_row, time};
use crate::median;

/// The slots and the gap of each column that is timed in units.
const SLOW_COLUMNS: [(usize, f64); 4] = [(100, 1e-6), (1000, 1e-6), (10_000, 1e-6), (10_000, 1e-4)];
/// The slots, draws and rounds at which independent families are compared.
const SIZES: [(usize, u64, usize); 6] = [
    (10, 2000, 3),
    (100, 200, 3),
    (1000, 21, 3),
    (10_000, 9, 3),
    (100_000, 3, 3),
    (1_000_000, 1, 3),
];

/// A line of the last table: the work, what was measured, and the target with whether it is met.
struct Verdict(String, String, &'static str, bool);

pub(super) fn print(draws: u64) -> Result<()> {
    let commands = Commands::build()?;
    let mut verdicts = slow(&commands, draws)?;
    verdicts.extend(independent(&commands)?);
    verdicts.push(file_to_file(&commands)?);
    print_head("work", ["measured", "target"]);
    for Verdict(work, measured, target, is_met) in verdicts {
        print_row(work, [measured, format!("{target}{}", if is_met { "" } else { " **missed**" })]);
    }
    println!();
    Ok(())
}

/// The released commit's median time on `large-battery`.
fn unit(commands: &Commands, slots: usize) -> Result<f64> {
    let instances = Case::Independent(Family::LargeBattery).draws(slots, 21);
    Ok(median(commands.released(&instances, 1)?.solves))
}

fn slow(commands: &Commands, draws: u64) -> Result<Vec<Verdict>> {
    println!(
        "Slow channels: the median (and worst) of {draws} draws, in units of commit {RELEASED}'s \
         median time on large-battery. A million slots are one draw, on two cores.\n"
    );
    let columns = SLOW_COLUMNS.map(|(slots, gap)| format!("{slots} to {gap:e}"));
    print_head("family/battery", columns.iter().map(String::as_str).chain(["a million to 1e-3"]));
    let mut all = SLOW_COLUMNS.map(|_| Vec::new());
    let (mut longest, mut bytes) = (Vec::new(), None);
    for case in Case::slow() {
        let mut cells = Vec::new();
        for ((slots, gap), all) in SLOW_COLUMNS.into_iter().zip(&mut all) {
            let unit = unit(commands, slots)?;
            let found = Measure { case, slots, gap, draws, threads: 1 }.in_own_process()?;
            let units: Vec<_> = found.seconds.iter().map(|seconds| seconds / unit).collect();
            cells.push(median_and_worst(&units, number));
            all.extend(units);
        }
        let long =
            Measure { case, slots: 1_000_000, gap: 1e-3, draws: 1, threads: 2 }.in_own_process()?;
        cells.push(format!("{}, {}", time(long.seconds[0]), memory(long.bytes)));
        longest.push(long.seconds[0]);
        bytes = if long.bytes > bytes { long.bytes } else { bytes };
        print_row(case, cells);
    }
    println!();
    let in_units = |((slots, gap), units): ((usize, f64), Vec<f64>)| {
        let (target, most) = if gap < 1e-4 { ("50 units", 50.0) } else { ("10 units", 10.0) };
        let measured = format!("{} units", median_and_worst(&units, number));
        Verdict(
            format!("{slots} slow slots, to {gap:e}"),
            measured,
            target,
            greatest(&units) <= most,
        )
    };
    let million = Verdict(
        "a million slow slots, to 1e-3, two cores".into(),
        format!("{}, {}", median_and_worst(&longest, time), memory(bytes)),
        "10 s, 1 GiB",
        greatest(&longest) <= 10.0 && bytes <= Some(f64::from(1 << 30)),
    );
    Ok(SLOW_COLUMNS.into_iter().zip(all).map(in_units).chain([million]).collect())
}

fn independent(commands: &Commands) -> Result<Vec<Verdict>> {
    println!("Independent slots, to 1e-6: commit {RELEASED}'s median time over this checkout's.\n");
    print_head("family", SIZES.map(|(slots, ..)| format!("{slots} slots")));
    let (mut verdicts, mut others) = (Vec::new(), Vec::new());
    for case in Case::independent() {
        let mut cells = Vec::new();
        for (slots, draws, rounds) in SIZES {
            let [old, new] = commands.both(&case.draws(slots, draws), rounds)?;
            let speed = median(old.solves) / median(new.solves);
            cells.push(format!("{speed:.2}"));
            let work = format!("{case} at {slots} slots");
            match (case, slots) {
                (Case::Independent(Family::LargeBattery | Family::PeakPower), 100_000) => {
                    verdicts.push(Verdict(work, as_fast(speed), "3 times", speed >= 3.0));
                }
                _ => others.push((speed, work)),
            }
        }
        print_row(case, cells);
    }
    println!();
    others.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (middle, (least, work)) = (others[others.len() / 2].0, &others[0]);
    let measured = format!("{} ({least:.2}, {work})", as_fast(middle));
    verdicts.push(Verdict(
        "every other family and size".into(),
        measured,
        "0.9 times",
        *least >= 0.9,
    ));
    Ok(verdicts)
}

fn file_to_file(commands: &Commands) -> Result<Verdict> {
    let [old, new] = commands.both(&Case::Independent(Family::Paper).draws(10, 50_000), 5)?;
    let (work, speed) = ("`hotx solve --json` on 50,000 ten-slot instances", old.whole / new.whole);
    Ok(Verdict(work.into(), as_fast(speed), "1.5 times", speed >= 1.5))
}

fn as_fast(speed: f64) -> String {
    format!("{speed:.2} times as fast")
}
