//! Fitting the online policies for 100 slots, and running them.

mod common;

use criterion::{SamplingMode, Throughput};
use hotx::policy::{Greedy, OnlineOptimal, Policy, Threshold, simulate};
use hotx_channel::Family;

fn main() {
    let mut criterion = common::criterion();
    // As many training draws as an experiment takes.
    let draws =
        |seed| (0..1200).map(|draw| Family::Paper.draw(100, seed, draw)).collect::<Vec<_>>();
    let (training, episodes) = (draws(1), draws(2));

    let mut group = criterion.benchmark_group("fit");
    group.sampling_mode(SamplingMode::Flat);
    group
        .bench_function("threshold", |bencher| bencher.iter(|| Threshold::fit(&training).unwrap()));
    group.bench_function("online-optimal", |bencher| {
        bencher.iter(|| OnlineOptimal::fit(&training).unwrap())
    });
    group.finish();

    let mut group = criterion.benchmark_group("simulate");
    group.throughput(Throughput::Elements(100));
    let policies: [(&str, &mut dyn Policy); 3] = [
        ("greedy", &mut Greedy),
        ("threshold", &mut Threshold::fit(&training).unwrap()),
        ("online-optimal", &mut OnlineOptimal::fit(&training).unwrap()),
    ];
    for (name, policy) in policies {
        let mut next = common::in_turn(&episodes);
        group.bench_function(name, |bencher| bencher.iter(|| simulate(next(), policy)));
    }
}
