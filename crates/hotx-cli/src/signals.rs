//! Ctrl-C, and the signals that end the process.

use std::sync::Once;

use hotx_files::AtomicFile;
use hotx_problem::Interrupt;

/// From now on Ctrl-C sets `interrupt`, and a second one ends the process.
pub(crate) fn catch_ctrl_c(interrupt: &Interrupt) {
    static CAUGHT: Once = Once::new();
    CAUGHT.call_once(|| {
        let interrupt = interrupt.clone();
        // If there can be no handler, Ctrl-C keeps its usual meaning.
        drop(ctrlc::set_handler(move || match interrupt.is_set() {
            true => AtomicFile::remove_all_then(|| std::process::exit(130)),
            false => interrupt.set(),
        }));
    });
}

/// From now on SIGTERM and SIGHUP remove the unfinished files before they end the process.
pub(crate) fn clean_up_on_termination() {
    #[cfg(unix)]
    {
        static WATCHED: Once = Once::new();
        // If there can be no handler, the signals keep their usual meaning.
        WATCHED.call_once(|| drop(unix::watch()));
    }
}

#[cfg(unix)]
mod unix {
    use std::{fs, io, thread};

    use hotx_files::AtomicFile;
    use signal_hook::consts::{SIGHUP, SIGTERM};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::emulate_default_handler;

    pub(super) fn watch() -> io::Result<()> {
        // A signal that is ignored, as under `nohup`, must stay so. Where the system does not say,
        // SIGHUP may be.
        let bit = |signal: i32| 1 << (signal - 1);
        let ignored = ignored_signals().unwrap_or(bit(SIGHUP));
        let mut signals = Signals::new([0; 0])?;
        let handle = signals.handle();
        thread::Builder::new().spawn(move || {
            for signal in &mut signals {
                AtomicFile::remove_all_then(|| drop(emulate_default_handler(signal)));
            }
        })?;
        let mut caught = [SIGTERM, SIGHUP].into_iter().filter(|&signal| ignored & bit(signal) == 0);
        caught.try_for_each(|signal| handle.add_signal(signal))
    }

    /// One bit for each signal, on Linux.
    fn ignored_signals() -> Option<u128> {
        let status = fs::read_to_string("/proc/self/status").ok()?;
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
        u128::from_str_radix(mask.trim(), 16).ok()
    }
}
