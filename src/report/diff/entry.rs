//! One cause of gains, with all its copies: in full, or in one line.

use super::points::{self, Point};
use crate::analysis::Analysis;
use crate::analysis::installation::Stage;
use crate::gate::causes::Finding;
use crate::gate::comparison::Comparison;
use crate::gate::diff::{Change, ModuleVersion};
use crate::gate::risk::{Risk, Tier};
use crate::report::layout::{PAGE_WIDTH, Page, width};
use crate::report::{chain, overview, style};
use crate::source::{Sources, Span};
use crate::text::words;
use indexmap::IndexSet;
use rustc_hash::FxHashSet;

/// Of an entry's points, only the first few have their source line.
const POINTS_QUOTED: usize = 3;
const POINTS_IN_BRIEF: usize = 2;
pub const INHERITORS_NAMED: usize = 6;
const REASONS_SHOWN: usize = 2;
const LONGEST_NAME: usize = 120;
const LONGEST_REASON: usize = 200;

pub struct Entry {
    pub module: String,
    /// Such as `1.0.0 → 1.1.0`.
    pub versions: String,
    is_new: bool,
    copies: usize,
    /// How it came into the project, where there is source.
    stage: Option<Stage>,
    is_direct: bool,
    brought_by: Vec<String>,
    points: Vec<Point>,
    /// Those that the lock has for its earlier gains.
    reasons: Vec<String>,
    /// The modules that have these gains only because they call or load it.
    pub inheritors: Vec<String>,
}

/// Its name, without the place that tells a copy from another.
pub fn release_name(module: ModuleVersion<'_>) -> &str {
    let place = module.version.zip(module.release()).map(|(all, release)| &all[release.len()..]);
    place.and_then(|it| module.name.strip_suffix(it)).unwrap_or(module.name)
}

/// The file of a function that is a test or a tool's setting. All in it share an entry.
pub fn test_file<'a>(comparison: &Comparison, change: &Change<'a>) -> Option<&'a str> {
    let tests = &comparison.since.and(comparison.new)?.coverage.as_ref()?.development_files;
    Some(file_of(change.module.name)).filter(|it| tests.contains(*it))
}

fn file_of(function: &str) -> &str {
    function.split_once('#').map_or(function, |it| it.0)
}

impl Entry {
    /// `own` are the gains of all its copies, and not empty.
    pub fn new(comparison: &Comparison, own: &[&Finding], inheritors: IndexSet<&str>) -> Self {
        let &Comparison { old, new, .. } = comparison;
        let module_of = |it: &Finding| Some(&new?.modules[it.change.id()?]);
        let copies = FxHashSet::from_iter(own.iter().map(|it| it.change.module.name)).len();
        // The copy that is nearest to production speaks for the others.
        let mut own = own.to_vec();
        own.sort_by_key(|it| module_of(it).is_some_and(|it| it.stage() == Stage::Development));
        let (change, module) = (own[0].change, module_of(own[0]));
        own.sort_by_key(|it| it.is_assumed());
        let mut seen = FxHashSet::default();
        own.retain(|it| seen.insert((it.change.item, it.change.targets(), it.change.times())));

        let subject = new.filter(|it| it.is_preview()).and_then(Analysis::subject);
        let is_subject = subject.is_some_and(|it| it.name == change.module.name);
        let mut inheritors = Vec::from_iter(inheritors.into_iter().map(str::to_owned));
        inheritors.retain(|it| it != release_name(change.module));
        inheritors.sort();
        let test_file = test_file(comparison, &change);
        let stage = match comparison.since {
            Some(_) => test_file.map(|_| Stage::Development),
            None => module.map(|it| it.stage()).filter(|&it| it != Stage::Own && !is_subject),
        };
        inheritors.retain(|it| test_file.is_none_or(|file| file_of(it) != file));
        let package = change.module.package().filter(|_| change.module.version.is_some());
        let name = test_file.or(package);
        Self {
            module: words::clip(name.unwrap_or(change.module.name), LONGEST_NAME),
            versions: words::clip(&versions(&change), LONGEST_NAME),
            is_new: change.counterpart.is_none() && test_file.is_none(),
            copies: if test_file.is_some() { 1 } else { copies },
            stage,
            is_direct: module.and_then(|it| it.package()).is_some_and(|it| it.is_direct()),
            brought_by: module.map_or(Vec::new(), |it| overview::brought_by(it).to_vec()),
            points: points::of(&own, old, new),
            reasons: change.counterpart.map_or(Vec::new(), |it| it.authority.reasons.clone()),
            inheritors,
        }
    }

    /// That of its worst point. Within a tier, production comes before development.
    pub fn order(&self) -> Option<(Tier, bool, bool, Risk)> {
        let (tier, is_assumed, risk, _) = self.points.first()?.order();
        Some((tier, self.stage == Some(Stage::Development), is_assumed, risk))
    }

    /// Whether it surely has a grave gain in production.
    pub fn is_urgent(&self) -> bool {
        matches!(self.order(), Some((Tier::Grave, false, false, _)))
    }

    /// A reason in the lock is there to be read when the package next gains.
    pub fn can_be_folded(&self) -> bool {
        self.reasons.is_empty() && self.points.iter().all(|it| it.risk == Risk::Mild)
    }

    /// Each with the site whose line is to be quoted: the first, and sure grave ones of its tier.
    pub fn points(&self) -> impl Iterator<Item = (&Point, Option<Span>)> {
        let mut seen = FxHashSet::default();
        self.points.iter().enumerate().map(move |(index, point)| {
            let matters = point.risk.tier() == Tier::Grave && !point.is_assumed && !point.is_slight;
            let is_quoted = index == 0 || matters && index < POINTS_QUOTED;
            (point, point.site.filter(|it| is_quoted && !it.bytes().is_empty() && seen.insert(*it)))
        })
    }

    pub fn site(&self) -> Option<Span> {
        self.points.first()?.site
    }

    /// Such as `new; production, from express`. `quote` is applied to the names of packages.
    pub fn standing(&self, quote: fn(&str) -> String) -> String {
        let names = Vec::from_iter(self.brought_by.iter().map(|it| quote(it)));
        let origin = self.stage.map(|stage| match stage {
            _ if self.is_direct => format!("{}, in package.json", stage.name()),
            _ if names.is_empty() => stage.name().to_owned(),
            _ => format!("{}, from {}", stage.name(), words::first_few(&names, 2)),
        });
        let copies = (self.copies > 1).then(|| format!("{} copies", self.copies));
        let parts = [self.is_new.then(|| "new".to_owned()), copies, origin];
        let parts = Vec::from_iter(parts.into_iter().flatten());
        if parts.is_empty() { String::new() } else { format!(" ({})", parts.join("; ")) }
    }

    /// The latest first.
    pub fn reasons(&self, quote: fn(&str) -> String) -> impl Iterator<Item = String> {
        let latest = self.reasons.iter().rev().take(REASONS_SHOWN);
        latest
            .map(move |it| format!("accepted before: {}", quote(&words::clip(it, LONGEST_REASON))))
    }

    /// Its worst points, in one line.
    pub fn in_brief(&self, quote: fn(&str) -> String) -> String {
        let (worst, rest) = self.points.split_at(self.points.len().min(POINTS_IN_BRIEF));
        let worst = worst.iter().map(|it| it.wording(quote)).map(|(what, remarks)| what + &remarks);
        let rest = (!rest.is_empty()).then(|| format!("and {} more", rest.len()));
        Vec::from_iter(worst.chain(rest).chain(self.reasons(quote).take(1))).join("; ")
    }

    /// `rest` follows its name on the line.
    fn write_title(&self, page: &mut Page, indent: &str, rest: [&str; 2]) {
        let gap = if self.versions.is_empty() { "" } else { " " };
        page.line(&[
            (style::STRONG, &format!("{indent}{}", self.module)),
            (style::PLAIN, &format!("{gap}{}", self.versions)),
            (style::FAINT, &self.standing(str::to_owned)),
            (style::PLAIN, rest[0]),
            (style::FAINT, rest[1]),
        ]);
    }

    pub fn write_briefly(&self, page: &mut Page, sources: Option<&Sources>) {
        let gains = format!(": {}", self.in_brief(str::to_owned));
        self.write_title(page, "+ ", [&gains, &location(sources, self.site())]);
    }

    pub fn write(&self, page: &mut Page, sources: Option<&Sources>) {
        self.write_title(page, "", ["", ""]);
        for (point, quoted) in self.points() {
            let (description, remarks) = point.wording(str::to_owned);
            let look = if point.is_assumed { style::ASSUMED } else { style::EFFECT };
            page.line(&[
                (style::ERROR, "  + "),
                (look, &description),
                (style::PLAIN, &remarks),
                (style::FAINT, &location(sources, point.site)),
            ]);
            if let Some((sources, span)) = sources.zip(quoted) {
                let line = sources.excerpt(span, chain::EXCERPT_WIDTH);
                page.line(&[
                    (style::GUTTER, "    | "),
                    (style::PLAIN, &line.before),
                    (style::WARNING, &line.marked),
                    (style::PLAIN, &line.after),
                ]);
            }
        }
        for reason in self.reasons(str::to_owned) {
            page.line(&[(style::NOTE, &format!("  {reason}"))]);
        }
        if !self.inheritors.is_empty() {
            let line = |few| format!("  inherited by {}", words::first_few(&self.inheritors, few));
            let few = (2..=INHERITORS_NAMED).rev().find(|&few| width(&line(few)) <= PAGE_WIDTH);
            page.line(&[(style::FAINT, &line(few.unwrap_or(1)))]);
        }
    }
}

fn location(sources: Option<&Sources>, site: Option<Span>) -> String {
    sources.zip(site).map(|(it, span)| format!("  {}", it.location(span))).unwrap_or_default()
}

fn versions(change: &Change) -> String {
    match (change.counterpart.and_then(|it| it.release()), change.module.release()) {
        (Some(old), Some(new)) if old != new => format!("{old} → {new}"),
        (_, new) => new.unwrap_or_default().to_owned(),
    }
}
