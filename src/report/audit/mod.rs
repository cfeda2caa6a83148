//! The answer of `audit`: every module's uses, bound and excess.

mod data;
mod first_screen;
mod modules;
mod package;
mod packages;
mod parts;
mod preview;
mod terms;

pub use data::{COLUMNS, json, rows};

use super::layout::Page;
use super::{diagnostics, style};
use crate::analysis::Analysis;
use crate::query::parts::modules_in;
use crate::source::language::Language;
use crate::text::words;

/// `verbose` names what would otherwise only be counted.
pub fn text(analysis: &Analysis, folder: Option<&str>, verbose: bool) -> String {
    let mut page = Page::default();
    let modules = Vec::from_iter(modules_in(analysis, folder).map(|it| it.1));
    let tallies = match analysis.language {
        _ if folder.is_some() => {
            parts::write(&mut page, analysis, &modules, verbose);
            Vec::new()
        }
        Language::Eps => modules::write(&mut page, analysis, verbose),
        Language::JavaScript => match preview::Subject::of(analysis) {
            Some(subject) => subject.write(&mut page, verbose),
            None => packages::write(&mut page, analysis, verbose),
        },
    };
    let counted = modules.into_iter().filter(|it| !(it.is_root && analysis.is_preview()));
    let total = words::count_by_kind(analysis, counted);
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
