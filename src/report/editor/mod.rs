//! What an editor shows: hovers, hints, lenses, the titles of fixes and the text of diagnostics.

pub mod eps;
pub mod javascript;

use crate::diagnostic::Diagnostic;
use crate::text::escape;

/// What a hover shows.
pub struct Card {
    heading: String,
    /// That of the heading, for its colours.
    language: &'static str,
    rows: String,
}

impl Card {
    fn new(heading: String, language: &'static str, rows: &[(&str, String)]) -> Self {
        let rows =
            rows.iter().map(|(name, value)| format!("{name:10} {}\n", escape::terminal(value)));
        Self { heading, language, rows: rows.collect() }
    }

    /// All that comes from the source is in code blocks, whose fences are longer than any in it.
    pub fn markdown(&self) -> String {
        let Self { heading, language, rows } = self;
        let runs = [heading, rows].into_iter().flat_map(|it| it.split(|letter| letter != '`'));
        let fence = "`".repeat(runs.map(|it| it.len() + 1).fold(3, usize::max));
        format!("{fence}{language}\n{heading}\n{fence}\n{fence}text\n{rows}{fence}")
    }

    pub fn text(&self) -> String {
        format!("{}\n{}", self.heading, self.rows.trim_end())
    }
}

/// The message, and then a line for each note and each piece of help.
pub fn message(diagnostic: &Diagnostic) -> String {
    let notes = diagnostic.notes.iter().map(|note| format!("note: {note}"));
    let help = diagnostic.help.iter().map(|help| format!("help: {help}"));
    let lines =
        [&diagnostic.message, &diagnostic.primary.text].into_iter().filter(|line| !line.is_empty());
    Vec::from_iter(lines.cloned().chain(notes).chain(help)).join("\n")
}
