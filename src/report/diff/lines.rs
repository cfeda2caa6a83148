//! Prints one change in full, for `--verbose`: its headline, and its witness.

use crate::analysis::Analysis;
use crate::gate::causes::Finding;
use crate::gate::diff::{Change, Item};
use crate::gate::witness::Witness;
use crate::report::layout::Page;
use crate::report::{chain, style};
use crate::text::words;

/// How many opaque sites of one kind a witness shows.
const OPAQUE_SITES: usize = 3;
const TARGETS_NAMED: usize = 8;

/// What is gained or lost, such as `Env.read` or `Env.read NPM_TOKEN`.
pub fn name(item: Item) -> String {
    match item {
        Item::Effect(it) | Item::DirectRoute(it) | Item::Patch(it) => it.to_owned(),
        Item::Target(effect, target) => format!("{effect} {target}"),
        Item::Time(effect, time) => format!("{effect} {}", time.phrase()),
        Item::Script(hook, command) => format!("{hook}: {command}"),
        Item::Opaque(kind) => kind.name().to_owned(),
        Item::Unread => "unread code".to_owned(),
    }
}

/// How the module has it, such as "direct, via", "assumed; via" or "now direct, was via".
fn manner(finding: &Finding, is_gain: bool) -> String {
    let change = finding.change;
    let routes = Vec::from_iter(change.routes().iter().map(|it| it.name())).join(", ");
    let mut parts = Vec::from_iter(finding.is_assumed().then(|| "assumed".to_owned()));
    match (change.item, is_gain) {
        (Item::Effect(_), _) => {
            parts.extend([routes, words::first_few(&change.targets(), TARGETS_NAMED)]);
            parts.extend(change.time_phrases(finding.is_assumed()));
        }
        (Item::DirectRoute(_), true) => parts.push(format!("now direct, was {routes}")),
        (Item::DirectRoute(_), false) => parts.push(format!("no longer direct, still {routes}")),
        (Item::Opaque(kind), _) => parts.push(match (change.counts(kind), is_gain) {
            ((_, 0), _) => "opaque".to_owned(),
            ((now, was), true) | ((was, now), false) => format!("opaque; now {now}, was {was}"),
        }),
        _ => {}
    }
    parts.retain(|it| !it.is_empty());
    if parts.is_empty() { String::new() } else { format!(" ({})", parts.join("; ")) }
}

/// `old` gives a loss the site that it had.
pub fn headline(page: &mut Page, finding: &Finding, is_gain: bool, old: Option<&Analysis>) {
    let Change { module, counterpart, item } = finding.change;
    let (colour, sign, verb, alone) = match is_gain {
        true => (style::ERROR, "+ ", "gained", " (new)"),
        false => (style::NOTE, "- ", "lost", " (removed)"),
    };
    let standing = if counterpart.is_none() { alone } else { "" };
    let was = old.zip(finding.witness.as_ref()).map(|(analysis, witness)| {
        format!("  was at {}", analysis.sources.location(witness.site(analysis).span))
    });
    let what = match item {
        Item::DirectRoute(_) => "a route to ",
        Item::Unread => "a way to ",
        Item::Target(..) => "the target ",
        Item::Script(..) => "the script ",
        Item::Patch(_) => "a patch of ",
        Item::Effect(_) | Item::Time(..) | Item::Opaque(_) => "",
    };
    page.line(&[
        (colour, sign),
        (style::STRONG, module.name),
        (style::PLAIN, &format!("{standing} {verb} {what}")),
        (style::EFFECT.bold(), &name(item)),
        (style::PLAIN, &manner(finding, is_gain)),
        (style::FAINT, &was.unwrap_or_default()),
    ]);
}

/// Styled lines.
pub fn witness(analysis: &Analysis, finding: &Finding) -> Option<String> {
    let (witness, mut page) = (finding.witness.as_ref()?, Page::default());
    let mut site = |span, detail: &str| {
        let detail = format!("  {}  ", words::clip(detail, chain::EXCERPT_WIDTH));
        page.line(&[(style::PLAIN, &detail), (style::FAINT, &analysis.sources.location(span))]);
        page.append(&chain::quote(&analysis.sources, span, "     ", false));
    };
    match witness {
        Witness::Chain { chain, .. } => page.append(&chain::text(&analysis.sources, &chain.steps)),
        Witness::Opaque(all) => {
            all.iter().take(OPAQUE_SITES).for_each(|it| site(it.span, &it.detail))
        }
        Witness::Site { remark, .. } => site(remark.span, &remark.text),
    }
    if let Some(remainder) = witness.remainder(analysis, finding.change.module.name) {
        page.line(&[(style::FAINT, &format!("  {remainder}"))]);
    }
    Some(page.finish())
}
