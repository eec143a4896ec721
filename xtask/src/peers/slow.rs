//! Long slow channels and their mixtures, against the released commit.

use anyhow::Result;
use hotx_channel::{Mixture, SlowFamily};

use super::case::Case;
use super::command::{Commands, RELEASED, ResultLine, Run};
use super::measure::Measure;
use super::text::{median_and_worst, memory, print_head, print_row, time};
use crate::median;

const GAP: f64 = 1e-6;
const MIXTURE_SLOTS: usize = 20_000;
const MIXTURE_DRAWS: u64 = 100;
/// A mixture gets this many times the released commit's time on `walking/20`.
const MIXTURE_TIME: f64 = 3.0;

/// The 20 slow families and batteries at 10,000 slots, on one core.
pub(super) fn print_ten_thousand(draws: u64) -> Result<()> {
    let commands = Commands::build()?;
    println!("10,000 slow slots on one core: the median (and worst) of {draws} draws.\n");
    print_head("family/battery", [RELEASED, "this checkout", "speed"]);
    let mut totals = [0.0; 2];
    for case in Case::slow() {
        let [old, new] = commands.compare(&case.to_string(), &case.draws(10_000, draws), GAP)?;
        let [old, new] = [old.solves, new.solves];
        let speed = median(old.iter().copied()) / median(new.iter().copied());
        let [old_text, new_text] = [&old, &new].map(|times| median_and_worst(times, time));
        print_row(case, [old_text, new_text, format!("{speed:.2}")]);
        totals = [totals[0] + old.iter().sum::<f64>(), totals[1] + new.iter().sum::<f64>()];
    }
    let [old, new] = totals;
    print_row("all draws (target: 2)", [time(old), time(new), format!("{:.2}", old / new)]);
    println!();
    Ok(())
}

/// One draw of each slow family and battery, on two cores.
pub(super) fn print_million() -> Result<()> {
    let commands = Commands::build()?;
    println!("A million slow slots on two cores. The growth is from 100,000 slots.\n");
    print_head("family/battery", [RELEASED, "this checkout", "speed", "peak memory", "growth"]);
    for case in Case::slow() {
        let measure =
            |slots| Measure { case, slots, gap: GAP, draws: 1, threads: 2 }.in_own_process();
        let (shorter, found) = (measure(100_000)?.seconds[0], measure(1_000_000)?);
        let run = Run { gap: GAP, threads: 2, time_limit: 600.0 };
        let old = commands.once(Commands::released, &case.draws(1_000_000, 1), run)?[0].seconds;
        let new = found.seconds[0];
        let [speed, growth] = [old / new, new / shorter].map(|ratio| format!("{ratio:.1}"));
        print_row(case, [time(old), time(new), speed, memory(found.bytes), growth]);
    }
    println!();
    Ok(())
}

/// How many mixtures are proven on one core, within a few times the released commit's time on
/// `walking/20`.
pub(super) fn print_mixtures() -> Result<()> {
    let commands = Commands::build()?;
    let walking = Case::Slow(SlowFamily::Walking, 20.0).draws(MIXTURE_SLOTS, 3);
    let [yardstick, _] = commands.compare("walking/20", &walking, GAP)?;
    let run = Run { gap: GAP, threads: 1, time_limit: MIXTURE_TIME * median(yardstick.solves) };
    println!(
        "{MIXTURE_DRAWS} mixtures of {MIXTURE_SLOTS} slots, with {} each on one core.\n",
        time(run.time_limit)
    );
    print_head("family", ["commit", "proven", "median time", "worst gap"]);
    for family in Mixture::ALL {
        let instances = Case::Mixture(family).draws(MIXTURE_SLOTS, MIXTURE_DRAWS);
        // The released commit cannot state the battery keys.
        if family == Mixture::Plain {
            print_proofs(family, RELEASED, &commands.once(Commands::released, &instances, run)?);
        }
        print_proofs(family, "this checkout", &commands.once(Commands::current, &instances, run)?);
    }
    println!();
    Ok(())
}

fn print_proofs(family: Mixture, commit: &str, lines: &[ResultLine]) {
    let proven = lines.iter().filter(|line| line.status == "optimal").count();
    let seconds = median(lines.iter().map(|line| line.seconds));
    let gap = lines.iter().map(|line| line.upper_bound / line.rate - 1.0).fold(0.0, f64::max);
    print_row(family, [commit.into(), proven.to_string(), time(seconds), format!("{gap:.0e}")]);
}
