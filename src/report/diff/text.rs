//! A diff for the terminal.

use super::lines::{headline, witness};
use super::{Review, other_modules, scope, verdict};
use crate::gate::comparison::Comparison;
use crate::report::layout::Page;
use crate::report::style;
use crate::text::words;

/// How many modules a list names, unless it is verbose.
const NAMES_SHOWN: usize = 5;

/// A line for each change, and no more.
pub fn headlines(Comparison { gained, lost, .. }: &Comparison) -> String {
    let mut page = Page::default();
    gained.iter().for_each(|finding| headline(&mut page, finding, true, None));
    lost.iter().for_each(|finding| headline(&mut page, finding, false, None));
    page.finish()
}

/// What a new lock has taken in: the worst causes with a line each, and a count of the rest.
pub fn summary(comparison: &Comparison) -> String {
    let (mut page, review) = (Page::default(), Review::new(comparison));
    review.write_summary(&mut page);
    write_other_modules(&mut page, comparison, false);
    if !comparison.gained.is_empty() || !comparison.lost.is_empty() {
        page.append(&style::headed(style::NOTE, "recorded", &verdict(comparison, &review)));
    }
    page.finish()
}

fn write_other_modules(page: &mut Page, comparison: &Comparison, verbose: bool) {
    for (heading, names) in other_modules(comparison) {
        let names = match verbose {
            true => Vec::from_iter(names.into_iter().map(str::to_owned)),
            false => vec![words::first_few(&names, NAMES_SHOWN)],
        };
        page.list((style::FAINT, &format!("{heading}: ")), style::PLAIN, &names);
    }
}

pub fn text(comparison: &Comparison, verbose: bool) -> String {
    let (mut page, review) = (Page::default(), Review::new(comparison));
    match verbose {
        true => every_change(&mut page, comparison),
        false => page.append(&review.text(comparison.new.map(|it| &it.sources))),
    }
    write_other_modules(&mut page, comparison, verbose);
    for note in comparison.since.iter().flat_map(|it| scope(it, str::to_owned)) {
        page.append(&style::headed(style::NOTE, "note", &note));
    }
    let (look, outcome) =
        if comparison.passes() { (style::NOTE, "ok") } else { (style::ERROR, "failed") };
    page.append(&style::headed(look, outcome, &verdict(comparison, &review)));
    if !review.is_empty() && !verbose {
        page.append(&review.advice_text());
    }
    page.finish()
}

fn every_change(page: &mut Page, Comparison { gained, lost, old, new, .. }: &Comparison) {
    for finding in gained {
        headline(page, finding, true, None);
        if let Some(witness) = new.and_then(|analysis| witness(analysis, finding)) {
            page.append(&witness);
            page.gap();
        }
    }
    page.gap();
    lost.iter().for_each(|finding| headline(page, finding, false, *old));
    page.gap();
}
