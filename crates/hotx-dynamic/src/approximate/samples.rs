//! Lines and slots for the tests.

use hotx_problem::SlotRules;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::point::Point;

pub(crate) fn seeded(count: u64) -> impl Iterator<Item = Pcg64> {
    (0..count).map(Pcg64::seed_from_u64)
}

pub(crate) fn line_of(corners: &[(f64, f64)]) -> Vec<Point> {
    corners.iter().map(|&(energy, rate)| Point::new(energy, rate)).collect()
}

/// A rising line from 0 to 4, whose corners lie on a grid so that ties are common.
pub(crate) fn random_line(random: &mut Pcg64, may_jump: bool) -> Vec<Point> {
    let mut line = vec![Point::new(0.0, f64::from(random.random_range(0..3)) / 8.0)];
    while let Some(&last) = line.last().filter(|last| last.energy < 4.0 || random.random_bool(0.1))
    {
        let run = f64::from(random.random_range(u8::from(!may_jump)..5)) / 4.0;
        let energy = (last.energy + run).min(4.0);
        if may_jump || energy > last.energy {
            line.push(Point::new(energy, last.rate + f64::from(random.random_range(0..4)) / 8.0));
        }
    }
    line
}

/// Energies from 0 to 4, on the lines' grid and between.
pub(crate) fn energies() -> impl Iterator<Item = f64> {
    (0..=80).map(|step| f64::from(step) / 20.0)
}

pub(crate) fn random_slot(random: &mut Pcg64) -> SlotRules<'static> {
    let mut number = |decades: f64| 10f64.powf(decades * (random.random::<f64>() - 0.5));
    SlotRules::plain(number(3.0), number(1.2), number(1.0))
}

pub(crate) fn assert_in_order(line: &[Point]) {
    assert!(line.len() >= 2 && line.is_sorted_by_key(|corner| corner.energy), "{line:?}");
}
