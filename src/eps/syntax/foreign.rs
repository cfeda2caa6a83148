//! Errors for constructs of other languages that eps lacks, such as `while`, with what to write
//! instead.

use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;

const RECURSE: &str = "write a def that calls itself: `def loop(): Unit = if more() then { step(); loop() } else unit`";
const BRANCH_ON_FAILURE: &str =
    "nothing is thrown: let the operation return a `Bool`, and test it with `if`";
const ASK: &str =
    "no program can look inside data: let an operation return a `Bool`, and test it with `if`";

/// These words are not reserved, so this is called only where one has already caused an error.
pub fn lacking(code: Code, word: &str, span: Span) -> Option<Diagnostic> {
    let instead = match word {
        "while" | "for" => RECURSE,
        "match" | "switch" => {
            "write `if … then … else …`, or give each case an object with the same method"
        }
        "return" => "leave it out: a body's value is that of its last statement",
        "try" | "catch" | "throw" => BRANCH_ON_FAILURE,
        "==" | "!=" => ASK,
        _ => return None,
    };
    Some(Diagnostic::error(code, span, format!("eps has no `{word}`")).help(instead))
}
