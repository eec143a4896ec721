//! Algorithm 1 of the paper: primal problem, cut, master problem, until the bounds meet.

use hotx_master::MasterSolver;
use hotx_primal::{Primal, PrimalSolver};
use hotx_problem::numeric::min;
use hotx_problem::{
    Incumbent, Instance, Model, Prices, Progress, Solution, SolveError, Status, Stop,
};
use rand::{RngExt, SeedableRng};

use crate::backends::{Backends, EarlyEnd, Supervisor};
use crate::cuts::CutSet;

/// When the loop stops.
#[derive(Clone, Copy, Debug)]
pub struct StoppingRule {
    /// The relative gap to prove.
    pub gap: f64,
    /// The paper's ε: an absolute gap in bit/s/Hz, in place of the relative one.
    pub epsilon: Option<f64>,
    /// The most iterations.
    pub iteration_limit: usize,
}

/// The kind of cut, and the first schedule.
#[derive(Clone, Copy, Debug)]
pub enum Start<'a> {
    /// Strong cuts.
    Strong {
        /// The first schedule.
        harvest: &'a [bool],
        /// A bound on the optimum that is known already. It may be infinite.
        bound: f64,
    },
    /// The paper's cuts, from a random schedule.
    Paper {
        /// Seeds the schedule.
        seed: u64,
        /// ζ: more than any slot could spend.
        big_m: f64,
    },
}

/// The method, with its back ends and its working memory.
pub struct Gbd {
    backends: Backends,
    rule: StoppingRule,
    variables: Variables,
    cuts: CutSet,
}

/// The variables of an iteration.
#[derive(Default)]
struct Variables {
    /// I_H, as the master sees it: one variable for each slot that has a choice.
    choice: Vec<bool>,
    /// The same for every slot.
    harvest: Vec<bool>,
    /// p_s.
    power: Vec<f64>,
    /// The prices. The multipliers θ, λ, γ, δ and μ follow from those of energy.
    prices: Prices,
}

/// One solve.
struct Decomposition<'a> {
    instance: &'a Instance,
    start: Start<'a>,
    rule: StoppingRule,
    backends: Supervisor<'a>,
    /// S: the cuts so far.
    cuts: &'a mut CutSet,
    /// The best schedule so far. Its rate is L, the lower bound.
    best: Incumbent,
    /// U, the upper bound.
    upper: f64,
    /// The bound known at the start, which scales the master problem and is reported if U is higher.
    relaxed: f64,
}

impl Decomposition<'_> {
    /// Algorithm 1, from the schedule in `choice`. The numbers are the paper's equations.
    fn iterate(&mut self, variables: &mut Variables) -> Result<(), EarlyEnd> {
        let Variables { choice, harvest, power, prices } = variables;
        let model = Model::of(self.instance);
        loop {
            // The primal problem (4): the best powers (8) for this schedule, and their multipliers.
            spread_over_slots(model, choice, harvest);
            self.make_feasible(harvest);
            self.backends.solve_primal(self.instance, harvest, power, prices)?;
            model.repair_all_prices(prices);

            // L is the best rate so far.
            self.best.offer(model, harvest, power);

            // S gains the cut (9b): the Lagrangian (3) at these multipliers.
            self.add_cut(choice, prices);

            // The master problem (9a) gives the next schedule, and U.
            if !self.is_proven() {
                let problem = self.cuts.problem(self.best.rate(), self.bound(), self.gap());
                self.upper = min(self.upper, self.backends.solve_master(problem, choice)?);
            }
            self.backends.report(self.best.rate(), self.upper)?;

            // Stop if U − L ≤ ε.
            if self.is_proven() {
                return Ok(());
            }
            self.backends.continue_with(choice, self.rule.iteration_limit)?;
        }
    }

    /// With circuit power or a final energy, a schedule may be infeasible. A cut then rules it out,
    /// and the nearest feasible schedule takes its place. The paper's schedules are all feasible.
    fn make_feasible(&mut self, harvest: &mut [bool]) {
        let model = Model::of(self.instance);
        if model.has_fixed_costs() {
            let asked = harvest.to_vec();
            if let Some(cause) = model.drop_unpaid_slots(harvest) {
                self.cuts.add_exclusion(model, &asked, cause, 2.0 * self.relaxed);
            }
        }
    }

    fn add_cut(&mut self, choice: &[bool], prices: &Prices) {
        let (model, limit) = (Model::of(self.instance), 1e3 * self.relaxed);
        match self.start {
            Start::Paper { big_m, .. } => {
                self.cuts.add_paper(model, choice, &prices.energy, big_m, limit)
            }
            // The relaxation's cut often proves the first schedule optimal, and then no other cut
            // is needed.
            Start::Strong { .. } if self.is_proven() => {}
            Start::Strong { .. } => drop(self.cuts.add_strong(model, prices, limit)),
        }
    }

    fn is_proven(&self) -> bool {
        self.best.is_proven(self.upper, self.gap())
    }

    /// The relative gap to prove.
    fn gap(&self) -> f64 {
        self.rule.epsilon.map_or(self.rule.gap, |epsilon| epsilon / self.best.rate().max(1e-200))
    }

    /// The least bound known.
    fn bound(&self) -> f64 {
        min(self.upper, self.relaxed)
    }

    /// The result of a loop that ended in this way.
    fn finish(mut self, end: Result<(), EarlyEnd>) -> Result<Solution, SolveError> {
        if let Err(EarlyEnd::Refuted(_)) = end {
            self.upper = self.relaxed;
        }
        // An iteration that a failure interrupted is reported too. Its bounds are already checked.
        drop(self.backends.report(self.best.rate(), self.upper));
        let (status, note) = end.err().map_or((Status::Optimal, None), |e| self.backends.status(e));
        let (bound, gap) = (self.bound(), self.gap());
        let mut solution = self.best.with_bound(bound, gap, status)?;
        solution.note = note.filter(|_| solution.status == Status::Stalled);
        self.backends.record(&mut solution);
        Ok(solution)
    }
}

/// Writes the master's `choice` to the slots that have one. The others transmit.
fn spread_over_slots(model: &Model, choice: &[bool], harvest: &mut Vec<bool>) {
    let mut choice = choice.iter();
    harvest.clear();
    harvest.extend(model.slots().map(|slot| slot.has_choice() && choice.next() == Some(&true)));
}

impl Gbd {
    /// The method with these built-in back ends. The default primal solver is water-filling, or
    /// the interior-point method where there are coupling constraints.
    pub fn new(primal: Option<Primal>, master: Box<dyn MasterSolver>, rule: StoppingRule) -> Self {
        let backends = Backends {
            primal: primal.unwrap_or(Primal::WaterFilling).solver(),
            other_default: primal.is_none().then(|| Primal::InteriorPoint.solver()),
            master,
            is_master_built_in: true,
            seen: Vec::new(),
        };
        Self { backends, rule, variables: Variables::default(), cuts: CutSet::default() }
    }

    /// Replaces the primal solver with one that the user wrote.
    pub fn set_primal(&mut self, primal: Box<dyn PrimalSolver>) {
        (self.backends.primal, self.backends.other_default) = (primal, None);
    }

    /// Replaces the master solver with one that the user wrote.
    pub fn set_master(&mut self, master: Box<dyn MasterSolver>) {
        (self.backends.master, self.backends.is_master_built_in) = (master, false);
    }

    /// Solves an instance with whole slots and continuous power; with the paper's cuts, one with no
    /// extension. `relaxed_prices` may be any valid prices. With strong cuts they give the first
    /// cut. With the paper's cuts they give only a scale and a fallback bound.
    pub fn solve(
        &mut self,
        instance: &Instance,
        start: Start,
        relaxed_prices: &Prices,
        stop: Stop,
        observer: &mut dyn FnMut(&Progress),
    ) -> Result<Solution, SolveError> {
        let (Self { backends, rule, variables, cuts }, model) = (self, Model::of(instance));
        backends.fit_primal(instance)?;
        variables.initialise(model, start)?;
        cuts.reset(variables.choice.len());
        let bound = cuts.add_strong(model, relaxed_prices, f64::INFINITY);
        let relaxed = if model.can_earn() { bound } else { 0.0 };
        let (relaxed, upper) = match start {
            Start::Strong { bound, .. } => (min(relaxed, bound), min(relaxed, bound)),
            Start::Paper { .. } => {
                cuts.reset(variables.choice.len());
                (relaxed, if relaxed == 0.0 { 0.0 } else { f64::INFINITY })
            }
        };
        let best = Incumbent::silent(model);
        let backends = Supervisor::new(backends, &variables.choice, stop, observer);
        let mut run =
            Decomposition { instance, start, rule: *rule, backends, cuts, best, upper, relaxed };
        let end = run.iterate(variables);
        run.finish(end)
    }
}

impl Variables {
    /// Sets the first schedule.
    fn initialise(&mut self, model: &Model, start: Start) -> Result<(), SolveError> {
        let with_choice = (0..model.len()).filter(|&index| model.slot(index).has_choice());
        self.choice.clear();
        match start {
            Start::Strong { harvest, .. } => {
                self.choice.extend(with_choice.map(|index| harvest[index]))
            }
            Start::Paper { .. } if model.capacity().is_finite() => {
                return Err(SolveError::Unsupported(
                    "the paper's cuts assume an unlimited battery; use strong cuts, or leave out \
                     `battery_capacity`"
                        .into(),
                ));
            }
            Start::Paper { seed, .. } => {
                let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(seed);
                self.choice.extend(with_choice.map(|_| random.random::<bool>()));
            }
        }
        self.power.resize(model.len(), 0.0);
        self.prices.energy.resize(model.len(), 0.0);
        self.prices.data.resize(model.queue().map_or(0, |_| model.len()), 0.0);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, Instant};

    use hotx_master::{Master, MasterProblem};
    use hotx_problem::{BackendError, Deadline};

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
        let rule = StoppingRule { gap: 1e-6, epsilon: None, iteration_limit: 100 };
        Gbd::new(None, Box::new(master), rule)
    }

    /// Two like slots: the first harvests 1 W and the second sends it, which earns 1.
    fn solve(gbd: &mut Gbd, stop: Stop) -> Result<Solution, SolveError> {
        let keys = Instance::builder().h_ss([1.0; 2]).noise_power(1.0).peak_power(9.0);
        let instance = keys.initial_energy(0.0).harvest_power(1.0).build().unwrap();
        let start = Start::Strong { harvest: &[false; 2], bound: f64::INFINITY };
        gbd.solve(&instance, start, &vec![2.0; 2].into(), stop, &mut |_| {})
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
        let stop = Deadline { end: Some(Instant::now() + wait), interrupt: None }.stop();
        let solution = solve(&mut driver(Altered { wait, factor: 1.0 }), stop).unwrap();
        assert!(solution.status == Status::Optimal && solution.iterations > Some(1));
    }

    #[test]
    fn only_a_new_schedule_is_worth_another_iteration() {
        let mut gbd = driver(Altered { wait: Duration::ZERO, factor: 1.0 });
        let observer = &mut |_: &Progress| {};
        let mut backends =
            Supervisor::new(&mut gbd.backends, &[false, true], Stop::default(), observer);
        assert_eq!(backends.continue_with(&[true, false], 9), Ok(()));
        for seen in [[false, true], [true, false]] {
            let end = backends.continue_with(&seen, 9);
            assert!(matches!(end, Err(EarlyEnd::Stalled(note)) if note.contains("repeated")));
        }
    }
}
