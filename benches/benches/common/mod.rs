//! What the benchmarks share.

use std::time::Duration;

use criterion::Criterion;

/// Criterion, set so that all the benchmarks together take a few minutes.
pub(crate) fn criterion() -> Criterion {
    let brief = Criterion::default().warm_up_time(Duration::from_millis(200)).sample_size(10);
    brief.measurement_time(Duration::from_millis(800)).configure_from_args()
}

/// Goes round many cases, so that the processor cannot learn the branches of one.
pub(crate) fn in_turn<'a, T>(cases: &'a [T]) -> impl FnMut() -> &'a T {
    let mut cases = cases.iter().cycle();
    move || cases.next().expect("there is at least one case")
}
