//! The primal problem as an exponential-cone program, solved by Clarabel.
//!
//! The variables and constraints are those of [`Program`]. Each variable is scaled to its usual
//! size first, because Clarabel's tolerances are partly absolute.

use std::panic::{AssertUnwindSafe, catch_unwind};

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultInfo, DefaultSettings, DefaultSolution, DefaultSolver, IPSolver, SolverStatus,
    SupportedConeT,
};
use hotx_convex::{Curve, InteriorPoint, Program};
use hotx_problem::{BackendError, Deadline, Model, Prices, Stop};

use crate::Primal;
use crate::general::GeneralSolver;

/// Clarabel cannot be stopped while it sets up, which takes about a second at this size.
const MAX_SLOTS: usize = 100_000;
/// How much of the way to a cone's edge a step goes: at first, and in the attempts after a failure.
const STEP_SHARES: [f64; 3] = [0.99, 0.9, 0.6];

#[derive(Default)]
pub(crate) struct Conic(Program);

impl GeneralSolver for Conic {
    const KIND: Primal = Primal::Clarabel;

    fn fill(
        &mut self,
        model: &Model,
        harvest: &[bool],
        power: &mut [f64],
        prices: &mut Prices,
        stop: Stop,
    ) -> Result<(), BackendError> {
        if model.len() > MAX_SLOTS {
            return Err(format!("it takes at most {MAX_SLOTS} slots").into());
        }
        let Self(program) = self;
        program.set(model, Some(harvest));
        let cones = Cones::new(&program.solver);
        let DefaultSolution { x, z, .. } = cones.solve(stop)?;
        let sizes = program.solver.point();
        let point = x.iter().zip(sizes).map(|(scaled, size)| scaled * size).collect();
        program.solver.adopt(point, z.iter().zip(&cones.row_scales).map(|(z, scale)| z * scale));
        power.copy_from_slice(&program.powers(model));
        *prices = program.prices(model);
        Ok(())
    }
}

/// Minimise `cost`·x subject to `limits` − A x lying in the cones.
#[derive(Default)]
struct Cones {
    cost: Vec<f64>,
    entries: Vec<(usize, usize, f64)>,
    limits: Vec<f64>,
    cones: Vec<SupportedConeT<f64>>,
    /// The factor by which each of the program's constraints is multiplied.
    row_scales: Vec<f64>,
}

impl Cones {
    fn new(program: &InteriorPoint) -> Self {
        let sizes = program.point();
        let mut this = Self { cost: vec![0.0; sizes.len()], ..Self::default() };
        for &(at, gain) in program.gains() {
            this.cost[at as usize] = -gain * sizes[at as usize];
        }
        // A cone takes the place of a curve's row.
        let mut replaced = program.curves().iter().filter_map(|curve| curve.row).peekable();
        for (row, (constant, terms)) in (0..).zip(program.constraints()) {
            let (constant, terms) =
                replaced.next_if_eq(&row).map_or((constant, terms), |_| (1.0, &[]));
            let terms = terms.iter().map(|&(at, value)| (at as usize, value * sizes[at as usize]));
            let largest = terms.clone().fold(constant.abs(), |most, term| most.max(term.1.abs()));
            this.row_scales.push(largest.recip());
            this.row(constant / largest, terms.map(|(at, value)| (at, value / largest)));
        }
        (0..sizes.len()).for_each(|variable| this.row(0.0, [(variable, 1.0)]));
        this.cones.push(SupportedConeT::NonnegativeConeT(this.limits.len()));
        program.curves().iter().for_each(|curve| this.add_curve(curve, sizes));
        this
    }

    /// Adds exp(v) ≤ (n + y) / (n + the usual y), where v differs from the rate by a constant.
    fn add_curve(&mut self, curve: &Curve, sizes: &[f64]) {
        let energy = curve.energy as usize;
        let usual = sizes[energy];
        if curve.row.is_some() {
            let rate = (energy + 1, sizes[energy + 1] / curve.weight);
            self.row(-(usual / curve.floor).ln_1p(), [rate]);
        } else {
            self.row(0.0, [(self.cost.len(), 1.0)]);
            self.cost.push(-curve.weight);
        }
        let depth = curve.floor + usual;
        self.row(1.0, []);
        self.row(curve.floor / depth, [(energy, usual / depth)]);
        self.cones.push(SupportedConeT::ExponentialConeT());
    }

    /// Adds the row `constant` + Σ coefficient · variable.
    fn row(&mut self, constant: f64, terms: impl IntoIterator<Item = (usize, f64)>) {
        let row = self.limits.len();
        self.entries.extend(terms.into_iter().map(|(column, value)| (row, column, -value)));
        self.limits.push(constant);
    }

    /// Tries shorter steps until one attempt converges, and else returns the nearest point.
    fn solve(&self, stop: Stop) -> Result<DefaultSolution<f64>, BackendError> {
        let error = |found: &DefaultSolution<f64>| {
            let gap = (found.obj_val - found.obj_val_dual).abs() / self.cost.len() as f64;
            gap + found.r_prim + found.r_dual
        };
        let mut best = self.attempt(STEP_SHARES[0], stop);
        for &share in &STEP_SHARES[1..] {
            if stop.is_due() || best.as_ref().is_ok_and(|found| error(found) < 1e-9) {
                break;
            }
            best = match (best, self.attempt(share, stop)) {
                (Ok(old), Ok(new)) if error(&old) <= error(&new) => Ok(old),
                (old, new) => new.or(old),
            };
        }
        best
    }

    fn attempt(&self, step_share: f64, stop: Stop) -> Result<DefaultSolution<f64>, BackendError> {
        let (height, width) = (self.limits.len(), self.cost.len());
        let (rows, columns, values) = self.entries.iter().copied().collect();
        let matrix = CscMatrix::new_from_triplets(height, width, rows, columns, values);
        let settings = DefaultSettings {
            verbose: false,
            presolve_enable: false,
            tol_gap_abs: 1e-11,
            tol_gap_rel: 1e-11,
            tol_feas: 1e-11,
            max_step_fraction: step_share,
            ..DefaultSettings::default()
        };
        let is_due = Deadline::of(stop).detached();
        let run = || -> Result<_, BackendError> {
            let none = CscMatrix::zeros((width, width));
            let mut solver = DefaultSolver::new(
                &none,
                &self.cost,
                &matrix,
                &self.limits,
                &self.cones,
                settings,
            )?;
            solver.set_termination_callback(move |_: &DefaultInfo<f64>| is_due());
            solver.solve();
            Ok(solver.solution)
        };
        let solution = catch_unwind(AssertUnwindSafe(run)).map_err(|_| "it panicked")??;
        match solution.status {
            // What comes with these is a certificate, not a point.
            SolverStatus::PrimalInfeasible
            | SolverStatus::DualInfeasible
            | SolverStatus::AlmostPrimalInfeasible
            | SolverStatus::AlmostDualInfeasible => {
                Err(format!("it called a feasible problem {:?}", solution.status).into())
            }
            _ => Ok(solution),
        }
    }
}
