//! The master problem through COIN-OR's CBC.
//!
//! CBC is not thread-safe, so calls take turns. It overruns its time limit and takes no interrupt,
//! so each call runs on a thread where it can be left behind.

use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use coin_cbc::{Col, Model, Sense};
use hotx_problem::{BackendError, Deadline, Stop};

use crate::milp::{self, Milp};
use crate::scaled::Scaled;
use crate::{Master, MasterProblem, MasterSolver};

/// How often the stop is looked at while CBC runs.
const POLL: Duration = Duration::from_millis(50);
/// The time that CBC is first given. It starts again with four times as much until that is enough,
/// so a call that is left behind does not keep the turn for a whole time limit.
const FIRST_ATTEMPT: Duration = Duration::from_secs(2);

/// Held while CBC runs. `coin_cbc` has a lock too, but does not tell when the wait for it is over.
static TURN: Mutex<()> = Mutex::new(());

#[derive(Default)]
pub(crate) struct Cbc {
    waited: Duration,
}

/// How a call ended: the bound on t, and the best schedule if the search was finished.
struct Attempt {
    bound: f64,
    schedule: Option<Vec<bool>>,
}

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
        self.waited = Duration::ZERO;
        milp::solve(self, problem, harvest, stop)
    }

    fn waited(&self) -> Duration {
        self.waited
    }
}

impl Milp for Cbc {
    const TOLERANCE: f64 = 1e-9;

    fn maximise(
        &mut self,
        scaled: &Scaled,
        harvest: &mut [bool],
        stop: Stop,
    ) -> Result<f64, BackendError> {
        let (mut time, mut bound) = (FIRST_ATTEMPT, f64::INFINITY);
        while let Some(outcome) = self.attempt(scaled, time, stop)? {
            bound = bound.min(outcome.bound);
            if let Some(schedule) = outcome.schedule {
                harvest.copy_from_slice(&schedule);
                break;
            }
            time = time.saturating_mul(4);
        }
        Ok(bound)
    }
}

impl Cbc {
    /// Waits for the turn, with the clock stopped, and runs CBC for about `time` at most. `None` if
    /// the stop came first.
    fn attempt(
        &mut self,
        scaled: &Scaled,
        time: Duration,
        stop: Stop,
    ) -> Result<Option<Attempt>, BackendError> {
        let stop = Deadline::of(stop).postponed(self.waited).stop();
        if stop.is_due() {
            return Ok(None);
        }
        let (model, x) = model(scaled, stop.remaining().map_or(time, |left| left.min(time)));
        let ((tell_turn, turn), (tell_outcome, outcome)) = (channel(), channel());
        let queued = Instant::now();
        std::thread::Builder::new().stack_size(8 << 20).spawn(move || {
            let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
            if tell_turn.send(queued.elapsed()).is_ok() {
                drop(tell_outcome.send(run(&model, &x)));
            }
        })?;
        let Some(waited) = receive(&turn, || Deadline::of(stop).is_due_at(queued))? else {
            return Ok(None);
        };
        self.waited += waited;
        let stop = Deadline::of(stop).postponed(waited).stop();
        Ok(receive(&outcome, || stop.is_due())?.transpose()?)
    }
}

/// The next message, unless `is_due` comes true first.
fn receive<T>(from: &Receiver<T>, is_due: impl Fn() -> bool) -> Result<Option<T>, BackendError> {
    loop {
        match from.recv_timeout(POLL) {
            Ok(message) => return Ok(Some(message)),
            Err(RecvTimeoutError::Timeout) if is_due() => return Ok(None),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Err("it panicked".into()),
        }
    }
}

fn model(scaled: &Scaled, time: Duration) -> (Model, Vec<Col>) {
    let mut model = Model::default();
    // CBC mishandles maximisation, so it minimises −t.
    model.set_obj_sense(Sense::Minimize);
    let t = model.add_col();
    model.set_obj_coeff(t, -1.0);
    model.set_col_lower(t, Scaled::BOTTOM);
    model.set_col_upper(t, Scaled::TOP);
    let x: Vec<_> = (0..scaled.variables).map(|_| model.add_binary()).collect();
    for cut in &scaled.rows {
        let row = model.add_row();
        model.set_row_upper(row, cut.constant);
        model.set_weight(row, t, 1.0);
        cut.terms.iter().for_each(|&(variable, a)| model.set_weight(row, x[variable], -a));
    }
    model.set_log_level(0);
    model.set_parameters([("log", "0"), ("slog", "0"), ("timeMode", "elapsed")]);
    model.set_parameter("seconds", &time.as_secs_f64().clamp(0.01, 1e8).to_string());
    // By default CBC skips solutions that are better by under 1e-5, and its bound hides that.
    model.set_parameters([("allowableGap", "0"), ("ratioGap", "0")]);
    for tolerance in ["increment", "integerTolerance", "primalTolerance", "dualTolerance"] {
        model.set_parameter(tolerance, &format!("{:e}", Cbc::TOLERANCE));
    }
    // These round, or change the units, in ways that no tolerance controls. And with both
    // `presolve` and `scaling` on, the first LP replaces the process's handler of Ctrl-C.
    for step in ["preprocess", "presolve", "scaling", "cuts", "heuristics"] {
        model.set_parameter(step, "off");
    }
    (model, x)
}

/// CBC gives values whatever its status, so that is read.
fn run(model: &Model, x: &[Col]) -> Result<Attempt, String> {
    let solution = model.solve();
    let raw = solution.raw();
    if raw.is_proven_optimal() {
        let schedule = x.iter().map(|&column| solution.col(column) > 0.5).collect();
        let bound = -raw.best_possible_value().min(raw.obj_value());
        Ok(Attempt { bound, schedule: Some(schedule) })
    } else if raw.is_seconds_limit_reached() {
        // A search cut short before its root has no bound yet, whatever it reports.
        let bound = -raw.best_possible_value();
        Ok(Attempt { bound: if bound > 0.0 { bound } else { f64::INFINITY }, schedule: None })
    } else {
        Err(format!("it ended as {:?}, {:?}", raw.status(), raw.secondary_status()))
    }
}

#[cfg(test)]
mod tests {
    use std::thread::{scope, sleep};

    use hotx_problem::Interrupt;

    use super::*;
    use crate::cases::{assert_solves, problem};

    fn small() -> MasterProblem {
        problem(&[(1.0, &[2.0, 1.0]), (4.0, &[-1.0, -3.0])], 2.0, 4.0)
    }

    #[test]
    fn its_bounds_hold_over_eight_decades() {
        assert_solves(&mut Cbc::default(), 600);
    }

    #[test]
    fn waiting_for_the_turn_uses_up_no_time() {
        let (limit, turn) = (Duration::from_secs(1), TURN.lock().unwrap());
        let (mut cbc, stop) = (
            Cbc::default(),
            Deadline { end: Some(Instant::now() + limit), interrupt: None }.stop(),
        );
        let bound = scope(|scope| {
            let waiter = scope.spawn(|| cbc.solve(&small(), &mut [false; 2], stop).unwrap());
            sleep(2 * limit);
            drop(turn);
            waiter.join().unwrap()
        });
        assert!((3.0..3.0 + 1e-6).contains(&bound) && cbc.waited() > limit);
    }

    #[test]
    fn an_interrupt_ends_the_wait_for_the_turn() {
        let (interrupt, _turn) = (Interrupt::new(), TURN.lock().unwrap());
        let stop = Deadline { end: None, interrupt: Some(&interrupt) }.stop();
        let bound = scope(|scope| {
            let waiter = scope.spawn(|| Cbc::default().solve(&small(), &mut [false; 2], stop));
            sleep(2 * POLL);
            interrupt.set();
            waiter.join().unwrap()
        });
        assert_eq!(bound.unwrap(), f64::INFINITY);
    }

    /// This process has no handler of its own, so any that the kernel lists is CBC's.
    #[cfg(target_os = "linux")]
    #[test]
    fn it_never_takes_ctrl_c_for_itself() {
        const SIGINT: u64 = 1 << 1;
        scope(|scope| {
            let solves = scope.spawn(|| assert_solves(&mut Cbc::default(), 200));
            while !solves.is_finished() {
                let status = std::fs::read_to_string("/proc/self/status").unwrap();
                let caught = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
                assert_eq!(u64::from_str_radix(caught.trim(), 16).unwrap() & SIGINT, 0);
            }
        });
    }
}
