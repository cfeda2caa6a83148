//! The binary: the command line, on its own allocator.

mod allocator;

fn main() -> std::process::ExitCode {
    capscope::main()
}
