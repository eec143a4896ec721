//! An upper bound taken through one stage.

use std::f64::consts::LN_2;

use hotx_problem::numeric::min;

use crate::approximate::convolve::convolve;
use crate::approximate::horizon::{ROUNDING, SweepStage};
use crate::approximate::maximum::maximum;
use crate::approximate::polyline::{cut, moved};
use crate::approximate::simplify::{Loss, drop_edges, fill_valleys};
use crate::approximate::tangents::Tangents;
use crate::approximate::tolerance::Tolerance;
use crate::approximate::upper_bound::UpperBound;
use crate::point::Point;

/// The working memory of a step.
#[derive(Debug, Default)]
pub(crate) struct Workspace {
    tangents: Tangents,
    harvested: Vec<Point>,
    sent: Vec<Point>,
    run: Vec<Point>,
    either: Vec<Point>,
    /// Simplifying after every other slot that can send is quicker, and adds fewer errors.
    simplifies: bool,
}

impl Workspace {
    /// Takes `upper` and its offset through a stage, and returns about how many corners that
    /// computed.
    #[inline(always)]
    pub(crate) fn advance(
        &mut self,
        upper: &mut UpperBound,
        stage: &SweepStage,
        tolerance: &Tolerance,
    ) -> usize {
        upper.offset.add(self.step(&mut upper.line, stage, tolerance));
        upper.line.len() + self.tangents.corners.len()
    }

    /// Takes `upper` through a stage. The new upper bound is kept near
    /// a rate of 0, and is a bound once the result is added to it.
    #[inline(always)]
    fn step(&mut self, upper: &mut Vec<Point>, stage: &SweepStage, tolerance: &Tolerance) -> f64 {
        let (first, last) = (upper[0], upper[upper.len() - 1]);
        let by = Point::new(-stage.allowance, -first.rate);

        let mut harvest = by.minus(Point::new(stage.slot.income, 0.0));
        if stage.factors != [1.0; 2] {
            let [before, after] = stage.factors;
            upper.iter_mut().for_each(|corner| corner.energy *= before * after);
            harvest.energy *= after;
        }
        moved(upper, harvest, stage.range, &mut self.harvested);
        if stage.slot.can_earn() {
            match stage.slot.is_discrete() {
                true => self.add_levels(upper, stage, by),
                false => self.add_powers(upper, stage, by, tolerance),
            }
            self.simplifies = !self.simplifies || stage.slot.is_discrete();
        }
        if stage.slot.can_earn() && self.simplifies {
            let loss = Loss::on(&self.harvested, stage.price);
            fill_valleys(&self.harvested, loss, tolerance.valleys, tolerance.narrow, upper);
            drop_edges(upper, loss, tolerance.edges);
        } else {
            std::mem::swap(upper, &mut self.harvested);
        }
        first.rate + ROUNDING * (last.rate.abs() + upper[upper.len() - 1].rate)
    }

    /// Raises `harvested` to what sending with any power gives, after a move `by`.
    #[inline(always)]
    fn add_powers(
        &mut self,
        upper: &[Point],
        stage: &SweepStage,
        by: Point,
        tolerance: &Tolerance,
    ) {
        for part in stage.curve() {
            let start = by.plus(Point::new(part.slot.fixed_cost(), 0.0));
            let raised = start.plus(Point::new(0.0, part.first_rate * LN_2));
            // What sending with this part gives up before its first watt earns anything.
            let forgone =
                stage.price * (stage.slot.income + part.slot.fixed_cost()) - part.first_rate * LN_2;
            self.tangents.fit(&part.slot, stage.price, forgone, tolerance.tangents);
            self.tangents.corners.iter_mut().for_each(|corner| *corner = corner.plus(raised));
            self.begin_sent(upper[0].plus(start), stage, part.first_rate > 0.0);
            convolve(upper, &self.tangents, stage.range.most, &mut self.run, &mut self.sent);
            self.keep_the_better(stage);
        }
    }

    /// The same for a discrete radio. Each of its levels moves the whole upper bound.
    fn add_levels(&mut self, upper: &[Point], stage: &SweepStage, by: Point) {
        for level in stage.slot.levels() {
            let start = by.plus(Point::new(stage.slot.cost(level.min_power()), 0.0));
            let end = start.plus(Point::new(0.0, stage.slot.weight * level.rate * LN_2));
            self.begin_sent(upper[0].plus(start), stage, true);
            self.sent.extend(upper.iter().map(|corner| corner.plus(end)));
            self.keep_the_better(stage);
        }
    }

    /// Where there is too little energy to send, the line may be level: harvesting beats it. At
    /// `start` it may then jump.
    #[inline(always)]
    fn begin_sent(&mut self, start: Point, stage: &SweepStage, jumps: bool) {
        self.sent.clear();
        self.sent.push(Point::new(min(start.energy, stage.range.least), start.rate));
        self.sent.extend(jumps.then_some(start));
    }

    #[inline(always)]
    fn keep_the_better(&mut self, stage: &SweepStage) {
        maximum(&self.harvested, cut(&mut self.sent, stage.range), &mut self.either);
        std::mem::swap(&mut self.harvested, &mut self.either);
    }
}

#[cfg(test)]
mod tests {
    use hotx_problem::numeric::{ln_1p, max};

    use super::*;
    use crate::approximate::polyline::rate_at;
    use crate::approximate::samples::{energies, random_line, random_slot, seeded};
    use crate::approximate::tolerance::Scale;
    use crate::point::Range;

    #[test]
    fn the_new_bound_covers_every_choice_and_is_close_when_asked() {
        let mut workspace = Workspace::default();
        for (index, mut random) in seeded(200).enumerate() {
            let (old, slot) = (random_line(&mut random, false), random_slot(&mut random));
            let range = Range { least: 0.0, most: 4.0 };
            let stage = SweepStage {
                slot,
                max_battery: 9.0,
                factors: [1.0; 2],
                price: 0.4,
                allowance: 1e-13,
                range,
            };
            let (gap, within) = [(0.1, 9.0), (1e-12, 1e-2)][index % 2];
            let tolerance =
                Tolerance::new(gap, Scale { rate: 30.0, loss: 0.01, max_loss: 9.0 }, 10.0, 1.0);
            let mut upper = old.clone();
            let offset = workspace.step(&mut upper, &stage, &tolerance);
            for energy in energies() {
                let powers = (0..=1000).map(|k| min(slot.cap, energy) * f64::from(k) / 1000.0);
                let best = powers
                    .map(|power| ln_1p(power / slot.floor) + rate_at(&old, energy - power))
                    .fold(rate_at(&old, energy + slot.income), max);
                let above = offset + rate_at(&upper, energy) - best;
                assert!((0.0..within).contains(&above), "{index}: {above} at {energy}");
            }
        }
    }
}
