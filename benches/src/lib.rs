//! What the benchmarks share.
//!
//! ```
//! let mut next = hotx_benches::in_turn(&[1, 2]);
//! assert_eq!([next(), next(), next()], [&1, &2, &1]);
//! ```

use std::time::Duration;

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
