//! The `hotx` command, as a function that the binary and the Python package both call.
//!
//! ```
//! assert_eq!(hotx_cli::main(["hotx", "solve", "no-such-file.json"]), 2);
//! ```

mod appearance_flags;
mod batch;
mod draw;
mod failure;
mod flags;
mod input;
mod key_flags;
mod option_flags;
mod picture;
mod progress;
mod run;
mod score;
mod setting;
mod signals;
mod solve;
mod table;
mod usage;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};

use failure::Failure;

#[derive(Parser)]
#[command(name = "hotx", bin_name = "hotx", version, max_term_width = 100)]
#[command(
    about = "Provably optimal harvest-or-transmit schedules for an energy-harvesting underlay \
        cognitive radio"
)]
#[command(after_help = "\
Examples:
  hotx draw --slots 1000 --output walk.json     make an instance
  hotx solve walk.json --plot walk.png          find and plot its proven optimum
  hotx example fig3 > fig3.toml                 start from one of the paper's figures
  hotx run fig3.toml --out fig3                 run it

Exit status: 0 on success, 2 on bad input, 1 on any other failure.")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Solve(solve::SolveCommand),
    Score(score::ScoreCommand),
    Draw(draw::DrawCommand),
    Run(run::RunCommand),
    Example(run::ExampleCommand),
}

/// Runs the command, whose name comes first in `arguments`, and returns its exit status.
pub fn main(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> u8 {
    let arguments: Vec<OsString> = arguments.into_iter().map(Into::into).collect();
    let outcome = match Arguments::try_parse_from(&arguments).map(|arguments| arguments.command) {
        Ok(Command::Solve(solve)) => solve.run(),
        Ok(Command::Score(score)) => score.run(),
        Ok(Command::Draw(draw)) => draw.run(),
        Ok(Command::Run(run)) => run.run(),
        Ok(Command::Example(example)) => example.run(),
        Err(usage) => {
            let usage = usage::with_near_suggestions(usage, &Arguments::command(), &arguments);
            drop(usage.print());
            return usage.exit_code() as u8;
        }
    };
    outcome.map_or_else(Failure::report, |()| 0)
}
