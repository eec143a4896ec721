//! The problem with split slots as a conic program, which shares no step with hotx's solvers.

use clarabel::algebra::CscMatrix;
use clarabel::solver::SupportedConeT::{ExponentialConeT, NonnegativeConeT};
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus};
use hotx::Switching;
use hotx_problem::{Model, SlotRules};

/// A constant, plus multiples of variables.
type Affine = (f64, Vec<(usize, f64)>);

#[derive(Default)]
struct Program {
    /// What each variable earns, in bits.
    earns: Vec<f64>,
    at_least_zero: Vec<Affine>,
    /// In threes.
    exponential: Vec<Affine>,
}

/// A slot's share of sending and the energy that it radiates, as multiples of variables.
#[derive(Default)]
struct Sending {
    share: Vec<(usize, f64)>,
    energy: Vec<(usize, f64)>,
}

fn times(terms: &[(usize, f64)], factor: f64) -> Vec<(usize, f64)> {
    terms.iter().map(|&(variable, multiple)| (variable, factor * multiple)).collect()
}

impl Program {
    /// A new variable, which is at least 0.
    fn variable(&mut self, earns: f64) -> usize {
        self.at_least_zero.push((0.0, vec![(self.earns.len(), 1.0)]));
        self.earns.push(earns);
        self.earns.len() - 1
    }

    fn sending(&mut self, slot: &SlotRules) -> Sending {
        let (weight, mut sending) = (slot.weight, Sending::default());
        for level in slot.levels() {
            let share = self.variable(weight * level.rate);
            sending.share.push((share, 1.0));
            sending.energy.push((share, level.power));
        }
        if slot.is_usable() && !slot.is_discrete() {
            let (share, energy) = (self.variable(0.0), self.variable(0.0));
            let nats = self.variable(weight * std::f64::consts::LOG2_E);
            let cone = [vec![(nats, 1.0)], vec![(share, 1.0)]];
            self.exponential.extend(cone.map(|terms| (0.0, terms)));
            self.exponential.push((0.0, vec![(share, 1.0), (energy, 1.0 / slot.floor)]));
            if slot.cap.is_finite() {
                self.at_least_zero.push((0.0, vec![(share, slot.cap), (energy, -1.0)]));
            }
            sending = Sending { share: vec![(share, 1.0)], energy: vec![(energy, 1.0)] };
        }
        self.at_least_zero.push((1.0, times(&sending.share, -1.0)));
        sending
    }

    fn solve(self) -> Option<f64> {
        let cones = [NonnegativeConeT(self.at_least_zero.len())].into_iter();
        let cones: Vec<_> =
            cones.chain(self.exponential.chunks(3).map(|_| ExponentialConeT())).collect();
        let (constants, rows): (Vec<_>, Vec<_>) =
            self.at_least_zero.into_iter().chain(self.exponential).unzip();
        let (mut row_of, mut column_of, mut values) = (vec![], vec![], vec![]);
        for (row, terms) in rows.iter().enumerate() {
            for &(variable, multiple) in terms {
                row_of.push(row);
                column_of.push(variable);
                values.push(-multiple);
            }
        }
        let size = self.earns.len();
        let matrix = CscMatrix::new_from_triplets(rows.len(), size, row_of, column_of, values);
        let costs: Vec<_> = self.earns.iter().map(|earns| -earns).collect();
        let settings = DefaultSettings { verbose: false, ..Default::default() };
        let no_squares = CscMatrix::zeros((size, size));
        let mut solver =
            DefaultSolver::new(&no_squares, &costs, &matrix, &constants, &cones, settings).unwrap();
        solver.solve();
        (solver.solution.status == SolverStatus::Solved).then_some(-solver.solution.obj_val)
    }
}

/// The best rate if slots may be split, between a discrete radio's powers too, to about 1e-7 of
/// a bit. They harvest first unless the instance says otherwise. `None` if Clarabel falls short.
pub(crate) fn split_optimum(model: &Model) -> Option<f64> {
    let mut program = Program::default();
    let mut left: Affine = (model.initial_battery(), vec![]);
    for slot in model.slots() {
        let battery = program.variable(0.0);
        let arrived = [left.1, vec![(battery, -1.0)]].concat();
        program.at_least_zero.push((left.0 + slot.arrival, arrived));
        if model.capacity().is_finite() {
            program.at_least_zero.push((model.capacity(), vec![(battery, -1.0)]));
        }
        let Sending { share, energy } = program.sending(&slot);
        let spent = |per_share: f64| {
            [vec![(battery, 1.0)], times(&energy, -1.0), times(&share, -per_share)].concat()
        };
        left = (slot.income, spent(slot.fixed_cost() + slot.income));
        program.at_least_zero.push(match slot.switching {
            Switching::TransmitFirst => (0.0, spent(slot.fixed_cost())),
            _ => left.clone(),
        });
    }
    program.solve()
}
