//! Reading a table as it grows, and an experiment against the bare solver.

#[expect(dead_code, reason = "this benchmark does not need `in_turn`")]
mod common;

use std::fmt::Write;
use std::time::Instant;

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use hotx::experiment::{Experiment, RunOptions, Scenario};
use hotx::{Options, Solver};
use hotx_channel::Family;
use hotx_files::{Reading, Trace};

/// Prints the median of `over`'s time divided by `under`'s. They take turns, so that a machine
/// whose speed drifts slows both alike.
fn print_ratio<A, B>(name: &str, mut over: impl FnMut() -> A, mut under: impl FnMut() -> B) {
    fn time<T>(work: &mut impl FnMut() -> T) -> f64 {
        let began = Instant::now();
        std::hint::black_box(work());
        began.elapsed().as_secs_f64()
    }
    let mut ratios: Vec<f64> = (0..21).map(|_| time(&mut over) / time(&mut under)).collect();
    ratios.sort_by(f64::total_cmp);
    println!("{name}: {:.2} (quartiles {:.2} and {:.2})", ratios[10], ratios[5], ratios[15]);
}

fn table(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("read-csv");
    group.sampling_mode(SamplingMode::Flat);
    let folder = tempfile::tempdir().unwrap();
    let [short, long] = [100_000, 1_000_000].map(|rows| {
        let (instance, mut text) =
            (Family::Paper.draw(rows, 1, 0), "slot,h_ss,h_ps,h_sp\n".to_owned());
        for (slot, h_ss) in instance.h_ss().iter().enumerate() {
            writeln!(
                text,
                "{slot},{h_ss},{},{}",
                instance.h_ps().at(slot),
                instance.h_sp().at(slot)
            )
            .unwrap();
        }
        let path = folder.path().join(format!("{rows}.csv"));
        std::fs::write(&path, text).unwrap();
        let read = move || Trace::read(Some(&path), &[], |_| false, &Reading::default()).unwrap();
        group.bench_function(BenchmarkId::from_parameter(rows), |bencher| bencher.iter(&read));
        read
    });
    print_ratio("the time for ten times the rows", long, short);
}

/// The bare solver is given its instances ready made; the experiment draws them as it goes.
fn experiment(criterion: &mut Criterion) {
    for (slots, draws) in [(10, 100_000), (100, 5_000)] {
        let mut group = criterion.benchmark_group(format!("experiment/{slots}-slots"));
        group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(draws));
        let scenario =
            Scenario::new().set("slots", slots).unwrap().set("primary_slots", "0.6 N").unwrap();
        let instances: Vec<_> = (0..draws).map(|draw| scenario.draw(1, draw).unwrap()).collect();
        let mut solver = Solver::new(&Options::new()).unwrap();
        let mut bare = || instances.iter().map(|i| solver.solve(i).unwrap().rate).sum::<f64>();
        group.bench_function("bare-solver", |bencher| bencher.iter(&mut bare));
        let text =
            format!("draws = {draws}\n[parameters]\nslots = {slots}\nprimary_slots = '0.6 N'");
        let experiment = Experiment::parse(&text).unwrap();
        let run = || experiment.run(&RunOptions::new().threads(1)).unwrap();
        group.bench_function("run", |bencher| bencher.iter(run));
        print_ratio("the experiment's share of the bare throughput", bare, run);
    }
}

fn main() {
    let mut criterion = common::criterion();
    table(&mut criterion);
    experiment(&mut criterion);
}
