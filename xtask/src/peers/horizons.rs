//! hotx alone, at sizes that no other solver reaches.

use anyhow::Result;

use super::case::Case;
use super::measure::Measure;
use super::text::{median_and_worst, memory, print_head, print_row, time};

/// The draws from 100,000 slots up.
const LONG_DRAWS: u64 = 3;

/// A table of the time to prove 1e-6 on one core, at each of `sizes`.
pub(super) fn print(cases: impl Iterator<Item = Case>, sizes: &[usize], draws: u64) -> Result<()> {
    print_to_gap(cases, sizes, draws, 1e-6)
}

/// The same for another gap.
pub(super) fn print_to_gap(
    cases: impl Iterator<Item = Case>,
    sizes: &[usize],
    draws: u64,
    gap: f64,
) -> Result<()> {
    println!(
        "The median (and worst) time to prove {gap:e}, over {draws} draws, and {LONG_DRAWS} from \
         100,000 slots up.\n"
    );
    let columns = sizes.iter().map(|slots| format!("{slots} slots"));
    print_head("family", columns.chain(["peak memory".into()]));
    for case in cases {
        let (mut cells, mut bytes) = (Vec::new(), None);
        for &slots in sizes {
            let draws = if slots < 100_000 { draws } else { LONG_DRAWS };
            let found = Measure { case, slots, gap, draws, threads: 1 }.in_own_process()?;
            cells.push(median_and_worst(&found.seconds, time));
            bytes = found.bytes;
        }
        print_row(case, cells.into_iter().chain([memory(bytes)]));
    }
    println!();
    Ok(())
}
