//! The loop: primal, cut, master, until the bounds meet.

use std::time::{Duration, Instant};

use hotx_master::{MasterProblem, MasterProblemExt, MasterSolver};
use hotx_primal::PrimalSolver;
use hotx_problem::numeric::min;
use hotx_problem::prelude::*;
use hotx_problem::{Incumbent, Progress, Slots, Solution, SolveError, Status, Stop};
use rand::{RngExt, SeedableRng};

use crate::cuts::Cutter;

/// The most cut coefficients kept. With the master's copies they take about 600 MB.
const MOST_COEFFICIENTS: usize = 25_000_000;
/// A bound that is under a replayed rate by more than this share of it is wrong, and not rounded.
const ROUNDING: f64 = 1e-9;

/// When the driver stops.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The relative gap to prove.
    pub gap: f64,
    /// The paper's ε: an absolute gap in bit/s/Hz, in place of the relative one.
    pub epsilon: Option<f64>,
    /// The most iterations.
    pub iteration_limit: usize,
}

/// The kind of cut, and what it starts from.
#[derive(Clone, Copy, Debug)]
pub enum Start<'a> {
    /// Strong cuts, from this schedule.
    Strong(&'a [bool]),
    /// The paper's cuts, from a random schedule.
    Paper {
        /// Seeds the schedule.
        seed: u64,
        /// ζ: more than any slot could spend.
        big_m: f64,
    },
}

/// The driver, its back ends and its working memory.
pub struct Gbd {
    /// Solves the primal problems.
    pub primal: Box<dyn PrimalSolver>,
    master: Box<dyn MasterSolver>,
    /// A wrong bound from a built-in master stalls one instance. From a user's own it is an error.
    has_own_master: bool,
    /// What the master's last call spent waiting, and not solving.
    waited: Duration,
    settings: Settings,
    cutter: Cutter,
    problem: MasterProblem,
    harvest: Vec<bool>,
    power: Vec<f64>,
    prices: Vec<f64>,
    /// The present schedule over the master's variables, and all earlier ones end to end.
    choice: Vec<bool>,
    seen: Vec<bool>,
}

impl Gbd {
    /// A driver with these back ends.
    pub fn new(
        primal: Box<dyn PrimalSolver>,
        master: Box<dyn MasterSolver>,
        settings: Settings,
    ) -> Self {
        let (cutter, problem, harvest, power, prices, choice, seen) = Default::default();
        let (has_own_master, waited) = (false, Duration::ZERO);
        Self {
            primal,
            master,
            has_own_master,
            waited,
            settings,
            cutter,
            problem,
            harvest,
            power,
            prices,
            choice,
            seen,
        }
    }

    /// Replaces the master with one that the user wrote.
    pub fn set_own_master(&mut self, master: Box<dyn MasterSolver>) {
        (self.master, self.has_own_master) = (master, true);
    }

    /// Solves `slots`. `guess` is any valid prices: they give strong cuts their first cut, and the
    /// paper's cuts only a scale and a bound to fall back on.
    pub fn solve(
        &mut self,
        slots: &Slots,
        start: Start,
        guess: &[f64],
        mut stop: Stop,
        observer: &mut dyn FnMut(&Progress),
    ) -> Result<Solution, SolveError> {
        slots.check_covered("gbd", &[])?;
        let known = self.begin(slots, start, guess)?;
        let mut best = Incumbent::silent(slots);
        let is_strong = matches!(start, Start::Strong(_));
        let mut bound = if is_strong || known == 0.0 { known } else { f64::INFINITY };
        let (mut iteration, mut primal_total, mut master_total) = (0, 0.0, 0.0);
        let (status, note) = loop {
            iteration += 1;
            let began = Instant::now();
            let mut outcome = self.solve_primal(slots, &mut best, start, known, stop);
            let between = Instant::now();
            let gap = self.gap(best.rate());
            if outcome.is_ok() {
                self.problem.set_bounds(best.rate(), min(bound, known), 0.5 * gap * best.rate());
                outcome = self.solve_master(&best, &mut bound, gap, stop);
            }
            let (ended, waited) = (Instant::now(), std::mem::take(&mut self.waited));
            stop = stop.postponed(waited);
            if bound < best.rate() * (1.0 - ROUNDING) && !self.has_own_master {
                bound = known;
                outcome = Err(self.master_failure("its bound is below the rate of a schedule"));
            }

            let mut progress = Progress::new(iteration, 1.0, best.rate(), bound);
            progress.primal_seconds = (between - began).as_secs_f64();
            progress.master_seconds = (ended - between).saturating_sub(waited).as_secs_f64();
            primal_total += progress.primal_seconds;
            master_total += progress.master_seconds;
            observer(&progress);

            if best.is_proven(bound, gap) {
                break (Status::Optimal, None);
            } else if stop.is_due_at(ended) {
                break (Status::TimeLimit, None);
            } else if let Err(note) = outcome.and_then(|()| self.remember()) {
                break (Status::Stalled, Some(note));
            } else if iteration >= self.settings.iteration_limit {
                break (Status::IterationLimit, None);
            }
        };
        let gap = self.gap(best.rate());
        let mut solution = best.into_solution().bounded(min(bound, known), gap, status)?;
        solution.note = note.filter(|_| solution.status == Status::Stalled);
        solution.iterations = Some(iteration);
        (solution.primal_seconds, solution.master_seconds) =
            (Some(primal_total), Some(master_total));
        Ok(solution)
    }

    /// Sets up the first schedule, and returns the bound that `guess` gives.
    fn begin(&mut self, slots: &Slots, start: Start, guess: &[f64]) -> Result<f64, SolveError> {
        let variables = (0..slots.len()).filter(|&index| slots[index].income > 0.0);
        self.choice.clear();
        match start {
            Start::Strong(harvest) => self.choice.extend(variables.map(|index| harvest[index])),
            Start::Paper { .. } if slots.capacity().is_finite() => {
                return Err(SolveError::Unsupported(
                    "the paper's cuts assume an unlimited battery; use strong cuts, or leave out \
                     `battery_capacity`"
                        .into(),
                ));
            }
            Start::Paper { seed, .. } => {
                let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(seed);
                self.choice.extend(variables.map(|_| random.random::<bool>()));
            }
        }
        self.seen.clone_from(&self.choice);
        self.power.resize(slots.len(), 0.0);
        self.prices.resize(slots.len(), 0.0);
        self.problem.reset(self.choice.len());
        let known = self.cutter.strong(slots, guess, f64::INFINITY, &mut self.problem);
        if let Start::Paper { .. } = start {
            self.problem.reset(self.choice.len());
        }
        Ok(if slots.is_barren() { 0.0 } else { known })
    }

    fn gap(&self, rate: f64) -> f64 {
        self.settings.epsilon.map_or(self.settings.gap, |epsilon| epsilon / rate.max(1e-200))
    }

    /// Solves the primal problem for the present choice, and adds its cut.
    fn solve_primal(
        &mut self,
        slots: &Slots,
        best: &mut Incumbent,
        start: Start,
        known: f64,
        stop: Stop,
    ) -> Result<(), String> {
        let mut choice = self.choice.iter();
        self.harvest.clear();
        self.harvest.extend(slots.iter().map(|s| s.income > 0.0 && choice.next() == Some(&true)));
        self.primal.solve(slots, &self.harvest, &mut self.power, &mut self.prices, stop).map_err(
            |cause| format!("the primal solver `{}` failed: {cause}", self.primal.name()),
        )?;
        slots.repair_prices(&mut self.prices);
        let enough = 1e3 * known;
        if let Start::Paper { big_m, .. } = start {
            let primal = (&self.harvest[..], &self.prices[..]);
            self.cutter.paper(slots, primal, (big_m, enough), &mut self.problem);
        }
        best.offer(slots, &mut self.harvest, &mut self.power);
        // The first cut often proves the first schedule, and then no other is needed.
        if matches!(start, Start::Strong(_)) && !best.is_proven(known, self.gap(best.rate())) {
            self.cutter.strong(slots, &self.prices, enough, &mut self.problem);
        }
        Ok(())
    }

    /// Moves the choice on, and lowers `bound` to what the master proves.
    fn solve_master(
        &mut self,
        best: &Incumbent,
        bound: &mut f64,
        gap: f64,
        stop: Stop,
    ) -> Result<(), String> {
        let proven = if self.choice.is_empty() {
            self.problem.value(&[])
        } else if best.is_proven(*bound, gap) {
            *bound
        } else {
            let proven = self.master.solve(&self.problem, &mut self.choice, stop);
            self.waited = self.master.waited();
            proven.map_err(|cause| self.master_failure(cause))?
        };
        if proven.is_nan() {
            return Err(self.master_failure("its bound is NaN"));
        }
        *bound = min(*bound, proven);
        Ok(())
    }

    fn master_failure(&self, cause: impl std::fmt::Display) -> String {
        format!("the master solver `{}` failed: {cause}", self.master.name())
    }

    /// Notes the present choice, unless the loop can get no further with it.
    fn remember(&mut self) -> Result<(), String> {
        let width = self.choice.len();
        if width == 0 || self.seen.chunks_exact(width).any(|earlier| earlier == self.choice) {
            return Err(format!(
                "the master solver `{}` repeated a schedule: it, or the primal solver `{}`, is \
                 too inexact for the gap",
                self.master.name(),
                self.primal.name()
            ));
        }
        if self.seen.len() + 2 * width > MOST_COEFFICIENTS {
            return Err("more cuts would outgrow the memory limit".into());
        }
        self.seen.extend_from_slice(&self.choice);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use hotx_master::Master;
    use hotx_primal::Primal;
    use hotx_problem::{BackendError, Slot};

    use super::*;

    /// The default master, which first waits, and then multiplies its bound by `factor`.
    struct Altered {
        wait: Duration,
        factor: f64,
    }

    impl MasterSolver for Altered {
        fn name(&self) -> &str {
            "altered"
        }

        fn solve(
            &mut self,
            problem: &MasterProblem,
            harvest: &mut [bool],
            _: Stop,
        ) -> Result<f64, BackendError> {
            std::thread::sleep(self.wait);
            Ok(self.factor
                * Master::BranchAndBound.solver()?.solve(problem, harvest, Stop::default())?)
        }

        fn waited(&self) -> Duration {
            self.wait
        }
    }

    fn driver(master: Altered) -> Gbd {
        let settings = Settings { gap: 1e-6, epsilon: None, iteration_limit: 100 };
        Gbd::new(Primal::WaterFilling.solver(), Box::new(master), settings)
    }

    /// Two like slots: the first harvests 1 W and the second sends it, which earns 1.
    fn solve(gbd: &mut Gbd, stop: Stop) -> Result<Solution, SolveError> {
        let slots = Slots::new(vec![Slot::new(1.0, 9.0, 1.0); 2], 0.0, f64::INFINITY);
        gbd.solve(&slots, Start::Strong(&[false; 2]), &[2.0, 2.0], stop, &mut |_| {})
    }

    #[test]
    fn a_bound_that_a_schedule_refutes_is_dropped() {
        let mut gbd = driver(Altered { wait: Duration::ZERO, factor: 0.1 });
        let solution = solve(&mut gbd, Stop::default()).unwrap();
        assert_eq!((solution.status, solution.rate), (Status::Stalled, 1.0));
        assert!(solution.upper_bound > Some(1.0));
        assert!(solution.note.unwrap().contains("`altered` failed: its bound is below"));
    }

    #[test]
    fn the_masters_wait_does_not_count_against_the_limit() {
        let wait = Duration::from_millis(600);
        let stop = Stop::new(Some(Instant::now() + wait), None);
        let solution = solve(&mut driver(Altered { wait, factor: 1.0 }), stop).unwrap();
        assert!(solution.status == Status::Optimal && solution.iterations > Some(1));
    }

    #[test]
    fn only_a_new_schedule_is_worth_another_iteration() {
        let mut gbd = driver(Altered { wait: Duration::ZERO, factor: 1.0 });
        (gbd.seen, gbd.choice) = (vec![false, true, false, true], vec![true, false]);
        assert_eq!(gbd.remember(), Ok(()));
        assert!(gbd.remember().unwrap_err().contains("repeated a schedule"));
    }
}
