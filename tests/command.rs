//! The `hotx` command, built again for the tests to run.

fn main() -> std::process::ExitCode {
    hotx_cli::main(std::env::args_os()).into()
}
