//! One job for each segment, on several threads.

use std::sync::{LazyLock, Mutex};

use hotx_problem::Stop;

use crate::approximate::watch::Watcher;
use crate::state::Halt;

static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));

/// Does `job` on each of `items` with at most so many `threads`, and returns the results in order.
/// The calling thread takes part, and reports its own share of the work as the `progress`.
pub(crate) fn for_each<I: Send, T: Send>(
    items: &mut [I],
    threads: usize,
    job: impl Fn(&mut I, &mut Watcher) -> Result<T, Halt> + Sync,
    stop: Stop,
    progress: &mut dyn FnMut(f64),
) -> Result<Vec<T>, Halt> {
    let count = items.len();
    let threads = if threads > 1 { threads.min(count).min(*CORES) } else { 1 };
    let mut results: Vec<_> = items.iter().map(|_| Err(Halt::Stopped)).collect();
    let waiting = Mutex::new(items.iter_mut().zip(&mut results).enumerate());
    let work = |report: &mut dyn FnMut(f64)| {
        let mut share = 0.0;
        while let Some((index, (item, result))) = waiting.lock().ok().and_then(|mut w| w.next()) {
            *result = job(item, &mut |done| {
                let round = (index / threads) as f64 + done;
                share = f64::max(share, round / count.div_ceil(threads) as f64);
                report(share);
                !stop.is_due()
            });
            if result.is_err() {
                return;
            }
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // If a thread cannot start, the others do its work.
            drop(std::thread::Builder::new().spawn_scoped(scope, || work(&mut |_| {})));
        }
        work(progress);
    });
    results.into_iter().collect()
}
