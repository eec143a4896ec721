//! The dynamic method against GBD on short horizons, alone on long ones, and time sharing.

mod common;

use criterion::{BenchmarkId, SamplingMode};
use hotx::{Method, Options, Solver};
use hotx_channel::Family;

fn main() {
    let mut criterion = common::criterion();
    let cases: [(Method, &[usize]); 3] = [
        (Method::Gbd, &[5, 10, 20]),
        (Method::Dynamic, &[5, 10, 20, 100, 10_000]),
        (Method::TimeSharing, &[1_000_000]),
    ];
    for (method, sizes) in cases {
        let mut group = criterion.benchmark_group(method.name());
        group.sampling_mode(SamplingMode::Flat);
        let mut solver = Solver::new(&Options::new().method(method)).unwrap();
        for family in [Family::Paper, Family::TightCap, Family::LargeBattery] {
            for &slots in sizes {
                let draws = 0..(100_000 / slots as u64).clamp(1, 2000);
                let instances: Vec<_> = draws.map(|draw| family.draw(slots, 1, draw)).collect();
                let mut next = common::in_turn(&instances);
                group.bench_function(BenchmarkId::new(family.to_string(), slots), |bencher| {
                    bencher.iter(|| solver.solve(next()).unwrap());
                });
            }
        }
    }
}
