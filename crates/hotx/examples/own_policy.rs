//! Scores a policy of one's own: `cargo run --release -p hotx --example own_policy`.

use hotx::experiment::{Experiment, RunOptions, Scenario};
use hotx::policy::{Action, Observation, simulate};

/// Sends when the channel is good or nothing can be harvested, and spreads the battery evenly.
fn policy(now: &Observation) -> Action {
    if now.slot.floor < 1.0 || now.slot.income == 0.0 {
        Action::Transmit(now.battery / now.slots_left as f64)
    } else {
        Action::Harvest
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let scenario = Scenario::new().set("slots", 10)?.set("primary_slots", 6)?;
    let mut summary = hotx::Summary::default();
    for draw in 0..2000 {
        let instance = scenario.draw(1, draw)?;
        let played = simulate(&instance, &mut policy);
        summary.add(&hotx::score(&instance, &played.harvest.unwrap_or_default(), &played.power)?);
    }
    let ratio = summary.ratio();
    assert!(summary.infeasible == 0 && ratio.ci_high < 1.0);
    println!(
        "{:.3} of the optimum (95% interval {:.3} to {:.3})",
        ratio.mean, ratio.ci_low, ratio.ci_high
    );

    // Or beside the built-in policies, on the same draws.
    let text = "methods = ['threshold']\nquantities = ['ratio']\ndraws = 2000\n\
                [parameters]\nprimary_slots = 6";
    let results = Experiment::parse(text)?.with_policy("mine", policy)?.run(&RunOptions::new())?;
    assert!((results.rows[1].estimate.mean - ratio.mean).abs() < 1e-9);
    print!("{}", results.to_csv());
    Ok(())
}
