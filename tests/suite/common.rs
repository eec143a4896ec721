//! What many tests need.

use std::path::{Path, PathBuf};
use std::process::Command;

use hotx::{Instance, Method, Options, Solution, Solver};
use hotx_channel::Family;
use tempfile::TempDir;

pub(crate) const EXAMPLE: &str = include_str!("../../data/examples/three-slots.json");

/// The flags that complete a table of gains.
pub(crate) const SCALARS: &str = "--noise-power 0.1 --primary-power 1 --efficiency 0.9 --initial-energy 2 --interference-limit 0.1";

pub(crate) fn in_repo(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

#[track_caller]
pub(crate) fn assert_close(found: f64, expected: f64, tolerance: f64, case: &str) {
    assert!(
        (found - expected).abs() <= tolerance * expected.abs(),
        "{case}: {found} is not {expected}"
    );
}

#[track_caller]
pub(crate) fn assert_at_most(low: f64, high: f64, case: &str) {
    assert!(low <= high * (1.0 + 1e-9), "{case}: {low} is above {high}");
}

pub(crate) fn solve(instance: &Instance, options: &Options) -> Solution {
    Solver::new(options).unwrap().solve(instance).unwrap()
}

pub(crate) fn by(method: Method) -> Options {
    Options::new().method(method)
}

/// Checks that a solution's schedule is feasible and earns its rate, and that its bounds hold.
#[track_caller]
pub(crate) fn assert_sound(instance: &Instance, solution: &Solution, optimum: f64, case: &str) {
    let harvest = solution.harvest.as_ref().unwrap();
    let replayed =
        instance.replay(harvest, &solution.power).unwrap_or_else(|v| panic!("{case}: {v}"));
    assert_close(solution.rate, replayed, 1e-12, case);
    for ((slot, &harvests), &power) in instance.slots().iter().zip(harvest).zip(&solution.power) {
        assert_eq!(harvests, slot.income > 0.0 && power == 0.0, "{case}");
    }
    let bound = solution.upper_bound.unwrap();
    let price_bound = instance.slots().price_bound(solution.prices.as_ref().unwrap());
    assert!(solution.rate <= bound && price_bound.is_finite(), "{case}");
    assert_at_most(solution.rate, optimum, case);
    assert_at_most(optimum, bound, case);
    assert_at_most(optimum, price_bound, case);
}

/// Seeded draws of every family at each size, with their names.
pub(crate) fn every_family(
    sizes: &[usize],
    draws: u64,
) -> impl Iterator<Item = (String, Instance)> {
    let cases =
        Family::ALL.iter().flat_map(move |&family| sizes.iter().map(move |&slots| (family, slots)));
    cases.flat_map(move |(family, slots)| {
        (0..draws)
            .map(move |draw| (format!("{family}/{slots}/{draw}"), family.draw(slots, 11, draw)))
    })
}

/// An empty folder to run the command in.
pub(crate) struct Workdir(TempDir);

pub(crate) struct Outcome {
    pub(crate) status: i32,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Workdir {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn files(&self) -> Vec<String> {
        let names = self
            .0
            .path()
            .read_dir()
            .unwrap()
            .map(|e| e.unwrap().file_name().into_string().unwrap());
        let mut names: Vec<_> = names.collect();
        names.sort();
        names
    }

    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_hotx-under-test"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    pub(crate) fn run(&self, arguments: &str) -> Outcome {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome {
            status: output.status.code().unwrap(),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub(crate) fn ok(&self, arguments: &str) -> String {
        let outcome = self.run(arguments);
        assert_eq!(outcome.status, 0, "{arguments}: {}", outcome.err);
        outcome.out
    }

    /// The message of a command that must refuse its input.
    #[track_caller]
    pub(crate) fn refusal(&self, arguments: &str) -> String {
        let outcome = self.run(arguments);
        assert_eq!(outcome.status, 2, "{arguments}: {}{}", outcome.out, outcome.err);
        outcome.err
    }

    #[track_caller]
    pub(crate) fn rates(&self, arguments: &str) -> Vec<f64> {
        json_lines(&self.ok(&format!("{arguments} --json")))
            .iter()
            .map(|l| l["rate"].as_f64().unwrap())
            .collect()
    }
}

pub(crate) fn json_lines(text: &str) -> Vec<serde_json::Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Damages `bytes` in a few places, for the fuzz tests.
pub(crate) fn mutate(bytes: &[u8], random: &mut hotx_channel::Random) -> Vec<u8> {
    use rand::RngExt;
    let tricky = b"\0\x01\x7f\x80\xff\n\r\t ,;\"#(-.e9";
    let mut bytes = bytes.to_vec();
    for _ in 0..random.random_range(1..5) {
        let at = random.random_range(0..bytes.len());
        let byte = if random.random() {
            tricky[random.random_range(0..tricky.len())]
        } else {
            random.random()
        };
        match random.random_range(0..8) {
            0 => bytes.truncate(at + 1),
            1 => bytes.insert(at, byte),
            2 if bytes.len() > 1 => drop(bytes.remove(at)),
            _ => bytes[at] = byte,
        }
    }
    bytes
}
