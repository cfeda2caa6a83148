//! Explains each term of a JavaScript audit once, where it first shows.

use crate::report::layout::{Page, cell};
use crate::report::style;

pub const TARGETS: &str = "targets";

const MEANINGS: [(&str, &str); 25] = [
    ("direct", "its own code names the built-in"),
    ("re-export", "it gets the built-in from another package"),
    ("handed-in", "it is passed the built-in, and decides what is done with it"),
    ("via", "it calls or loads another package that does this"),
    ("assumed", "this rests on a guess, which `capscope why` shows"),
    ("on behalf", "it does this only by calling functions that it is passed"),
    ("excess", "what it imports would allow this, and it does not use it"),
    ("install", "the package manager runs this command when it installs the package"),
    ("opaque", "a site that cannot be followed, where the package may do more"),
    ("patches", "it writes to a global, a built-in or the exports of another package"),
    (TARGETS, "what an effect is aimed at follows it; ?: assumed; +2: two more; *: computed"),
    ("Process.spawn", "starts a program or a worker"),
    ("Process.control", "exits, sends or handles signals, or changes its folder or user"),
    ("Code.eval", "runs text as code, which cannot be followed"),
    ("Code.native", "loads compiled code, which cannot be followed"),
    ("Env.write", "sets a variable of its process, which child processes inherit"),
    ("System.read", "reads facts such as the host name, the current folder or the arguments"),
    ("dynamic-import", "what it loads is picked at run time"),
    ("eval", "the text that it runs as code is not known"),
    ("native", "compiled code is not read"),
    ("unresolved-import", "an import leads to no file"),
    ("syntax-error", "a file does not parse"),
    ("install-script", "a command runs when it is installed"),
    ("unknown-call", "it calls a function that comes from code which was not read"),
    ("limit", "a file is too large or too deeply nested to read"),
];

pub struct Terms {
    unexplained: Vec<(&'static str, &'static str)>,
    pending: Vec<(&'static str, &'static str)>,
}

impl Terms {
    pub fn new() -> Self {
        Self { unexplained: MEANINGS.to_vec(), pending: Vec::new() }
    }

    /// Notes that a word is on the page. Most need no explanation.
    pub fn show<'a>(&mut self, word: &'a str) -> &'a str {
        self.pending.extend(self.unexplained.extract_if(.., |(term, _)| *term == word));
        word
    }

    /// Explains those that are new since the last call, after an empty column if one is given.
    pub fn explain(&mut self, page: &mut Page, column: Option<usize>) {
        let indent = column.map_or("  ".to_owned(), |column| cell("", column));
        for (term, meaning) in self.pending.drain(..) {
            page.line(&[(style::FAINT, &format!("{indent}# {term}: {meaning}"))]);
        }
    }
}
