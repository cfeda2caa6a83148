//! Suggestions as text and as JSON.

use super::json::Location;
use super::layout::{Page, cell};
use super::style;
use crate::analysis::advice::{Narrower, Suggestion};
use crate::analysis::{Analysis, ModuleId};
use crate::effect::EffectSet;
use crate::support::groups::Groups;
use crate::text::words;
use serde::Serialize;
use std::collections::BTreeMap;

/// How many heirs (the modules that inherit an excess effect) are named. The rest are counted.
const HEIRS_NAMED: usize = 12;

/// A change in one line, without its position.
pub fn sentence(suggestion: &Suggestion) -> String {
    match &suggestion.narrower {
        Narrower::Remove => suggestion.action.clone(),
        Narrower::Replace(text) => format!("{} to `{text}`", suggestion.action),
    }
}

/// The advice of an audit, by module.
pub struct Advice<'a> {
    analysis: &'a Analysis,
    all: &'a [Suggestion],
    own: Groups<ModuleId, usize>,
    /// For each module, the index of each suggestion whose excess it inherits, and its own index in
    /// `heirs`.
    inherited: Groups<ModuleId, (usize, usize)>,
    label_width: usize,
}

impl<'a> Advice<'a> {
    pub fn new(analysis: &'a Analysis, label_width: usize) -> Self {
        let all = analysis.advice();
        let own = all.iter().enumerate().filter_map(|(at, one)| Some((one.module?, at))).collect();
        let inherited = all.iter().enumerate().flat_map(|(at, one)| {
            one.heirs.iter().enumerate().map(move |(nth, (heir, _))| (*heir, (at, nth)))
        });
        Self { analysis, all, own, inherited: inherited.collect(), label_width }
    }

    pub fn has_any_for(&self, module: ModuleId) -> bool {
        !self.own.get(module).is_empty()
    }

    fn names(&self, effects: &EffectSet) -> String {
        words::short_effect_names(&self.analysis.effects, effects).join(", ")
    }

    /// Writes the modules that this one inherits its excess from, and then its own suggestions.
    pub fn write(&self, page: &mut Page, module: ModuleId) {
        let mut sources = BTreeMap::<Option<ModuleId>, EffectSet>::new();
        for &(at, nth) in self.inherited.get(module) {
            let suggestion = &self.all[at];
            sources.entry(suggestion.module).or_default().extend(suggestion.heirs[nth].1.iter());
        }
        for (source, effects) in sources {
            let source = source.map_or("a shared type", |id| &self.analysis.modules[id].name);
            let text = format!("{source}: {}", self.names(&effects));
            page.line(&[(style::PLAIN, &cell("from", self.label_width)), (style::PLAIN, &text)]);
        }
        self.own.get(module).iter().for_each(|&at| self.write_one(page, &self.all[at]));
    }

    /// The suggestions outside any module, and how to take them all.
    pub fn write_rest(&self, page: &mut Page) {
        let mut shared = self.all.iter().filter(|one| one.module.is_none()).peekable();
        if shared.peek().is_some() {
            page.heading("Shared types");
        }
        shared.for_each(|suggestion| self.write_one(page, suggestion));
        let checks = !self.analysis.has_errors();
        if let Some(first) = self.all.first().filter(|_| checks) {
            let caveat = match first.is_tried {
                true => "",
                false => " The program is too large to try them here; `--fix` does.",
            };
            let count = words::count(self.all.len(), "suggestion");
            page.gap();
            page.paragraph(
                style::FAINT,
                &format!("`capscope audit --fix` applies {count}, and any that follow.{caveat}"),
            );
        }
    }

    fn write_one(&self, page: &mut Page, suggestion: &Suggestion) {
        let Suggestion { module, span, action, narrower, reason, heirs, .. } = suggestion;
        let is_root = module.is_some_and(|id| self.analysis.modules[id].is_root);
        let tail = match (narrower, reason) {
            (Narrower::Remove, _) if is_root => String::new(),
            (Narrower::Remove, _) => " and its argument".to_owned(),
            (Narrower::Replace(_), Some(reason)) => format!(": {reason}"),
            (Narrower::Replace(_), None) => " to".to_owned(),
        };
        let text = format!("{action} ({}){tail}", self.analysis.sources.location(*span));
        page.line(&[(style::HELP, &cell("help", self.label_width)), (style::PLAIN, &text)]);
        if let Narrower::Replace(text) = narrower {
            for line in text.lines() {
                page.line(&[(style::PLAIN, &cell("", self.label_width + 2)), (style::NOTE, line)]);
            }
        }
        if !heirs.is_empty() {
            let names =
                Vec::from_iter(heirs.iter().map(|(id, _)| &self.analysis.modules[*id].name));
            let effects = heirs.iter().flat_map(|(_, effects)| effects.iter()).collect();
            let (names, verb) = (
                words::first_few(&names, HEIRS_NAMED),
                if heirs.len() == 1 { "inherits" } else { "inherit" },
            );
            let text = format!("{names} {verb} {} from this", self.names(&effects));
            page.line(&[(style::PLAIN, &cell("", self.label_width)), (style::PLAIN, &text)]);
        }
    }
}

#[derive(Debug, Serialize)]
#[serde(tag = "action", rename_all = "lowercase")]
pub enum NarrowerJson<'a> {
    Remove,
    Replace { text: &'a str },
}

impl<'a> From<&'a Narrower> for NarrowerJson<'a> {
    fn from(narrower: &'a Narrower) -> Self {
        match narrower {
            Narrower::Remove => Self::Remove,
            Narrower::Replace(text) => Self::Replace { text },
        }
    }
}

#[derive(Debug, Serialize)]
pub struct SuggestionJson<'a> {
    module: Option<&'a str>,
    message: &'a str,
    #[serde(flatten)]
    location: Location<'a>,
    end_line: u32,
    end_column: u32,
    #[serde(flatten)]
    narrower: NarrowerJson<'a>,
    reason: Option<&'a str>,
    drops: Vec<&'a str>,
    heirs: Vec<HeirJson<'a>>,
    tried: bool,
}

#[derive(Debug, Serialize)]
struct HeirJson<'a> {
    name: &'a str,
    effects: Vec<&'a str>,
}

pub fn json<'a>(analysis: &'a Analysis) -> Vec<SuggestionJson<'a>> {
    let names = |effects: &EffectSet| words::effect_names(&analysis.effects, effects);
    let name = |module: ModuleId| analysis.modules[module].name.as_str();
    let one = |suggestion: &'a Suggestion| {
        let end = analysis.sources[suggestion.span.file].position(suggestion.span.end);
        let heirs = suggestion.heirs.iter();
        SuggestionJson {
            module: suggestion.module.map(name),
            message: &suggestion.action,
            location: Location::new(&analysis.sources, suggestion.span),
            end_line: end.line,
            end_column: end.column,
            narrower: (&suggestion.narrower).into(),
            reason: suggestion.reason.as_deref(),
            drops: names(&suggestion.drops),
            heirs: heirs
                .map(|(id, own)| HeirJson { name: name(*id), effects: names(own) })
                .collect(),
            tried: suggestion.is_tried,
        }
    };
    analysis.advice().iter().map(one).collect()
}
