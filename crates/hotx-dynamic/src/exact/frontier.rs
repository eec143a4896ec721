//! The partial schedules that are still worth following, and one stage's effect on them.
//!
//! A partial schedule's *loss* is how far it has fallen behind its part of the price bound. Loss
//! only grows along a schedule, and a whole schedule's rate is the bound less its loss.

use hotx_problem::numeric::{Sum, max};

use crate::exact::choices::{Step, Transition, last_choice, merge_duplicates};
use crate::exact::counter::WorkCounter;
use crate::exact::envelope::Envelope;
use crate::exact::history::{Decisions, History, Mark};
use crate::exact::piece::Piece;
use crate::point::Point;
use crate::state::Halt;

/// A copy of a frontier, to go back to.
#[derive(Debug, Default)]
pub(crate) struct Snapshot {
    pieces: Vec<Piece>,
    mark: Mark,
    base: Sum,
}

#[derive(Debug, Default)]
pub(crate) struct Frontier {
    present: Envelope,
    harvested: Envelope,
    sent: Envelope,
    spare: Envelope,
    /// A piece's loss is this less its score. It takes up what would carry the rates away from 0.
    base: Sum,
    /// Each piece's score at `price`, and the best of them.
    scores: Vec<f64>,
    price: f64,
    top: f64,
    ranked: Vec<f64>,
    pub(crate) history: History,
}

impl Frontier {
    /// Starts from one point, whose loss at `price` is 0.
    pub(crate) fn start(&mut self, energy: f64, price: f64) {
        self.present.pieces.clear();
        self.present
            .pieces
            .push(Piece::point(Point::new(energy, price * energy), Decisions::START));
        self.history.clear();
        self.base = Sum::default();
        for envelope in [&mut self.present, &mut self.harvested, &mut self.sent, &mut self.spare] {
            envelope.dropped_rate = 0.0;
        }
        self.score(price);
    }

    /// Judges the pieces at another price, for which the price bound has grown by `bound`.
    #[inline]
    pub(crate) fn reprice(&mut self, price: f64, bound: f64) {
        self.base.add(bound);
        self.score(price);
    }

    #[inline(always)]
    fn score(&mut self, price: f64) {
        self.scores.clear();
        self.scores.extend(self.present.pieces.iter().map(|piece| piece.score(price)));
        (self.price, self.top) = (price, self.scores.iter().copied().fold(f64::NEG_INFINITY, max));
    }

    /// Multiplies all energies by `factor`, which makes the price `price` and leaves the scores as
    /// they are. What then lies beyond the energy `most` is dropped.
    pub(crate) fn rescale(&mut self, factor: f64, price: f64, most: f64) {
        let pieces = &mut self.present.pieces;
        pieces.iter_mut().for_each(|piece| *piece = piece.scaled(factor));
        self.price = price;
        if pieces.last().is_some_and(|last| last.end.energy > most) {
            pieces.truncate(pieces.partition_point(|piece| piece.start.energy <= most));
            if let Some(last) = pieces.last_mut().filter(|last| last.end.energy > most) {
                *last = last.before(last.at(most));
            }
            self.score(price);
        }
    }

    /// The least loss of any piece; infinite if there is none.
    #[inline]
    pub(crate) fn least_loss(&self) -> f64 {
        self.base.value() - self.top
    }

    /// What the envelopes' slack has cost so far. Every bound on the loss is lowered by it.
    #[inline]
    pub(crate) fn dropped_rate(&self) -> f64 {
        self.present.dropped_rate + self.harvested.dropped_rate + self.sent.dropped_rate
    }

    /// The decision record of each piece, with its least loss.
    #[inline]
    pub(crate) fn decisions(&self) -> impl Iterator<Item = (Decisions, f64)> {
        let base = self.base.value();
        self.present
            .pieces
            .iter()
            .zip(&self.scores)
            .map(move |(p, score)| (p.decisions, base - score))
    }

    /// The decision record of the best piece that is a real schedule, with its loss.
    pub(crate) fn best_real_piece(&self) -> Option<(Decisions, f64)> {
        let real = self.decisions().filter(|(decisions, _)| decisions.placeholder_from().is_none());
        real.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Of the pieces that lose less than `max_loss`, keeps the best `width`. Returns the least
    /// loss among the others, which is infinite if there are none.
    #[inline]
    pub(crate) fn narrow(&mut self, width: usize, max_loss: f64) -> f64 {
        if self.scores.len() <= width {
            return f64::INFINITY;
        }
        let min_score = self.base.value() - max_loss;
        self.ranked.clear();
        self.ranked.extend(self.scores.iter().filter(|&&score| score > min_score));
        if self.ranked.len() <= width {
            return f64::INFINITY;
        }
        let (better, &mut cut, _) =
            self.ranked.select_nth_unstable_by(width, |a, b| b.total_cmp(a));
        let mut ties = better.iter().filter(|&&score| score == cut).count();
        let mut kept = 0;
        for index in 0..self.scores.len() {
            let score = self.scores[index];
            if score > cut || (score == cut && ties > 0) {
                ties -= usize::from(score == cut);
                self.present.pieces[kept] = self.present.pieces[index];
                self.scores[kept] = score;
                kept += 1;
            }
        }
        self.present.pieces.truncate(kept);
        self.scores.truncate(kept);
        self.base.value() - cut
    }

    /// Takes the pieces through one stage. If that fails, they are still those from before it.
    #[inline(always)]
    pub(crate) fn advance(&mut self, step: &Step, counter: &mut WorkCounter) -> Result<(), Halt> {
        // Both arms run the same steps. In the first, the compiler removes the extensions.
        match step.model.is_plain() {
            true => self.advance_as::<true>(step, counter),
            false => self.advance_as::<false>(step, counter),
        }
    }

    #[inline(always)]
    fn advance_as<const IS_PLAIN: bool>(
        &mut self,
        step: &Step,
        counter: &mut WorkCounter,
    ) -> Result<(), Halt> {
        let taken_out = self.top;
        if step.price != self.price {
            self.score(step.price);
        }
        if self.present.pieces.is_empty() {
            return Ok(());
        }
        let slot = step.plan.specialised_slot(step.model, IS_PLAIN, step.stage);
        let decisions = self.present.pieces.iter_mut().map(|piece| &mut piece.decisions);
        let choices = Transition {
            step,
            slot,
            place: self.history.make_room(last_choice(&slot, step.stage), decisions),
            pieces: &self.present.pieces,
            scores: &self.scores,
            top: self.top,
            min_score: self.base.value() + step.bound - step.max_loss,
            fall: taken_out + step.bound,
        };
        counter.count(choices.pieces.len(), self.history.is_full())?;
        if let Some(by) = choices.only_move() {
            self.move_all(by);
        } else {
            let slack = choices.slack();
            self.present.slack = slack;
            choices.harvest(self.harvested.emptied(slack));
            choices.send(self.sent.emptied(slack), &mut self.spare, counter)?;
            self.keep_the_better(step);
        }
        self.base.add(-taken_out);
        Ok(())
    }

    #[inline(always)]
    fn move_all(&mut self, by: Point) {
        let gain = by.profit(self.price);
        self.present.pieces.iter_mut().for_each(|piece| *piece = piece.moved(by, piece.decisions));
        self.scores.iter_mut().for_each(|score| *score += gain);
        self.top += gain;
    }

    /// Makes the present pieces the envelope of those that harvested and those that sent.
    #[inline(always)]
    fn keep_the_better(&mut self, step: &Step) {
        if self.sent.pieces.is_empty() {
            std::mem::swap(&mut self.present.pieces, &mut self.harvested.pieces);
        } else if self.harvested.pieces.is_empty() {
            std::mem::swap(&mut self.present.pieces, &mut self.sent.pieces);
        } else {
            self.present.pieces.clear();
            self.present.merge(&self.harvested.pieces, &self.sent.pieces);
        }
        if step.model.radio().is_discrete() {
            merge_duplicates(&mut self.present.pieces);
        }
        self.score(step.price);
    }

    /// Adds a straight piece with the slope `price`, from `energy` on, that has `loss` there.
    pub(crate) fn add_line(
        &mut self,
        energy: f64,
        loss: f64,
        price: f64,
        length: f64,
        decisions: Decisions,
    ) {
        let start = Point::new(energy, self.base.value() - loss + self.price * energy);
        std::mem::swap(&mut self.present.pieces, &mut self.sent.pieces);
        self.present.pieces.clear();
        self.present.merge(&self.sent.pieces, &[Piece::line(start, price, length, decisions)]);
        self.score(self.price);
    }

    /// Frees the memory of decisions that no piece rests on, if that is worth while. Snapshots do
    /// not survive it.
    #[inline]
    pub(crate) fn collect_history(&mut self) {
        if self.history.is_worth_collecting() {
            let decisions = self.present.pieces.iter_mut().map(|piece| &mut piece.decisions);
            self.history.collect(&mut decisions.collect::<Vec<_>>());
        }
    }

    pub(crate) fn save(&self, into: &mut Snapshot) {
        into.pieces.clone_from(&self.present.pieces);
        (into.mark, into.base) = (self.history.mark(), self.base);
    }

    /// Goes back to a snapshot that was saved at `price`.
    pub(crate) fn restore(&mut self, snapshot: &Snapshot, price: f64) {
        self.present.pieces.clone_from(&snapshot.pieces);
        self.history.rewind(snapshot.mark);
        self.base = snapshot.base;
        self.score(price);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::samples::arc;

    fn losses(frontier: &Frontier) -> Vec<f64> {
        frontier.decisions().map(|(_, loss)| loss).collect()
    }

    fn of_points(points: &[(f64, f64)]) -> Frontier {
        let mut frontier = Frontier::default();
        let point = |&(energy, rate)| arc(Point::new(energy, rate), 1.0, 1.0, 0.0);
        frontier.present.pieces = points.iter().map(point).collect();
        frontier.score(1.0);
        frontier
    }

    #[test]
    fn narrowing_keeps_the_best_and_tells_the_least_loss_dropped() {
        let mut frontier = of_points(&[(0.0, -0.5), (1.0, 0.75), (2.0, 1.25), (3.0, 3.0)]);
        assert_eq!(frontier.narrow(2, 0.4), f64::INFINITY);
        assert_eq!(frontier.narrow(2, 9.0), 0.5);
        assert_eq!(losses(&frontier), [0.25, 0.0]);
    }

    #[test]
    fn a_placeholder_bounds_the_loss_but_never_leads() {
        let mut frontier = of_points(&[(0.0, -0.5)]);
        frontier.add_line(1.0, 0.25, 1.0, 1.0, Decisions::placeholder(7));
        assert_eq!(frontier.least_loss(), 0.25);
        assert_eq!(frontier.best_real_piece(), Some((Decisions::START, 0.5)));
    }
}
