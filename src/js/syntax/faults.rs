//! What Node would refuse in a file, and why.

use super::{Kind, Node, PROGRAM, Tree};
use crate::source::pasted::CURLY_QUOTES;
use std::ops::Range;
use unicode_ident::is_xid_continue;

/// One fault of syntax often looks like many.
const MOST_FAULTS: usize = 3;

impl Tree<'_> {
    /// The first faults: their bytes, and their causes in a few words.
    pub fn faults(&self) -> Vec<(Range<u32>, String)> {
        let names = self.within(PROGRAM).take(if self.text.is_ascii() { 0 } else { usize::MAX });
        let misspelled = names.filter_map(|name| {
            let cause = match self.stray_character(name)? {
                quote if CURLY_QUOTES.contains(&quote) => {
                    "curly quotes, where JavaScript needs straight ones".to_owned()
                }
                other => format!("the character U+{:04X} cannot be part of a name", other as u32),
            };
            Some((self.bytes(name), cause))
        });
        let mut faults = Vec::from_iter(misspelled.take(MOST_FAULTS));
        let mut errors = self.errors.clone();
        errors.dedup_by(|later, earlier| later.start <= earlier.end);
        // An error beside a stray character comes of it.
        errors.retain(|it| !faults.iter().any(|(at, _)| at.start <= it.end && it.start <= at.end));
        let errors = errors.into_iter().take(MOST_FAULTS - faults.len());
        faults.extend(errors.map(|bytes| (bytes, "this does not parse".to_owned())));
        faults
    }

    /// The grammar takes nearly every character beyond ASCII for a letter, and Node does not.
    pub fn stray_character(&self, name: Node) -> Option<char> {
        if !matches!(self.kind(name), Kind::Identifier | Kind::Shorthand | Kind::Name) {
            return None;
        }
        self.text(name).chars().find(|&c| !c.is_ascii() && !is_letter(c))
    }
}

/// JavaScript goes by Unicode's ID_Continue, which has a few more than XID_Continue.
fn is_letter(c: char) -> bool {
    is_xid_continue(c) || c.is_alphabetic() || matches!(c, '\u{309b}' | '\u{309c}')
}
