//! Groups one module's gains into *points*, the bullet points of a review: one for each effect,
//! callee, install hook or kind of opaque site, and one for all patches.

use crate::analysis::conduct::{COMPUTED, TargetKind};
use crate::analysis::{Analysis, OpaqueKind};
use crate::effect::power::{Power, rank_of};
use crate::gate::causes::Finding;
use crate::gate::diff::{Change, Item};
use crate::gate::risk::{self, Risk, Tier};
use crate::gate::witness::Witness;
use crate::source::Span;
use crate::text::words;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

const NAMES_SHOWN: usize = 5;
const LONGEST_NAME: usize = 80;
const LONGEST_COMMAND: usize = 160;
/// How many characters of source identify an opaque site across versions.
const IDENTIFYING_SOURCE: usize = 200;

pub struct Point {
    /// Never empty. All but the first have been merged into it.
    gains: Vec<Gain>,
    /// These hold no text from the package, so they need no quoting.
    remarks: IndexSet<String>,
    pub risk: Risk,
    pub is_slight: bool,
    pub is_assumed: bool,
    /// The line that matters, where there is source.
    pub site: Option<Span>,
}

/// What a point says was gained.
enum Gain {
    Effect {
        effect: String,
        targets: Vec<String>,
    },
    /// Effects that have no targets, and the module whose code performs them, if another's does.
    Effects {
        effects: Vec<String>,
        through: Option<String>,
    },
    Script {
        hook: String,
        command: String,
        was: Option<String>,
    },
    Opaque {
        kind: OpaqueKind,
        count: usize,
    },
    Patches(Vec<String>),
    /// Where the way leads, if there is source.
    Unread(Option<String>),
}

/// What the findings of one point share.
#[derive(PartialEq, Eq, Hash)]
enum Topic<'a> {
    Effect(&'a str),
    Through(Option<&'a str>),
    Script(&'a str),
    Opaque(OpaqueKind),
    Patches,
    Unread,
}

/// The worst first. `old` and `new` are the sides that have source.
pub fn of(findings: &[&Finding], old: Option<&Analysis>, new: Option<&Analysis>) -> Vec<Point> {
    let mut topics: IndexMap<(Topic, bool), Vec<&Finding>> = IndexMap::new();
    for &finding in findings {
        let topic = match finding.change.item {
            Item::Effect(_) if finding.change.is_only_via() => Topic::Through(finding.through),
            Item::Effect(it) | Item::DirectRoute(it) | Item::Target(it, _) | Item::Time(it, _) => {
                Topic::Effect(it)
            }
            Item::Script(hook, _) => Topic::Script(hook),
            Item::Opaque(kind) => Topic::Opaque(kind),
            Item::Patch(_) => Topic::Patches,
            Item::Unread => Topic::Unread,
        };
        topics.entry((topic, finding.is_assumed())).or_default().push(finding);
    }
    let mut points = Vec::new();
    for ((topic, is_assumed), mut group) in topics {
        group.sort_by_cached_key(|it| {
            let effect = it.change.item.effect().unwrap_or_default();
            let target = it.change.targets().iter().map(|it| risk::target_order(effect, it)).min();
            (risk::of(&it.change), rank_of(effect), target)
        });
        let change = &group[0].change;
        let site = new.zip(group[0].witness.as_ref()).map(|(it, witness)| witness.site(it).span);
        let (risk, remarks) = (risk::of(change), remarks(&group));
        let is_slight = group.iter().all(|it| risk::is_slight(&it.change));
        let point = |gain, site| Point {
            gains: vec![gain],
            is_slight,
            remarks: remarks.clone(),
            risk,
            is_assumed,
            site,
        };
        match topic {
            Topic::Effect(effect) => {
                let targets =
                    IndexSet::<_>::from_iter(group.iter().flat_map(|it| it.change.targets()));
                let mut targets = Vec::from_iter(targets);
                let target = |name: &str| new?.target(change.id()?, effect, name);
                let is_guess = |name: &str| target(name).is_some_and(|it| it.is_assumed);
                targets.sort_by_key(|it| (is_guess(it), risk::target_order(effect, it)));
                // That a new effect has a computed target goes without saying.
                if targets == [COMPUTED] && !matches!(change.item, Item::Target(..)) {
                    targets.clear();
                }
                let aimed = targets.first().and_then(|it| target(it));
                let aimed =
                    aimed.filter(|it| it.is_assumed == is_assumed && change.times().is_empty());
                let name = |it: &&str| {
                    format!("{it}{}", if is_guess(it) && !is_assumed { "?" } else { "" })
                };
                let description = Gain::Effect {
                    effect: effect.into(),
                    targets: targets.iter().map(name).collect(),
                };
                points.push(point(description, aimed.map(|it| it.span).or(site)));
            }
            Topic::Through(through) => {
                let effects = group.iter().filter_map(|it| Some(it.change.item.effect()?.into()));
                let through = through.map(str::to_owned);
                points.push(point(Gain::Effects { effects: effects.collect(), through }, site));
            }
            Topic::Script(hook) => points.push(point(script(change, hook), site)),
            Topic::Opaque(OpaqueKind::InstallScript)
                if !change.module.authority.scripts.is_empty() =>
            {
                for hook in change.module.authority.scripts.keys() {
                    let module = new.zip(change.id()).map(|(it, id)| &it.modules[id]);
                    let script_of =
                        module.and_then(|it| it.install_scripts.iter().find(|it| it.hook == *hook));
                    points.push(point(script(change, hook), script_of.map(|it| it.span)));
                }
            }
            Topic::Opaque(kind) if is_told_by_effect(kind, findings) => {}
            Topic::Opaque(kind) => {
                let fresh = old.zip(new).and_then(|(old, new)| fresh_site(group[0], old, new));
                let description = Gain::Opaque { kind, count: change.counts(kind).0 };
                points.push(point(description, fresh.or(site)));
            }
            Topic::Unread if findings.iter().any(|it| runs_unread_code(it)) => {}
            Topic::Unread => {
                let end =
                    new.zip(group[0].witness.as_ref()).map(|(it, witness)| witness.site(it).text);
                points.push(point(Gain::Unread(end), site));
            }
            Topic::Patches => {
                let name = |it: &&Finding| match it.change.item {
                    Item::Patch(name) => Some(name.to_owned()),
                    _ => None,
                };
                points.push(point(Gain::Patches(group.iter().filter_map(name).collect()), site));
            }
        }
    }
    points.sort_by_key(|it| (it.order(), it.gains[0].order()));
    merged(points)
}

/// Effects share a line if they are all slight, or if one site has them in the same way.
fn merged(points: Vec<Point>) -> Vec<Point> {
    let mut lines: Vec<Point> = Vec::new();
    let mut line_of: FxHashMap<_, usize> = FxHashMap::default();
    for point in points {
        let is_effect = matches!(point.gains[0], Gain::Effect { .. } | Gain::Effects { .. });
        let alike = (point.site, Vec::from_iter(point.remarks.iter().cloned()));
        let at_site =
            (is_effect && point.site.is_some()).then_some((point.is_assumed, Some(alike)));
        let keys = [at_site, point.is_slight.then_some((point.is_assumed, None))];
        match keys.iter().flatten().find_map(|it| line_of.get(it)) {
            Some(&at) => {
                lines[at].gains.extend(point.gains);
                lines[at].remarks.extend(point.remarks);
            }
            None => {
                line_of.extend(keys.into_iter().flatten().map(|key| (key, lines.len())));
                lines.push(point);
            }
        }
    }
    lines
}

/// A module's first `eval` is both an effect and an opaque site, and one line says it.
fn is_told_by_effect(kind: OpaqueKind, findings: &[&Finding]) -> bool {
    let effect = match kind {
        OpaqueKind::Eval => "Code.eval",
        OpaqueKind::Native => "Code.native",
        _ => return false,
    };
    let mut own = findings.iter().filter(|it| !it.change.is_only_via());
    own.any(|it| it.change.item == Item::Effect(effect))
}

/// Such an effect says already that there is an opaque site behind it.
fn runs_unread_code(finding: &Finding) -> bool {
    !finding.is_assumed()
        && matches!(finding.change.item, Item::Effect("Code.eval" | "Code.native"))
}

fn script(change: &Change, hook: &str) -> Gain {
    let was = change.counterpart.and_then(|it| it.authority.scripts.get(hook).cloned());
    let command = change.module.authority.scripts.get(hook).cloned().unwrap_or_default();
    Gain::Script { hook: hook.to_owned(), command, was }
}

/// The first of the opaque sites whose source the old version does not have.
fn fresh_site(finding: &Finding, old: &Analysis, new: &Analysis) -> Option<Span> {
    let Some(Witness::Opaque(sites)) = &finding.witness else { return None };
    let source =
        |analysis: &Analysis, span| analysis.sources.excerpt(span, IDENTIFYING_SOURCE).text();
    let had = &old.modules[finding.change.counterpart?.authority.id?].opaque;
    let had = FxHashSet::from_iter(had.iter().map(|it| source(old, it.span)));
    sites.iter().map(|it| it.span).find(|&span| !had.contains(&source(new, span)))
}

fn remarks(group: &[&Finding]) -> IndexSet<String> {
    let mut remarks = IndexSet::new();
    for Finding { change, .. } in group {
        let is_known = change.counterpart.is_some();
        remarks.extend(match change.item {
            Item::Effect(it)
                if change.counterpart.is_some_and(|old| old.authority.uses.contains_key(it)) =>
            {
                Some("it was assumed".to_owned())
            }
            Item::Effect(_) if is_known => Some("new effect".to_owned()),
            Item::Target(_, COMPUTED) if group.len() > 1 => None,
            Item::Target(..) => Some("new target".to_owned()),
            Item::DirectRoute(_) => Some("now direct".to_owned()),
            Item::Time(_, time) => Some(format!("now {}", time.phrase())),
            Item::Opaque(kind) if is_known && kind != OpaqueKind::InstallScript => {
                Some(format!("it had {}", change.counts(kind).1))
            }
            _ => None,
        });
    }
    // Of several effects on one line, only the first is the one whose site is shown.
    if let Item::Effect(_) = group[0].change.item {
        remarks.extend(group[0].change.time_phrases(group[0].is_assumed()));
    }
    remarks
}

impl Point {
    /// Within a tier, the sure come before the assumed.
    pub fn order(&self) -> (Tier, bool, Risk, bool) {
        (self.risk.tier(), self.is_assumed, self.risk, self.is_slight)
    }

    /// What was gained, and the remarks that follow it. `quote` is applied to all of the package's text.
    pub fn wording(&self, quote: fn(&str) -> String) -> (String, String) {
        let mut remarks = Vec::from_iter(self.remarks.iter().cloned());
        if let Gain::Script { was: Some(was), .. } = &self.gains[0] {
            remarks.push(format!("it was: {}", quote(&words::clip(was, LONGEST_COMMAND))));
        }
        remarks.extend(self.is_assumed.then(|| "assumed".to_owned()));
        (
            Vec::from_iter(self.gains.iter().map(|it| it.wording(quote))).join("; "),
            if remarks.is_empty() { String::new() } else { format!(" ({})", remarks.join("; ")) },
        )
    }
}

impl Gain {
    /// A script comes before what it does, and the most powerful effect first.
    fn order(&self) -> Option<(Power, usize)> {
        match self {
            Self::Script { .. } | Self::Patches(_) => None,
            Self::Effect { effect, .. } => Some(rank_of(effect)),
            Self::Effects { effects, .. } => effects.first().map(|it| rank_of(it)),
            Self::Opaque { .. } | Self::Unread(_) => Some((Power::Mild, usize::MAX)),
        }
    }

    fn wording(&self, quote: fn(&str) -> String) -> String {
        let name = |text: &String| quote(&words::clip(text, LONGEST_NAME));
        match self {
            Self::Effect { effect, targets } => aimed(effect, targets, NAMES_SHOWN, quote),
            Self::Effects { effects, through } => {
                let through = through.as_ref().map_or("others".to_owned(), name);
                format!("{} through {through}", list(effects, NAMES_SHOWN, quote))
            }
            Self::Script { hook, command, .. } => {
                format!("{} script: {}", name(hook), quote(&words::clip(command, LONGEST_COMMAND)))
            }
            Self::Opaque { kind, count } => {
                words::count(*count, &format!("opaque {} site", kind.name()))
            }
            Self::Unread(end) => {
                let end = end
                    .as_ref()
                    .map(|it| format!(": {}", quote(&words::clip(it, LONGEST_COMMAND))));
                format!("a way to an opaque site{}", end.unwrap_or_default())
            }
            Self::Patches(names) => format!("patches {}", list(names, NAMES_SHOWN, quote)),
        }
    }
}

/// Such as `Net.connect to example.com`.
pub fn aimed(effect: &str, targets: &[String], few: usize, quote: fn(&str) -> String) -> String {
    let name = quote(&words::clip(effect, LONGEST_NAME));
    match TargetKind::of(effect) {
        _ if targets.is_empty() => name,
        Some(TargetKind::Host) => format!("{name} to {}", list(targets, few, quote)),
        _ => format!("{name} of {}", list(targets, few, quote)),
    }
}

pub fn list(names: &[String], few: usize, quote: fn(&str) -> String) -> String {
    let names = names.iter().map(|it| quote(&words::clip(it, LONGEST_NAME)));
    words::first_few(&Vec::from_iter(names), few)
}
