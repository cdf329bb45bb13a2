//! The `flashlab` command, with the members that are built in.

fn main() -> std::process::ExitCode {
    flashlab_cli::main(&flashlab::Registry::default())
}
