//! The command line.

/// Runs the command line on the process's arguments.
pub fn main() -> std::process::ExitCode {
    eprintln!("capscope has no commands yet");
    std::process::ExitCode::from(2)
}
