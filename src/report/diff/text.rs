//! A diff for the terminal.

use super::Comparison;
use super::lines::{headline, witness};
use crate::report::layout::Page;
use crate::report::style;
use crate::words;

/// How many modules a list names, unless it is verbose.
const NAMES_SHOWN: usize = 5;

impl Comparison<'_> {
    /// A line for each change, and no more.
    pub fn lines(&self) -> String {
        let mut page = Page::default();
        self.gained.iter().for_each(|finding| headline(&mut page, finding, true, None));
        self.lost.iter().for_each(|finding| headline(&mut page, finding, false, None));
        page.finish()
    }

    pub fn text(&self, verbose: bool) -> String {
        let mut page = Page::default();
        match verbose {
            true => self.every_change(&mut page),
            false => page.append(&self.review.text(self.new.map(|it| &it.sources))),
        }
        for (heading, names) in self.other_modules().into_iter().filter(|it| !it.1.is_empty()) {
            let names = match verbose {
                true => Vec::from_iter(names.into_iter().map(str::to_owned)),
                false => vec![words::first_few(&names, NAMES_SHOWN)],
            };
            page.list((style::FAINT, &format!("{heading}: ")), style::PLAIN, &names);
        }
        page.append(&match self.passes() {
            true => style::headed(style::NOTE, "ok", &self.verdict()),
            false => style::headed(style::ERROR, "failed", &self.verdict()),
        });
        if !self.review.is_empty() && !verbose {
            page.append(&self.review.advice_text());
        }
        page.finish()
    }

    fn every_change(&self, page: &mut Page) {
        for finding in &self.gained {
            headline(page, finding, true, None);
            if let Some(witness) = self.new.and_then(|analysis| witness(analysis, finding)) {
                page.append(&witness);
                page.gap();
            }
        }
        page.gap();
        self.lost.iter().for_each(|finding| headline(page, finding, false, self.old));
        page.gap();
    }
}
