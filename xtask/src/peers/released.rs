//! This checkout against the released commit: the same rates, and no slower, on every family.

use anyhow::Result;
use hotx_channel::Family;

use super::case::Case;
use super::command::{Commands, RELEASED};
use super::text::{print_head, print_row};
use crate::median;

/// Timing is noisy, so a speed of at least this share of the released one counts as no slower.
const MIN_SPEED: f64 = 0.9;

/// The slots, the gap and the number of draws of each column.
type Sizes = [(usize, f64, u64)];

const INDEPENDENT: &Sizes = &[
    (10, 1e-6, 2000),
    (100, 1e-6, 200),
    (1000, 1e-6, 21),
    (10_000, 1e-6, 9),
    (100_000, 1e-6, 3),
    (1_000_000, 1e-6, 1),
];
const SLOW: &Sizes = &[(100, 1e-6, 21), (1000, 1e-6, 9), (10_000, 1e-6, 3), (10_000, 1e-4, 3)];
const EXTENSIONS: &Sizes = &[(10, 1e-6, 500), (100, 1e-6, 50), (1000, 1e-6, 9), (10_000, 1e-6, 3)];

/// With `is_quick`, it stops at 1,000 slots.
pub(super) fn print(is_quick: bool) -> Result<()> {
    let commands = Commands::build()?;
    println!("Speed: commit {RELEASED}'s median time divided by this checkout's.\n");
    let mut speeds = Vec::new();
    for (cases, sizes) in [
        (Case::independent().collect::<Vec<_>>(), INDEPENDENT),
        (Case::slow().collect(), SLOW),
        (Case::extensions().collect(), EXTENSIONS),
    ] {
        let sizes = || sizes.iter().filter(|(slots, ..)| !is_quick || *slots <= 1000);
        print_head("family", sizes().map(|(slots, gap, _)| format!("{slots} slots to {gap:e}")));
        for case in cases {
            let mut cells = Vec::new();
            for &(slots, gap, draws) in sizes() {
                let work = format!("{case} at {slots} slots");
                let [old, new] = commands.compare(&work, &case.draws(slots, draws), gap)?;
                let speed = median(old.solves) / median(new.solves);
                cells.push(cell(speed));
                speeds.push((speed, work));
            }
            print_row(case, cells);
        }
        println!();
    }
    let typical = median(speeds.iter().map(|(speed, _)| *speed));
    let (slowest, work) =
        speeds.iter().min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are families");
    print_head("work", [format!("speed (target: at least {MIN_SPEED})")]);
    print_row("the median of all the above", [cell(typical)]);
    print_row(format!("the slowest: {work}"), [cell(*slowest)]);

    let work = "`hotx solve --json` on 50,000 ten-slot instances, file to file";
    let instances = Case::Independent(Family::Paper).draws(10, 50_000);
    let [old, new] = commands.compare(work, &instances, 1e-6)?;
    print_row(work, [cell(old.whole / new.whole)]);
    println!("\nAll rates agree to within their gap.\n");
    Ok(())
}

fn cell(speed: f64) -> String {
    format!("{speed:.2}{}", if speed >= MIN_SPEED { "" } else { " **missed**" })
}
