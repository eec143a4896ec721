//! Progress on a terminal.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use hotx_problem::Progress;
use indicatif::{ProgressBar, ProgressStyle};

/// Work that finishes within this time shows no progress.
const PROGRESS_DELAY: Duration = Duration::from_millis(400);

fn styled(bar: ProgressBar, template: &str) -> ProgressBar {
    bar.with_style(
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
    )
}

/// A bar with the time left, and the observer of an experiment that moves it.
pub(crate) fn task_bar(name: &str) -> (ProgressBar, impl FnMut(u64, u64) + use<>) {
    let bar = styled(ProgressBar::no_length(), "{msg} {wide_bar} {percent:>3}%, {eta} left");
    let (own, mut is_first) = (bar.clone().with_message(name.to_owned()), true);
    let observer = move |done, total| {
        if std::mem::take(&mut is_first) {
            own.set_length(total);
            own.set_position(done);
            // What an earlier run did says nothing of this one's speed.
            own.reset_eta();
        }
        own.set_position(done);
    };
    (bar, observer)
}

/// One line on standard error that shows how a solve, or a batch of them, is going.
pub(crate) struct StatusLine {
    bar: ProgressBar,
    began: Instant,
    latest: Mutex<Option<Progress>>,
}

impl StatusLine {
    pub(crate) fn new(is_shown: bool) -> Self {
        let bar = if is_shown { ProgressBar::new_spinner() } else { ProgressBar::hidden() };
        Self {
            bar: styled(bar, "{spinner} {elapsed} {wide_msg}"),
            began: Instant::now(),
            latest: Mutex::default(),
        }
    }

    pub(crate) fn observe(&self, progress: &Progress) {
        // With many threads at work, the progress of any one is enough.
        if let Ok(mut latest) = self.latest.try_lock() {
            *latest = Some(*progress);
        }
    }

    pub(crate) fn tick(&self, solved: usize, total: Option<usize>) {
        if self.began.elapsed() < PROGRESS_DELAY {
            return;
        }
        let latest = *self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        self.bar.set_message(match (solved, total, latest) {
            (0, _, Some(Progress { iteration, done, rate, upper_bound, .. })) => format!(
                "iteration {iteration}, {:.0}%: rate {rate:.6}, gap {:.1e}. Ctrl-C gives the best \
                 so far",
                100.0 * done,
                (upper_bound - rate) / rate
            ),
            (0, _, None) => "reading, and solving the relaxation".into(),
            (_, Some(total), _) => format!("{solved} of {total} instances"),
            (_, None, _) => format!("{solved} instances"),
        });
        self.bar.tick();
    }

    /// Hides the line while `print` runs.
    pub(crate) fn suspend<R>(&self, print: impl FnOnce() -> R) -> R {
        if self.began.elapsed() < PROGRESS_DELAY { print() } else { self.bar.suspend(print) }
    }
}

impl Drop for StatusLine {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
