//! What was gained and lost.

mod data;
mod markdown;

pub use markdown::markdown;

use super::layout::Page;
use super::{chain, diagnostics, style};
use crate::analysis::{Analysis, Language};
use crate::diagnostic::Diagnostic;
use crate::gate::diff::{Change, Diff, Item};
use crate::gate::proof::{Proof, Prover};
use crate::words;

/// How many opaque sites of one kind the text shows.
const OPAQUE_SITES: usize = 3;

/// A diff, with a witness for each change whose side has source.
pub struct Comparison<'a> {
    diff: &'a Diff<'a>,
    language: Language,
    new: Option<&'a Analysis>,
    gained: Vec<Entry<'a>>,
    lost: Vec<Entry<'a>>,
}

struct Entry<'a> {
    change: &'a Change<'a>,
    is_gain: bool,
    proof: Option<(&'a Analysis, Proof<'a>)>,
}

impl<'a> Comparison<'a> {
    pub fn new(
        diff: &'a Diff<'a>,
        language: Language,
        old: Option<&'a Analysis>,
        new: Option<&'a Analysis>,
    ) -> Self {
        let entries = |changes: &'a [Change<'a>], source: Option<&'a Analysis>, is_gain| {
            let mut prover = source.filter(|_| !changes.is_empty()).map(Prover::new);
            let entry = |change| {
                let proof = prover.as_mut().and_then(|prover| prover.change(change));
                Entry { change, is_gain, proof: source.zip(proof) }
            };
            let mut entries = Vec::from_iter(changes.iter().map(entry));
            entries.sort_by_key(Entry::is_assumed);
            entries
        };
        let (gained, lost) = (entries(&diff.gained, new, true), entries(&diff.lost, old, false));
        Self { diff, language, new, gained, lost }
    }

    pub fn passes(&self) -> bool {
        self.gained.is_empty() && self.errors().is_none()
    }

    /// The new side's errors, which keep any diff from being clean.
    fn errors(&self) -> Option<String> {
        let Analysis { answered, diagnostics: found, .. } = self.new?;
        let tally = diagnostics::tally(found).unwrap_or_else(|| "errors".to_owned());
        match answered {
            false => Some(format!("nothing was compared, as the new side has {tally}")),
            true if found.iter().any(Diagnostic::is_error) => {
                Some(format!("the new side has {tally}"))
            }
            true => None,
        }
    }

    /// "2 gains in 1 package, and 1 loss".
    fn verdict(&self) -> String {
        if self.new.is_some_and(|analysis| !analysis.answered) {
            return self.errors().unwrap_or_default();
        }
        let gainers = self.diff.gained.chunk_by(|a, b| a.module == b.module).count();
        let gainers = words::modules(gainers, self.language);
        let assumed = match self.gained.iter().filter(|entry| entry.is_assumed()).count() {
            0 => String::new(),
            count => format!(" ({count} assumed)"),
        };
        let gains = match self.gained.len() {
            0 => "no authority gained".to_owned(),
            count => format!("{}{assumed} in {gainers}", words::count(count, "gain")),
        };
        let losses = match self.lost.len() {
            0 => String::new(),
            1 => ", and 1 loss".to_owned(),
            count => format!(", and {count} losses"),
        };
        let errors = self.errors().map(|errors| format!("; {errors}")).unwrap_or_default();
        format!("{gains}{losses}{errors}")
    }

    /// The modules that came and went, each list with its heading.
    fn roster(&self) -> [(&'static str, &[&'a str]); 2] {
        [("added", &self.diff.added), ("removed", &self.diff.removed)]
    }

    /// A line for each change, and no more.
    pub fn lines(&self) -> String {
        let mut page = Page::default();
        self.gained.iter().chain(&self.lost).for_each(|entry| entry.headline(&mut page));
        page.finish()
    }

    pub fn text(&self) -> String {
        let mut page = Page::default();
        for entry in &self.gained {
            entry.headline(&mut page);
            if let Some(witness) = entry.witness() {
                page.append(&witness);
                page.gap();
            }
        }
        page.gap();
        self.lost.iter().for_each(|entry| entry.headline(&mut page));
        page.gap();
        for (heading, names) in self.roster() {
            page.list((style::FAINT, &format!("{heading}: ")), style::PLAIN, names);
        }
        page.append(&match self.passes() {
            true => style::headed(style::NOTE, "ok", &self.verdict()),
            false => style::headed(style::ERROR, "failed", &self.verdict()),
        });
        page.finish()
    }
}

impl<'a> Entry<'a> {
    /// The effect, or the kind of opaque site.
    fn name(&self) -> &'a str {
        match self.change.item {
            Item::Effect(effect) | Item::DirectRoute(effect) => effect,
            Item::Opaque(kind) => kind.name(),
        }
    }

    /// Only a side with source can tell: a lock does not record it.
    fn is_assumed(&self) -> bool {
        self.proof.as_ref().is_some_and(|(_, proof)| proof.is_assumed())
    }

    fn routes(&self) -> Vec<&'static str> {
        self.change.routes.iter().map(|route| route.name()).collect()
    }

    /// How the module has it, such as "direct, via", "assumed; via" or "now direct, was via".
    fn manner(&self) -> String {
        let routes = self.routes().join(", ");
        let manner = match (self.change.item, self.is_gain) {
            (Item::Effect(_), _) => routes,
            (Item::DirectRoute(_), true) => format!("now direct, was {routes}"),
            (Item::DirectRoute(_), false) => format!("no longer direct, still {routes}"),
            (Item::Opaque(_), _) => "opaque".to_owned(),
        };
        if self.is_assumed() { format!("assumed; {manner}") } else { manner }
    }

    /// Says that the module is on one side only.
    fn standing(&self) -> &'static str {
        match (self.change.counterpart, self.is_gain) {
            (Some(_), _) => "",
            (None, true) => " (new)",
            (None, false) => " (removed)",
        }
    }

    fn place(&self) -> Option<String> {
        let (analysis, proof) = self.proof.as_ref()?;
        Some(words::place(&analysis.sources, proof.site(analysis).span))
    }

    fn headline(&self, page: &mut Page) {
        let (colour, sign, verb) =
            if self.is_gain { (style::ERROR, "+ ", "gained") } else { (style::NOTE, "- ", "lost") };
        let was = self.place().filter(|_| !self.is_gain).map(|place| format!("  was at {place}"));
        let what =
            if matches!(self.change.item, Item::DirectRoute(_)) { "a route to " } else { "" };
        page.line(&[
            (colour, sign),
            (style::STRONG, self.change.module),
            (style::PLAIN, &format!("{} {verb} {what}", self.standing())),
            (style::EFFECT.bold(), self.name()),
            (style::PLAIN, &format!(" ({})", self.manner()).replace(" ()", "")),
            (style::FAINT, &was.unwrap_or_default()),
        ]);
    }

    /// Styled lines.
    fn witness(&self) -> Option<String> {
        let (analysis, proof) = self.proof.as_ref()?;
        let mut page = Page::default();
        match proof {
            Proof::Chain { chain, .. } => {
                page.append(&chain::text(&analysis.sources, &chain.steps))
            }
            Proof::Opaque(sites) => {
                for site in sites.iter().take(OPAQUE_SITES) {
                    let detail = format!("  {}  ", words::clip(&site.detail, chain::EXCERPT_WIDTH));
                    let place = words::place(&analysis.sources, site.span);
                    page.line(&[(style::PLAIN, &detail), (style::FAINT, &place)]);
                    page.append(&chain::quote(&analysis.sources, site.span, "     ", false));
                }
            }
        }
        if let Some(remainder) = proof.remainder(analysis, self.change.module) {
            page.line(&[(style::FAINT, &format!("  {remainder}"))]);
        }
        Some(page.finish())
    }
}
