//! Every method and every combination of back ends against the solved cases.

use hotx::{Cuts, Instance, Master, Method, Options, Primal, Status};
use rand::RngExt;

use crate::common::{assert_close, assert_sound, by, in_repo, json_lines, solve};

/// A case whose optimum was computed apart from hotx.
pub(crate) struct Solved {
    pub(crate) name: String,
    pub(crate) instance: Instance,
    /// Good to 1e-8, relative.
    pub(crate) rate: f64,
}

/// The cases of a file in `data/reference/`.
pub(crate) fn solved(file: &str) -> Vec<Solved> {
    solved_without(file, &[])
}

/// The cases of a file that have none of these keys.
pub(crate) fn solved_without(file: &str, keys: &[&str]) -> Vec<Solved> {
    let text = std::fs::read_to_string(in_repo(&format!("data/reference/{file}.jsonl"))).unwrap();
    let read = |case: &serde_json::Value| Solved {
        name: case["name"].to_string(),
        instance: hotx::files::parse_instance(&case["instance"].to_string()).unwrap(),
        rate: case["rate"].as_f64().unwrap(),
    };
    let lacks_keys =
        |case: &&serde_json::Value| keys.iter().all(|&key| case["instance"][key].is_null());
    json_lines(&text).iter().filter(lacks_keys).map(read).collect()
}

/// Solves each case of `file` that has at most `max_slots`, and returns how many there were.
fn conform(file: &str, max_slots: usize, options: &Options) -> usize {
    let mut count = 0;
    for Solved { name, instance, rate } in solved(file) {
        if instance.slots().len() <= max_slots {
            let name = format!("{name} with {options:?}");
            let solution = solve(&instance, options);
            assert_eq!(solution.status, Status::Optimal, "{name}: {:?}", solution.note);
            assert_close(solution.rate, rate, 1e-6, &name);
            assert!(solution.upper_bound.unwrap() >= rate * (1.0 - 1e-8), "{name}");
            let replayed = instance.replay(&solution.harvest.unwrap(), &solution.power).unwrap();
            assert_close(solution.rate, replayed, 1e-12, &name);
            count += 1;
        }
    }
    count
}

fn conform_with(master: Master) {
    for &primal in Primal::ALL {
        let options = Options::new().primal(primal).master(master);
        assert_eq!(conform("short", 14, &options), 140);
        // A small battery over 30 slots takes 100 cuts, and a general master a minute.
        let (max_slots, cases) = if master == Master::BranchAndBound { (30, 36) } else { (10, 27) };
        assert_eq!(conform("battery", max_slots, &options), cases);
        assert_eq!(conform("short", 10, &options.cuts(Cuts::Paper)), 112);
    }
}

fn conform_over_wide_ranges(master: Master) {
    for &primal in Primal::ALL {
        for &cuts in Cuts::ALL {
            let options = Options::new().primal(primal).master(master).cuts(cuts);
            assert_eq!(conform("wide", 8, &options), 2);
            assert_proves_wide_draws(&options);
        }
    }
}

/// Up to 8 slots, with gains and powers that are log-uniform over six or seven decades.
fn wide(draw: u64) -> Instance {
    let mut random = hotx_channel::stream(9, draw, 0);
    let (slots, efficiency) = (random.random_range(2..=8), random.random_range(0.1..1.0));
    let mut list = |least: f64, most: f64| -> Vec<f64> {
        (0..slots).map(|_| 10f64.powf(random.random_range(least..most))).collect()
    };
    Instance::builder()
        .h_ss(list(-6.0, 1.0))
        .h_ps(list(-6.0, 1.0))
        .h_sp(list(-6.0, 1.0))
        .primary_power(list(-4.0, 2.0))
        .noise_power(list(-5.0, 1.0)[0])
        .interference_limit(list(-5.0, 1.0)[0])
        .initial_energy(if draw.is_multiple_of(3) { 0.0 } else { list(-4.0, 2.0)[0] })
        .efficiency(efficiency)
        .build()
        .unwrap()
}

/// Every bound holds, and at least 98% of the draws are proven. `WIDE_DRAWS` asks for more of them.
fn assert_proves_wide_draws(options: &Options) {
    let draws = std::env::var("WIDE_DRAWS").map_or(150, |count| count.parse().unwrap());
    let is_proven = |&draw: &u64| {
        let (instance, case) = (wide(draw), format!("wide draw {draw} with {options:?}"));
        let solution = solve(&instance, options);
        assert_sound(&instance, &solution, solve(&instance, &by(Method::Enumerate)).rate, &case);
        solution.status == Status::Optimal
    };
    let proven = (0..draws).filter(is_proven).count() as u64;
    println!("{proven} of {draws} proven with {options:?}");
    assert!(100 * proven >= 98 * draws);
}

#[test]
fn branch_and_bound() {
    conform_with(Master::BranchAndBound);
}

#[test]
fn microlp() {
    conform_with(Master::Microlp);
}

#[cfg(feature = "cbc")]
#[test]
fn cbc() {
    conform_with(Master::Cbc);
}

#[test]
fn wide_ranges_by_branch_and_bound() {
    conform_over_wide_ranges(Master::BranchAndBound);
}

#[test]
fn wide_ranges_by_microlp() {
    conform_over_wide_ranges(Master::Microlp);
}

#[cfg(feature = "cbc")]
#[test]
fn wide_ranges_by_cbc() {
    conform_over_wide_ranges(Master::Cbc);
}

#[test]
fn dynamic_and_auto() {
    for options in [by(Method::Dynamic), by(Method::Auto), by(Method::Dynamic).gap(1e-9)] {
        assert_eq!(
            ["short", "battery", "long", "wide"].map(|file| conform(file, 1000, &options)),
            [140, 36, 34, 2]
        );
    }
}

#[test]
fn enumeration() {
    assert_eq!(
        ["short", "battery"].map(|file| conform(file, 14, &by(Method::Enumerate))),
        [140, 27]
    );
}
