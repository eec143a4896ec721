//! Every method and every combination of back ends against the solved cases.

use hotx::backend::{
    BackendError, MasterProblem, MasterSolver, PrimalSolver, Stop, check_master, check_primal,
};
use hotx::{Cuts, Instance, Master, Method, Options, Primal, Slots, Solver};
use hotx_conformance::{Accuracy, check_solved_cases, check_wide_draws};

use crate::common::{by, in_repo, json_lines};

/// A case whose optimum was computed apart from hotx.
pub(crate) struct Solved {
    pub(crate) name: String,
    pub(crate) instance: Instance,
    /// Good to 1e-8, relative.
    pub(crate) rate: f64,
}

fn cases(file: &str) -> String {
    std::fs::read_to_string(in_repo(&format!("data/reference/{file}.jsonl"))).unwrap()
}

/// The cases of a file in `data/reference/`.
pub(crate) fn solved(file: &str) -> Vec<Solved> {
    solved_without(file, &[])
}

/// The cases of a file that have none of these keys.
pub(crate) fn solved_without(file: &str, keys: &[&str]) -> Vec<Solved> {
    let read = |case: &serde_json::Value| Solved {
        name: case["name"].to_string(),
        instance: hotx::files::parse_instance(&case["instance"].to_string()).unwrap(),
        rate: case["rate"].as_f64().unwrap(),
    };
    let lacks_keys =
        |case: &&serde_json::Value| keys.iter().all(|&key| case["instance"][key].is_null());
    json_lines(&cases(file)).iter().filter(lacks_keys).map(read).collect()
}

/// Solves each case of `file` that has at most `max_slots`, and returns how many there were.
fn conform(file: &str, max_slots: usize, options: &Options) -> usize {
    check_solved_cases(Solver::new(options).unwrap(), &cases(file), Accuracy::PLAIN, max_slots)
        .unwrap_or_else(|failure| panic!("with {options:?}, {failure}"))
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

/// `WIDE_DRAWS` asks for more draws.
fn conform_over_wide_ranges(master: Master) {
    let draws = std::env::var("WIDE_DRAWS").map_or(150, |count| count.parse().unwrap());
    for &primal in Primal::ALL {
        for &cuts in Cuts::ALL {
            let options = Options::new().primal(primal).master(master).cuts(cuts);
            assert_eq!(conform("wide", 8, &options), 2);
            check_wide_draws(Solver::new(&options).unwrap(), draws)
                .unwrap_or_else(|failure| panic!("with {options:?}, {failure}"));
        }
    }
}

/// The default back ends, with the master's bound and the primal's prices multiplied by a factor.
struct Altered(f64);

impl MasterSolver for Altered {
    fn name(&self) -> &str {
        "altered"
    }

    fn solve(
        &mut self,
        problem: &MasterProblem,
        harvest: &mut [bool],
        stop: Stop,
    ) -> Result<f64, BackendError> {
        Ok(self.0 * Master::BranchAndBound.solver()?.solve(problem, harvest, stop)?)
    }
}

impl PrimalSolver for Altered {
    fn name(&self) -> &str {
        "altered"
    }

    fn solve(
        &mut self,
        slots: &Slots,
        harvest: &[bool],
        power: &mut [f64],
        prices: &mut [f64],
        stop: Stop,
    ) -> Result<(), BackendError> {
        Primal::WaterFilling.solver().solve(slots, harvest, power, prices, stop)?;
        prices.iter_mut().for_each(|price| *price *= self.0);
        Ok(())
    }
}

#[test]
fn one_call_tells_a_right_back_end_from_a_wrong_one() {
    let (as_master, as_primal) = (check_master(|| Altered(1.0)), check_primal(|| Altered(1.0)));
    assert_eq!((as_master, as_primal), (Ok(525), Ok(335)));
    let low_bound = check_master(|| Altered(1.0 - 1e-7)).unwrap_err().to_string();
    assert!(low_bound.contains("`altered`") && low_bound.contains("is under the optimum"));
    let wrong_prices = check_primal(|| Altered(1.1)).unwrap_err().to_string();
    assert!(wrong_prices.contains("`stalled`") && wrong_prices.contains("h_ss"), "{wrong_prices}");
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
