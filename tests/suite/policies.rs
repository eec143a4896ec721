//! The online policies and their simulator.

use hotx::experiment::{Experiment, Quantity, RunOptions};
use hotx::policy::{
    Action, Greedy, Lookahead, Observation, OnlineOptimal, Policy, Threshold, simulate,
};
use hotx::{Instance, Options, Status};
use hotx_channel::Family;
use hotx_policy::{BuiltIn, POLICIES, PolicyDescription};

use crate::common::{
    EXAMPLE, Workdir, assert_at_most, assert_close, every_family, in_repo, json_lines, solve,
};

fn causal_policies(family: Family, slots: usize) -> [Box<dyn Policy>; 3] {
    let training: Vec<_> = (0..150).map(|draw| family.draw(slots, 2, draw)).collect();
    [
        Box::new(Greedy),
        Box::new(Threshold::fit(&training).unwrap()),
        Box::new(OnlineOptimal::fit(&training).unwrap()),
    ]
}

#[test]
fn no_online_policy_beats_the_offline_optimum() {
    for &family in Family::ALL {
        let mut policies = causal_policies(family, 12);
        for draw in 0..20 {
            let (instance, case) = (family.draw(12, 1, draw), format!("{family}/{draw}"));
            let optimum = solve(&instance, &Options::new().gap(1e-10)).rate;
            let mut lookahead =
                Lookahead::new(&Lookahead::forecast(&instance, 3.0, 1, draw).unwrap(), 4).unwrap();
            for policy in policies
                .iter_mut()
                .map(|policy| &mut **policy)
                .chain([&mut lookahead as &mut dyn Policy])
            {
                let played = simulate(&instance, policy);
                assert_eq!((played.status, played.upper_bound), (Status::Feasible, None));
                assert_close(
                    instance.replay(&played.harvest.unwrap(), &played.power).unwrap(),
                    played.rate,
                    1e-12,
                    &case,
                );
                assert_at_most(played.rate, optimum, &case);
            }
        }
    }
}

#[test]
fn a_perfect_forecast_of_the_whole_horizon_is_optimal() {
    for (case, instance) in every_family(&[1, 9, 30], 3) {
        let forecast = Lookahead::forecast(&instance, 0.0, 1, 0).unwrap();
        let played = simulate(&instance, &mut Lookahead::new(&forecast, 30).unwrap());
        assert_close(played.rate, solve(&instance, &Options::new().gap(1e-10)).rate, 1e-8, &case);
    }
}

#[test]
fn future_gains_never_change_past_decisions() {
    for &family in Family::ALL {
        let (instance, other) = (family.draw(12, 1, 0), family.draw(12, 1, 1));
        // Lookahead is causal too, once its forecast is given.
        let lookahead =
            Box::new(Lookahead::new(&family.draw(12, 1, 2), 5).unwrap()) as Box<dyn Policy>;
        for mut policy in causal_policies(family, 12).into_iter().chain([lookahead]) {
            let before = simulate(&instance, &mut *policy).power;
            for now in 1..12 {
                let mix = |gain: fn(&Instance, usize) -> f64| {
                    (0..12)
                        .map(|s| gain(if s < now { &instance } else { &other }, s))
                        .collect::<Vec<_>>()
                };
                let builder = instance
                    .to_builder()
                    .h_ss(mix(|i, s| i.h_ss()[s]))
                    .h_ps(mix(|i, s| i.h_ps().at(s)));
                let changed = builder.h_sp(mix(|i, s| i.h_sp().at(s))).build().unwrap();
                assert_eq!(
                    simulate(&changed, &mut *policy).power[..now],
                    before[..now],
                    "{family}"
                );
            }
        }
    }
}

#[test]
fn the_simulator_enforces_the_constraints() {
    let instance = hotx::files::parse_instance(EXAMPLE).unwrap();
    let always = |power: f64| simulate(&instance, &mut |_: &Observation| Action::Transmit(power));
    assert_eq!(always(f64::INFINITY).power, [2.0, 0.0, 0.9]);
    assert_eq!(simulate(&instance, &mut Greedy).power, [2.0, 0.0, 0.9]);
    assert_eq!(always(1.0).power[..2], [1.0, 0.1 / 0.13]);
    for nonsense in [f64::NAN, -1.0] {
        assert_eq!(always(nonsense).harvest, Some(vec![true, true, false]));
    }
}

#[test]
fn online_optimal_finds_the_optimum_of_a_known_channel() {
    // With one training instance nothing is random, and the value of the battery is not concave.
    for (case, instance) in every_family(&[8], 2) {
        let mut policy = OnlineOptimal::fit(std::slice::from_ref(&instance)).unwrap();
        let optimum = solve(&instance, &Options::new()).rate;
        assert_close(policy.expected_rate(), optimum, 5e-3, &case);
        assert_close(simulate(&instance, &mut policy).rate, optimum, 5e-3, &case);
    }
}

#[test]
fn online_optimal_matches_an_independent_computation() {
    let text = "methods = ['auto', 'online-optimal', 'threshold', 'greedy']\ndraws = 60000\n[parameters]\nprimary_slots = 6";
    let rows = Experiment::parse(text).unwrap().run(&RunOptions::new()).unwrap().rows;
    let means: Vec<_> = rows.iter().map(|row| row.estimate.mean).collect();
    assert!((means[0] - 6.21).abs() <= 0.02 && (means[1] - 5.95).abs() <= 0.02, "{means:?}");
    assert!(means.is_sorted_by(|a, b| a > b), "{means:?}");
    assert!((1e-7..2e-3).contains(&rows[1].discretisation_error.unwrap()));
}

#[test]
fn fitting_needs_instances_of_one_length() {
    let mixed = [Family::Paper.draw(3, 1, 0), Family::Paper.draw(4, 1, 0)];
    assert!(Threshold::fit(&[]).is_err() && OnlineOptimal::fit(&mixed).is_err());
}

#[test]
fn the_command_plays_a_policy_that_needs_no_training() {
    let workdir = Workdir::new();
    workdir.write("a.json", EXAMPLE);
    let played = &json_lines(&workdir.ok("solve a.json --method greedy --json"))[0];
    assert_eq!(played["status"], "feasible");
    assert_eq!(played["power"], serde_json::json!([2.0, 0.0, 0.9]));
    assert!(workdir.refusal("solve a.json --method threshold").contains("`hotx run`"));

    workdir.ok("draw --draws 20 --seed 4 --output many.jsonl");
    let random = |seed| workdir.rates(&format!("solve many.jsonl --method random --seed {seed}"));
    let experiment = Experiment::parse("methods = ['random']\ndraws = 20\nseed = 4").unwrap();
    let mean = experiment.run(&RunOptions::new()).unwrap().rows[0].estimate.mean;
    assert_close(random(4).iter().sum::<f64>() / 20.0, mean, 1e-12, "the experiment's choices");
    assert_ne!(random(4), random(5));
}

#[test]
fn the_manual_has_every_policy_and_quantity() {
    let read = |page| std::fs::read_to_string(in_repo(page)).unwrap().replace("\r\n", "\n");
    let row = |policy: &PolicyDescription| format!("| `{}` | {} |\n", policy.name, policy.rule);
    let table = format!("|---|---|\n{}\n", POLICIES.iter().map(row).collect::<String>());
    assert!(read("docs/policies.md").contains(&table), "docs/policies.md must have:\n{table}");
    let (page, stub) = (read("docs/experiments.md"), read("python/hotx/_hotx.pyi"));
    assert!(Quantity::ALL.iter().all(|quantity| page.contains(&format!("`{quantity}`"))));
    for method in BuiltIn::all() {
        let is_offered = stub.contains(&format!("\"{}\"", method.name()));
        assert_eq!(is_offered, method.player().is_ok(), "{method:?} in the stub of `solve`");
    }
}
