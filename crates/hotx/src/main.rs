//! The `hotx` command.

fn main() -> std::process::ExitCode {
    hotx_cli::main(std::env::args_os()).into()
}
