//! Pieces and instances for the tests.

use hotx_problem::{Model, Stop};
use hotx_water::Water;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::exact::history::Decisions;
use crate::exact::piece::Piece;
use crate::exact::plan::Plan;
use crate::point::Point;

pub(crate) fn seeded(count: u64) -> impl Iterator<Item = Pcg64> {
    (0..count).map(Pcg64::seed_from_u64)
}

pub(crate) fn arc(start: Point, level: f64, weight: f64, length: f64) -> Piece {
    let end = start.plus(Point::new(length, weight * (length / (weight * level)).ln_1p()));
    Piece { start, end, level, weight, decisions: Decisions::START }
}

/// Pieces and points that overlap, in no order.
pub(crate) fn random_pieces(random: &mut Pcg64) -> Vec<Piece> {
    let mut number = |most: f64| most * random.random::<f64>();
    let mut piece = |index: usize| {
        let energy = number(3.0);
        let start = Point::new(energy, 0.4 * energy + number(0.3));
        let length = if index == 0 { 0.0 } else { number(2.0) };
        arc(start, 0.5 + number(3.0), 0.2 + number(3.0), length)
    };
    (0..6).map(&mut piece).collect()
}

/// The best rate of any of `pieces` with at most `energy`.
pub(crate) fn best_rate(pieces: &[Piece], energy: f64) -> f64 {
    let begun = pieces.iter().filter(|piece| piece.start.energy <= energy);
    begun.map(|piece| piece.at(energy).rate).fold(-1.0, f64::max)
}

/// Independent slots with a battery of four incomes.
pub(crate) fn random_slots(random: &mut Pcg64, count: usize) -> Model {
    let mut number = || -(1.0 - random.random::<f64>()).ln();
    let slots = (0..count).map(|_| [2.0 / number(), 1.0 / number(), 1.0]);
    Model::plain(slots, 1.0, 4.0)
}

/// The plan at the relaxation's prices.
pub(crate) fn plan_of(model: &Model) -> Plan {
    let prices = Water::default().relax(model, Stop::default()).unwrap().prices();
    let mut plan = Plan::default();
    plan.make(model, &prices, Stop::default()).unwrap();
    plan
}
