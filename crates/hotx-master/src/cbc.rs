//! The master problem through COIN-OR's CBC.
//!
//! CBC is not thread-safe, so `coin_cbc`'s default feature, a global lock, stays on.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use coin_cbc::{Col, Model, Sense};
use hotx_problem::{BackendError, Stop};

use crate::scaled::Scaled;
use crate::{Master, MasterProblem, MasterSolver};

/// How often the stop is looked at while CBC runs.
const PATIENCE: Duration = Duration::from_millis(100);

pub(crate) struct Cbc;

impl MasterSolver for Cbc {
    fn name(&self) -> &str {
        Master::Cbc.name()
    }

    fn solve(
        &mut self,
        problem: &MasterProblem,
        harvest: &mut [bool],
        stop: Stop,
    ) -> Result<f64, BackendError> {
        let scaled = Scaled::new(problem)?;
        let (model, x) = model(&scaled, problem.variables(), stop.remaining());
        // CBC overruns its time limit and takes no interrupt, so it runs where it can be left.
        let (sender, receiver) = channel();
        std::thread::Builder::new()
            .stack_size(8 << 20)
            .spawn(move || sender.send(run(&model, &x)))?;
        loop {
            match receiver.recv_timeout(PATIENCE) {
                Ok(outcome) => {
                    let (bound, schedule) = outcome?;
                    if let Some(schedule) = schedule {
                        harvest.copy_from_slice(&schedule);
                    }
                    return Ok(scaled.bound(bound));
                }
                Err(RecvTimeoutError::Timeout) if stop.is_due() => return Ok(f64::INFINITY),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err("it panicked".into()),
            }
        }
    }
}

fn model(scaled: &Scaled, variables: usize, time: Option<Duration>) -> (Model, Vec<Col>) {
    let mut model = Model::default();
    // CBC mishandles maximisation, so it minimises −t.
    model.set_obj_sense(Sense::Minimize);
    let t = model.add_col();
    model.set_obj_coeff(t, -1.0);
    model.set_col_lower(t, -1.0);
    model.set_col_upper(t, Scaled::TOP);
    let x: Vec<_> = (0..variables).map(|_| model.add_binary()).collect();
    for (constant, terms) in &scaled.rows {
        let row = model.add_row();
        model.set_row_upper(row, *constant);
        model.set_weight(row, t, 1.0);
        terms.iter().for_each(|&(variable, a)| model.set_weight(row, x[variable], -a));
    }
    model.set_log_level(0);
    // By default CBC skips solutions that are better by under 1e-5, and its bound hides that.
    // Its preprocessing and cuts round in ways that no tolerance controls.
    for (name, value) in [
        ("log", "0"),
        ("slog", "0"),
        ("increment", "1e-9"),
        ("allowableGap", "0"),
        ("ratioGap", "0"),
        ("integerTolerance", "1e-9"),
        ("preprocess", "off"),
        ("cuts", "off"),
        ("heuristics", "off"),
        ("timeMode", "elapsed"),
    ] {
        model.set_parameter(name, value);
    }
    if let Some(time) = time {
        model.set_parameter("seconds", &time.as_secs_f64().clamp(0.01, 1e8).to_string());
    }
    (model, x)
}

/// The bound on t, and the best schedule. CBC gives values whatever its status, so that is read.
fn run(model: &Model, x: &[Col]) -> Result<(f64, Option<Vec<bool>>), String> {
    let solution = model.solve();
    let raw = solution.raw();
    if raw.is_proven_optimal() {
        let schedule = x.iter().map(|&column| solution.col(column) > 0.5).collect();
        Ok((-raw.best_possible_value().min(raw.obj_value()), Some(schedule)))
    } else if raw.is_seconds_limit_reached() {
        // A search cut short before its root has no bound yet, whatever it reports.
        let bound = -raw.best_possible_value();
        Ok((if bound > 0.0 { bound } else { f64::INFINITY }, None))
    } else {
        Err(format!("it ended as {:?}, {:?}", raw.status(), raw.secondary_status()))
    }
}
