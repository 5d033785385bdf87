//! The `plunge` command.

fn main() -> std::process::ExitCode {
    plunge::main()
}
