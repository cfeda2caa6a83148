//! The answer of `audit`: every module's uses, bound and excess.

mod data;
mod first_screen;
mod modules;
mod package;
mod packages;
mod terms;

pub use data::{COLUMNS, json, rows};

use super::layout::Page;
use super::{diagnostics, style};
use crate::analysis::Analysis;
use crate::language::Language;
use crate::words;

/// `verbose` names what would otherwise only be counted.
pub fn text(analysis: &Analysis, verbose: bool) -> String {
    let mut page = Page::default();
    let tallies = match analysis.language {
        Language::Eps => modules::write(&mut page, analysis, verbose),
        Language::JavaScript => packages::write(&mut page, analysis, verbose),
    };
    let total = words::modules(analysis.modules.len(), analysis.language);
    let tallies = tallies.iter().filter(|(count, _)| *count > 0);
    let tallies: Vec<String> = tallies.map(|(count, what)| format!("{count} {what}")).collect();
    page.gap();
    if tallies.is_empty() {
        page.line(&[(style::STRONG, &total)]);
    } else {
        page.list((style::STRONG, &format!("{total}: ")), style::PLAIN, &tallies);
    }
    // Standard error has the details, but a saved audit must not look clean either.
    if analysis.has_errors() {
        let tally = diagnostics::tally(&analysis.diagnostics).unwrap_or_default();
        page.line(&[(style::ERROR, &format!("The program does not check: {tally}"))]);
    }
    page.finish()
}

/// How many modules are of some kind, for the last line.
type Tally = (usize, &'static str);
