//! A roof taken through one stage.

use std::f64::consts::LN_2;

use hotx_problem::Radio;
use hotx_problem::numeric::min;

use crate::convolve::convolve;
use crate::horizon::{ROUNDING, Stage};
use crate::maximum::maximum;
use crate::polyline::{Point, cut, moved};
use crate::roof::Roof;
use crate::simplify::{Loss, drop_edges, fill_valleys};
use crate::tangents::Tangents;
use crate::tolerance::Tolerance;

/// Edges are dropped at every so many stages, since the errors of doing so add up. The number is
/// odd, as every other stage may be an arrival.
const EDGE_PERIOD: usize = 3;

/// The working memory of a step.
#[derive(Debug, Default)]
pub(crate) struct Stepper {
    tangents: Tangents,
    harvested: Vec<Point>,
    sent: Vec<Point>,
    run: Vec<Point>,
    either: Vec<Point>,
}

impl Stepper {
    /// Takes `roof` and its offset through a stage, and returns about how many corners that computed.
    #[inline(always)]
    pub(crate) fn advance(
        &mut self,
        roof: &mut Roof,
        stage: &Stage,
        done: usize,
        tolerance: &Tolerance,
    ) -> usize {
        roof.offset.add(self.step(&mut roof.line, stage, done, tolerance));
        roof.line.len() + self.tangents.corners.len()
    }

    /// Takes `roof` through the stage that follows `done` others. The new roof is kept near a rate
    /// of 0, and is a bound once the result is added to it.
    #[inline(always)]
    fn step(
        &mut self,
        roof: &mut Vec<Point>,
        stage: &Stage,
        done: usize,
        tolerance: &Tolerance,
    ) -> f64 {
        let (first, last) = (roof[0], roof[roof.len() - 1]);
        let by = Point::new(-stage.gift, -first.rate);

        let harvest = by.minus(Point::new(stage.slot.income, 0.0));
        moved(roof, harvest, stage.range, &mut self.harvested);
        if stage.can_earn() {
            let by = by.plus(Point::new(stage.radio.circuit_power, 0.0));
            match stage.radio.is_discrete() {
                true => self.add_levels(roof, stage, by),
                false => self.add_powers(roof, stage, by, tolerance),
            }
            let loss = Loss::on(&self.either, stage.price);
            fill_valleys(&self.either, loss, tolerance.valleys, tolerance.narrow, roof);
            if done.is_multiple_of(EDGE_PERIOD) {
                drop_edges(roof, loss, tolerance.edges);
            }
        } else {
            std::mem::swap(roof, &mut self.harvested);
        }
        first.rate + ROUNDING * (last.rate.abs() + roof[roof.len() - 1].rate)
    }

    /// Leaves in `either` the better of harvesting and of sending with any power, after a move `by`.
    #[inline(always)]
    fn add_powers(&mut self, roof: &[Point], stage: &Stage, by: Point, tolerance: &Tolerance) {
        self.tangents.fit(&stage.slot, stage.weight, stage.price, tolerance.tangents);
        self.tangents.corners.iter_mut().for_each(|corner| *corner = corner.plus(by));
        self.begin_sent(roof[0].plus(by), stage);
        convolve(roof, &self.tangents, stage.range.most, &mut self.run, &mut self.sent);
        maximum(&self.harvested, cut(&mut self.sent, stage.range), &mut self.either);
    }

    /// The same for a discrete radio. Each of its levels moves the whole roof.
    fn add_levels(&mut self, roof: &[Point], stage: &Stage, by: Point) {
        for level in stage.radio.levels(&stage.slot) {
            let start = by.plus(Point::new(level.power * (1.0 - Radio::SLACK), 0.0));
            let end = start.plus(Point::new(0.0, stage.weight * level.rate * LN_2));
            self.begin_sent(roof[0].plus(start), stage);
            self.sent.push(roof[0].plus(start));
            self.sent.extend(roof.iter().map(|corner| corner.plus(end)));
            maximum(&self.harvested, cut(&mut self.sent, stage.range), &mut self.either);
            std::mem::swap(&mut self.harvested, &mut self.either);
        }
        std::mem::swap(&mut self.harvested, &mut self.either);
    }

    /// Where there is too little energy to send, the line may be level: harvesting beats it.
    #[inline(always)]
    fn begin_sent(&mut self, start: Point, stage: &Stage) {
        self.sent.clear();
        self.sent.push(Point::new(min(start.energy, stage.range.least), start.rate));
    }
}

#[cfg(test)]
mod tests {
    use hotx_problem::numeric::{ln_1p, max};

    use super::*;
    use crate::polyline::{Range, rate_at};
    use crate::samples::{energies, random_line, random_slot, seeded};
    use crate::tolerance::Scale;

    #[test]
    fn the_new_roof_covers_every_choice_and_is_close_when_asked() {
        let mut stepper = Stepper::default();
        for (index, mut random) in seeded(200).enumerate() {
            let (old, slot) = (random_line(&mut random, false), random_slot(&mut random));
            let range = Range { least: 0.0, most: 4.0 };
            let stage = Stage {
                slot,
                radio: &Radio::default(),
                weight: 1.0,
                price: 0.4,
                gift: 1e-13,
                range,
            };
            let (gap, within) = [(0.1, 9.0), (1e-12, 1e-2)][index % 2];
            let tolerance =
                Tolerance::new(gap, Scale { rate: 30.0, loss: 0.01, most_loss: 9.0 }, 10.0, 1.0);
            let mut roof = old.clone();
            let offset = stepper.step(&mut roof, &stage, 0, &tolerance);
            for energy in energies() {
                let powers = (0..=1000).map(|k| min(slot.cap, energy) * f64::from(k) / 1000.0);
                let best = powers
                    .map(|power| ln_1p(power / slot.floor) + rate_at(&old, energy - power))
                    .fold(rate_at(&old, energy + slot.income), max);
                let above = offset + rate_at(&roof, energy) - best;
                assert!((0.0..within).contains(&above), "{index}: {above} at {energy}");
            }
        }
    }
}
