//! Reading a table as it grows, and an experiment against the bare solver.

use std::fmt::Write;

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use hotx::experiment::{Experiment, RunOptions, Scenario};
use hotx::{Options, Solver};
use hotx_benches::print_ratio;
use hotx_channel::Family;
use hotx_files::{Reading, Trace};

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
    let mut criterion = hotx_benches::criterion();
    table(&mut criterion);
    experiment(&mut criterion);
}
