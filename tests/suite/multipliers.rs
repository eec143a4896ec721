//! The paper's multipliers satisfy its KKT conditions and give its equation 8.

use std::f64::consts::LN_2;

use hotx::{Instance, Multipliers};
use rand::RngExt;

use crate::common::every_family;

fn assert_kkt(case: &str, instance: &Instance, harvest: &[bool]) {
    let Multipliers { power, theta, lambda, gamma, delta, mu, peak, .. } =
        Multipliers::new(instance, harvest).unwrap();
    let (slots, big_m) = (instance.slots(), hotx_gbd::big_m(instance));
    let (count, m) = (slots.len(), slots.len() - delta.len());
    let rate = instance.replay(harvest, &power).unwrap();
    let is_nothing = |product: f64| product.abs() <= 1e-9 * rate + 1e-14;
    assert!(
        [&lambda, &gamma, &delta, &mu, &peak]
            .into_iter()
            .flatten()
            .chain([&theta])
            .all(|&v| v >= 0.0),
        "{case}"
    );

    let mut battery = slots.initial_battery();
    for i in 0..count {
        let (h_sp, sends) = (instance.h_sp().at(i), f64::from(u8::from(!harvest[i])));
        let (own, own_slack) = match i {
            0 if m > 0 => (theta, sends * slots.initial_battery() - power[0]),
            _ if i < m => (lambda[i - 1], sends * big_m - power[i]),
            _ => (0.0, 0.0),
        };
        let later_gamma: f64 = gamma.iter().skip(i.saturating_sub(1)).sum();
        let zeta = own
            + mu[i] * h_sp
            + peak[i]
            + later_gamma
            + delta[i.saturating_sub(m)..].iter().sum::<f64>();

        // Stationarity, where the multiplier of p ≥ 0 takes up the rest, and equation 8.
        let marginal = 1.0 / (LN_2 * (slots[i].floor + power[i]));
        assert!(
            marginal <= zeta * (1.0 + 1e-9) && is_nothing((zeta - marginal) * power[i]),
            "{case}, slot {i}"
        );
        if slots[i].floor.is_finite() {
            let by_equation_8 = (1.0 / (zeta * LN_2) - slots[i].floor).max(0.0);
            assert!(
                (by_equation_8 - power[i]).abs() <= 1e-9 * (slots[i].floor + power[i]),
                "{case}, slot {i}"
            );
        }

        // Complementary slackness.
        battery -= power[i];
        let causal = if i >= m { delta[i - m] } else { i.checked_sub(1).map_or(0.0, |j| gamma[j]) };
        let limit_slack = instance.interference_limit() - h_sp * power[i];
        let peak_slack = instance.peak_power().map_or(1.0, |most| most - power[i]);
        let products =
            [own * own_slack, causal * battery, mu[i] * limit_slack, peak[i] * peak_slack];
        assert!(products.into_iter().all(is_nothing), "{case}, slot {i}: {products:?}");
        battery += (1.0 - sends) * slots[i].income;
    }
}

#[test]
fn kkt_conditions_hold_for_random_schedules() {
    let mut random = hotx_channel::stream(3, 0, 0);
    for (case, instance) in every_family(&[1, 2, 9], 8) {
        let unlimited = instance.to_builder().battery_capacity(1e90).build().unwrap();
        let harvest: Vec<_> =
            unlimited.slots().iter().map(|slot| slot.income > 0.0 && random.random()).collect();
        assert_kkt(&case, &unlimited, &harvest);
    }
}

#[test]
fn what_the_paper_does_not_model_is_refused() {
    let instance = hotx_channel::Family::SmallBattery.draw(9, 1, 0);
    assert!(
        Multipliers::new(&instance, &[false; 9])
            .unwrap_err()
            .to_string()
            .contains("battery_capacity")
    );
    let instance = hotx_channel::Family::Paper.draw(9, 1, 0);
    assert!(
        Multipliers::new(&instance, &[false; 8]).is_err()
            && Multipliers::new(&instance, &[true; 9]).is_err()
    );
}
