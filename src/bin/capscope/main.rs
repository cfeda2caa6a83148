//! The binary: the command line, on its own allocator.

mod allocator;

fn main() -> std::process::ExitCode {
    // SAFETY: nothing has run yet.
    unsafe { allocator::share_with_tree_sitter() };
    capscope::main()
}
