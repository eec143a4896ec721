//! Every method and every combination of back ends against the solved cases.

use hotx::{Cuts, Master, Method, Options, Primal, Status};

use crate::common::{assert_close, by, in_repo, json_lines, solve};

/// Solves each case of `file` that has at most `most_slots`, and returns how many there were.
fn conform(file: &str, most_slots: usize, options: &Options) -> usize {
    let cases = json_lines(
        &std::fs::read_to_string(in_repo(&format!("data/reference/{file}.jsonl"))).unwrap(),
    );
    let mut count = 0;
    for case in cases {
        let instance = hotx::files::parse_instance(&case["instance"].to_string()).unwrap();
        if instance.slots().len() <= most_slots {
            let (name, rate) =
                (format!("{} with {options:?}", case["name"]), case["rate"].as_f64().unwrap());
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
        let (most_slots, cases) =
            if master == Master::BranchAndBound { (30, 36) } else { (10, 27) };
        assert_eq!(conform("battery", most_slots, &options), cases);
        assert_eq!(conform("short", 10, &options.cuts(Cuts::Paper)), 112);
    }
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
fn dynamic_and_auto() {
    for options in [by(Method::Dynamic), by(Method::Auto), by(Method::Dynamic).gap(1e-9)] {
        assert_eq!(
            ["short", "battery", "long"].map(|file| conform(file, 1000, &options)),
            [140, 36, 34]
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
