//! The gains as a reviewer reads them: an entry for each module that is a cause, the worst first.

use super::points::{self, Point};
use crate::analysis::Analysis;
use crate::analysis::installation::Stage;
use crate::gate::causes::Finding;
use crate::gate::comparison::Comparison;
use crate::gate::diff::Change;
use crate::report::layout::{PAGE_WIDTH, Page, width};
use crate::report::{chain, overview, style};
use crate::source::Sources;
use crate::source::language::Language;
use crate::text::words;
use indexmap::{IndexMap, IndexSet};

/// Of an entry's points, only the first few have their source line.
pub const POINTS_QUOTED: usize = 3;
pub const INHERITORS_NAMED: usize = 6;
const LONGEST_NAME: usize = 120;

pub struct Review {
    pub(super) entries: Vec<Entry>,
    language: Language,
    /// The new side was fetched only to be read, so the advice does not mention a lock.
    is_preview: bool,
}

pub struct Entry {
    pub module: String,
    /// Such as `1.0.0 → 1.1.0`.
    pub versions: String,
    pub is_new: bool,
    /// How it came into the project, where there is source.
    pub stage: Option<Stage>,
    pub brought_by: Vec<String>,
    pub points: Vec<Point>,
    /// The modules that have these gains only because they call or load it.
    pub inheritors: Vec<String>,
}

impl Review {
    pub fn new(&Comparison { gained: ref findings, language, old, new, .. }: &Comparison) -> Self {
        let mut causes: IndexMap<&str, (Vec<&Finding>, IndexSet<&str>)> = IndexMap::new();
        for finding in findings {
            let name = finding.change.module.name;
            match finding.cause {
                None => causes.entry(name).or_default().0.push(finding),
                Some(cause) => _ = causes.entry(cause.module.name).or_default().1.insert(name),
            }
        }
        let entry = |(own, inheritors): (Vec<&Finding>, IndexSet<&str>)| {
            let change = own.first()?.change;
            let module = new.zip(change.id()).map(|(analysis, id)| &analysis.modules[id]);
            let subject = new.filter(|it| it.is_preview()).and_then(Analysis::subject);
            let is_subject = subject.is_some_and(|it| it.name == change.module.name);
            let mut inheritors = Vec::from_iter(inheritors.into_iter().map(str::to_owned));
            inheritors.retain(|it| it != change.module.name);
            inheritors.sort();
            Some(Entry {
                module: words::clip(change.module.name, LONGEST_NAME),
                versions: words::clip(&versions(&change), LONGEST_NAME),
                is_new: change.counterpart.is_none(),
                stage: module.map(|it| it.stage()).filter(|&it| it != Stage::Own && !is_subject),
                brought_by: module.map_or(Vec::new(), |it| overview::brought_by(it).to_vec()),
                points: points::of(&own, old, new),
                inheritors,
            })
        };
        let mut entries = Vec::from_iter(causes.into_values().filter_map(entry));
        entries.sort_by_cached_key(|it| (it.points.first().map(Point::order), it.module.clone()));
        Self { entries, language, is_preview: new.is_some_and(Analysis::is_preview) }
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Styled, with an empty line after each entry.
    pub fn text(&self, sources: Option<&Sources>) -> String {
        let mut page = Page::default();
        for entry in &self.entries {
            entry.write(&mut page, sources);
            page.gap();
        }
        page.finish()
    }

    /// "2 packages have gained authority".
    pub fn tally(&self) -> String {
        let (count, modules) = (self.entries.len(), words::modules);
        let verb = if count == 1 { "has" } else { "have" };
        format!("{} {verb} gained authority", modules(count, self.language))
    }

    /// What to do next, a sentence to a line.
    pub fn advice(&self) -> [&'static str; 2] {
        let undo = match self.language {
            Language::Eps => "If not, undo the change. `--verbose` shows each chain of calls.",
            Language::JavaScript => {
                "If not, keep the old version, and do not run the new one. `--verbose` shows each chain."
            }
        };
        let accept = match self.is_preview {
            true => "If these gains fit what the new version is for, upgrade.",
            false => "If these gains are intended, run `capscope lock` and commit the result.",
        };
        [accept, undo]
    }

    pub fn advice_text(&self) -> String {
        let [accept, refuse] = self.advice();
        style::headed(style::HELP, "help", accept) + &format!("      {refuse}\n")
    }
}

/// A name that holds the version does not repeat it.
fn versions(change: &Change) -> String {
    let is_named = |version: &str| change.module.name.contains(&format!("@{version}"));
    match (change.counterpart.and_then(|it| it.version), change.module.version) {
        (Some(old), Some(new)) if old != new => format!("{old} → {new}"),
        (_, Some(new)) if !is_named(new) => new.to_owned(),
        _ => String::new(),
    }
}

impl Entry {
    /// Such as `new; production, from express`. `quote` is applied to the names of packages.
    pub fn standing(&self, quote: fn(&str) -> String) -> String {
        let names = Vec::from_iter(self.brought_by.iter().map(|it| quote(it)));
        let origin = self.stage.map(|stage| match stage {
            Stage::Extraneous => stage.name().to_owned(),
            _ if names.is_empty() => format!("{}, in package.json", stage.name()),
            _ => format!("{}, from {}", stage.name(), words::first_few(&names, 2)),
        });
        let parts = Vec::from_iter(self.is_new.then(|| "new".to_owned()).into_iter().chain(origin));
        if parts.is_empty() { String::new() } else { format!(" ({})", parts.join("; ")) }
    }

    fn write(&self, page: &mut Page, sources: Option<&Sources>) {
        let gap = if self.versions.is_empty() { "" } else { " " };
        page.line(&[
            (style::STRONG, &self.module),
            (style::PLAIN, &format!("{gap}{}", self.versions)),
            (style::FAINT, &self.standing(str::to_owned)),
        ]);
        for (index, point) in self.points.iter().enumerate() {
            let (description, remarks) = point.wording(str::to_owned);
            let look = if point.is_assumed { style::ASSUMED } else { style::EFFECT };
            let site = sources.zip(point.site);
            let location = site.map(|(sources, span)| format!("  {}", sources.location(span)));
            page.line(&[
                (style::ERROR, "  + "),
                (look, &description),
                (style::PLAIN, &remarks),
                (style::FAINT, &location.unwrap_or_default()),
            ]);
            if let Some((sources, span)) =
                site.filter(|it| index < POINTS_QUOTED && !it.1.bytes().is_empty())
            {
                let line = sources.excerpt(span, chain::EXCERPT_WIDTH);
                page.line(&[
                    (style::GUTTER, "    | "),
                    (style::PLAIN, &line.before),
                    (style::WARNING, &line.marked),
                    (style::PLAIN, &line.after),
                ]);
            }
        }
        if !self.inheritors.is_empty() {
            let line = |few| format!("  inherited by {}", words::first_few(&self.inheritors, few));
            let few = (2..=INHERITORS_NAMED).rev().find(|&few| width(&line(few)) <= PAGE_WIDTH);
            page.line(&[(style::FAINT, &line(few.unwrap_or(1)))]);
        }
    }
}
