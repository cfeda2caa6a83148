//! The eps front end.

mod counts;
mod names;
mod program;
mod syntax;
mod typing;

/// Runs a recursive step with enough stack, however deep the input has led.
fn deep<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 * 1024, 16 * 1024 * 1024, step)
}
