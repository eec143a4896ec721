//! What the benchmarks share.
//!
//! ```
//! let mut next = hotx_benches::in_turn(&[1, 2]);
//! assert_eq!([next(), next(), next()], [&1, &2, &1]);
//! ```

use std::time::{Duration, Instant};

use criterion::Criterion;

/// Criterion, set so that all the benchmarks together take a few minutes.
pub fn criterion() -> Criterion {
    let brief = Criterion::default().warm_up_time(Duration::from_millis(200)).sample_size(10);
    brief.measurement_time(Duration::from_millis(800)).configure_from_args()
}

/// Goes round many cases, so that the processor cannot learn the branches of one.
pub fn in_turn<'a, T>(cases: &'a [T]) -> impl FnMut() -> &'a T {
    let mut cases = cases.iter().cycle();
    move || cases.next().expect("there is at least one case")
}

/// Prints the median of `over`'s time divided by `under`'s. They take turns, so that a machine
/// whose speed drifts slows both alike.
pub fn print_ratio<A, B>(name: &str, mut over: impl FnMut() -> A, mut under: impl FnMut() -> B) {
    fn time<T>(work: &mut impl FnMut() -> T) -> f64 {
        let began = Instant::now();
        std::hint::black_box(work());
        began.elapsed().as_secs_f64()
    }
    let mut ratios: Vec<f64> = (0..21).map(|_| time(&mut over) / time(&mut under)).collect();
    ratios.sort_by(f64::total_cmp);
    println!("{name}: {:.2} (quartiles {:.2} and {:.2})", ratios[10], ratios[5], ratios[15]);
}
