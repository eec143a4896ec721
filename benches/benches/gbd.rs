//! Each primal alone, each master alone, and whole solves split into the two, as M grows.

mod common;

use std::sync::mpsc::{Sender, channel};
use std::time::Duration;

use criterion::{BenchmarkId, Criterion};
use hotx::backend::{BackendError, MasterProblem, MasterSolver, Stop};
use hotx::experiment::Scenario;
use hotx::{Cuts, Instance, Master, Options, Primal, Solution, Solver};

const SIZES: [usize; 4] = [6, 10, 20, 40];

fn instances(primary_slots: usize) -> Vec<Instance> {
    let scenario = Scenario::new().set("slots", primary_slots + 4).unwrap();
    let scenario = scenario.set("primary_slots", primary_slots).unwrap();
    (0..1000).map(|draw| scenario.draw(1, draw).unwrap()).collect()
}

fn masters() -> impl Iterator<Item = Master> {
    Master::ALL.iter().copied().filter(|master| master.solver().is_ok())
}

fn primal(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("primal");
    for size in SIZES {
        let with_schedule = |instance| (hotx::solve(&instance).unwrap().harvest.unwrap(), instance);
        let cases: Vec<_> = instances(size).into_iter().map(with_schedule).collect();
        let (mut power, mut prices) = (vec![0.0; size + 4], vec![0.0; size + 4]);
        for primal in Primal::ALL {
            let (mut solver, mut next) = (primal.solver(), common::in_turn(&cases));
            group.bench_function(BenchmarkId::new(primal.name(), size), |bencher| {
                bencher.iter(|| {
                    let (harvest, instance) = next();
                    solver
                        .solve(instance.slots(), harvest, &mut power, &mut prices, Stop::default())
                        .unwrap();
                });
            });
        }
    }
}

/// Keeps the master problems of real solves.
struct Recorder(Box<dyn MasterSolver>, Sender<MasterProblem>);

impl MasterSolver for Recorder {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn solve(
        &mut self,
        problem: &MasterProblem,
        harvest: &mut [bool],
        stop: Stop,
    ) -> Result<f64, BackendError> {
        self.1.send(problem.clone())?;
        self.0.solve(problem, harvest, stop)
    }
}

fn master(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("master");
    for size in SIZES {
        let (sender, receiver) = channel();
        let recorder = Recorder(Master::BranchAndBound.solver().unwrap(), sender);
        let mut solver = Solver::new(&Options::new()).unwrap().with_master(recorder);
        instances(size).iter().for_each(|instance| drop(solver.solve(instance).unwrap()));
        let (cases, mut harvest): (Vec<_>, _) = (receiver.try_iter().collect(), vec![false; size]);
        for master in masters() {
            let (mut solver, mut next) = (master.solver().unwrap(), common::in_turn(&cases));
            group.bench_function(BenchmarkId::new(master.name(), size), |bencher| {
                bencher.iter(|| solver.solve(next(), &mut harvest, Stop::default()).unwrap());
            });
        }
    }
}

fn whole(criterion: &mut Criterion) {
    type Timing = (&'static str, fn(&Solution) -> f64);
    let parts: [Timing; 3] = [
        ("total", |solution| solution.seconds),
        ("primal", |solution| solution.primal_seconds.unwrap()),
        ("master", |solution| solution.master_seconds.unwrap()),
    ];
    let pairs = Primal::ALL
        .iter()
        .flat_map(|&primal| masters().map(move |m| (primal, m, Cuts::Strong, &SIZES[..3])));
    let published = (Primal::WaterFilling, Master::BranchAndBound, Cuts::Paper, &SIZES[..2]);
    for (primal, master, cuts, sizes) in pairs.chain([published]) {
        let mut group = criterion.benchmark_group(format!("solve/{primal}+{master}+{cuts}"));
        let mut solver =
            Solver::new(&Options::new().primal(primal).master(master).cuts(cuts)).unwrap();
        for &size in sizes {
            let cases = instances(size);
            for (name, part) in parts {
                let mut next = common::in_turn(&cases);
                group.bench_function(BenchmarkId::new(name, size), |bencher| {
                    bencher.iter_custom(|count| {
                        Duration::from_secs_f64(
                            (0..count).map(|_| part(&solver.solve(next()).unwrap())).sum(),
                        )
                    });
                });
            }
        }
    }
}

fn main() {
    let mut criterion = common::criterion();
    primal(&mut criterion);
    master(&mut criterion);
    whole(&mut criterion);
}
