//! hotx against SCIP and CVXPY on the same instances.

use anyhow::{Result, bail};
use hotx_channel::Family;
use hotx_gbd::Cuts;
use hotx_problem::{Instance, Solution, Status};
use hotx_solve::{Method, Options, Solver};

use super::case::{Case, SEED};
use super::python::{Answer, Python};
use super::text::{median_and_worst, print_head, print_row, time};
use crate::median;

/// The peers hold each constraint only to about 1e-6, so their rates are off by more than a gap.
const AGREEMENT: f64 = 1e-4;

pub(super) fn ten_slots(python: &Python, draws: u64) -> Result<()> {
    let family = Case::Independent(Family::PaperSixTenths);
    let instances = family.draws(10, draws);
    let mut peers = Vec::new();
    for name in ["scip", "cvxpy"] {
        peers.push(python.solve(name, &instances, 60.0)?);
    }
    let [scip, cvxpy] = [0, 1].map(|peer| median(peers[peer].iter().map(|answer| answer.seconds)));
    println!(
        "N = 10, M = 6, medians of {draws} draws: SCIP {}, CVXPY {}.\n",
        time(scip),
        time(cvxpy)
    );
    println!("| method | time | times SCIP | times CVXPY |\n|---|--:|--:|--:|");
    for (name, options) in [
        ("auto", Options::new()),
        ("gbd, strong cuts", Options::new().method(Method::Gbd)),
        ("gbd, the paper's cuts", Options::new().cuts(Cuts::Paper)),
    ] {
        let solutions = solve(&options, family, &instances)?;
        peers.iter().try_for_each(|answers| agree(family, &solutions, answers).map(drop))?;
        let own = median(solutions.iter().map(|solution| solution.seconds));
        println!("| {name} | {} | {:.0} | {:.0} |", time(own), scip / own, cvxpy / own);
    }
    println!("\nAll rates agree to {AGREEMENT:e}.\n");
    Ok(())
}

/// A table of hotx and SCIP, which gets `time_limit` seconds for each of `draws` instances.
pub(super) fn against_scip(
    python: &Python,
    cases: impl Iterator<Item = Case>,
    slots: usize,
    (draws, time_limit): (u64, f64),
) -> Result<()> {
    println!(
        "N = {slots}, the median (and worst) of {draws} draws; SCIP gets {time_limit} s each.\n"
    );
    print_head("family", ["hotx", "SCIP", "ratio", "SCIP proved"]);
    for case in cases {
        let instances = case.draws(slots, draws);
        let answers = python.solve("scip", &instances, time_limit)?;
        let solutions = solve(&Options::new().threads(1), case, &instances)?;
        let proved = agree(case, &solutions, &answers)?;
        let own: Vec<_> = solutions.iter().map(|solution| solution.seconds).collect();
        let scip = median(answers.iter().map(|answer| answer.seconds));
        let over = if 2 * proved <= answers.len() { "> " } else { "" };
        let ratio = format!("{over}{:.0}", scip / median(own.iter().copied()));
        let scip = format!("{over}{}", time(scip));
        print_row(case, [median_and_worst(&own, time), scip, ratio, proved.to_string()]);
    }
    println!(
        "\nAll rates agree to {AGREEMENT:e}; where SCIP ran out of time, its bounds contain \
         hotx's rate.\n"
    );
    Ok(())
}

/// Solves each instance once. The solver is first warmed on other draws, as in a real batch;
/// timing the same instance again and again would teach the processor its branches.
pub(super) fn solve(
    options: &Options,
    family: Case,
    instances: &[Instance],
) -> Result<Vec<Solution>> {
    let (mut solver, slots) = (Solver::new(options)?, instances[0].slots().len());
    let began = std::time::Instant::now();
    for draw in (0..20_000 / slots as u64).take_while(|_| began.elapsed().as_millis() < 100) {
        solver.solve(&family.draw(slots, SEED + 1, draw))?;
    }
    Ok(instances.iter().map(|instance| solver.solve(instance)).collect::<Result<_, _>>()?)
}

/// Checks that hotx's optimum lies between a peer's bounds, and counts the instances that the peer
/// proved.
pub(super) fn agree(family: Case, solutions: &[Solution], answers: &[Answer]) -> Result<usize> {
    for (draw, (own, peer)) in solutions.iter().zip(answers).enumerate() {
        let margin = AGREEMENT * own.rate;
        let is_held = peer.rate <= own.rate + margin && own.rate <= peer.upper_bound + margin;
        if own.status != Status::Optimal
            || !is_held
            || (peer.is_optimal && peer.rate < own.rate - margin)
        {
            bail!(
                "{family}, draw {draw}: hotx has {} ({}), but a peer has {peer:?}",
                own.rate,
                own.status
            );
        }
    }
    Ok(answers.iter().filter(|answer| answer.is_optimal).count())
}
