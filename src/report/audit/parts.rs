//! The project's own code in a text audit: a row for each part, or the folders with grave effects.

use crate::analysis::{Analysis, Kind, Module};
use crate::effect::EffectSet;
use crate::effect::power::ranked_names;
use crate::graph::EdgeKind;
use crate::query::parts::{folder_of, is_own};
use crate::query::sites::Sites;
use crate::report::layout::{Page, cell, column_width, width};
use crate::report::overview::Concern;
use crate::report::style;
use crate::text::words;
use petgraph::visit::EdgeRef;
use std::collections::{BTreeMap, BTreeSet};

const FOLDERS_NAMED: usize = 6;

/// Those that are not seen to touch anything are only counted, unless `verbose`.
pub fn write(page: &mut Page, analysis: &Analysis, parts: &[&Module], verbose: bool) {
    let Some(noun) = analysis.shown_by().map(Kind::name) else { return };
    let (calm, active): (Vec<&Module>, Vec<_>) =
        parts.iter().partition(|it| it.bound.is_empty() && it.opaque.is_empty());
    page.gap();
    page.line(&[(style::SECTION, &format!("Your own code, by {noun}"))]);
    let column = column_width(active.iter().map(|it| it.name.as_str()));
    active.iter().for_each(|part| row(page, analysis, part, column));

    let (open, pure): (Vec<&Module>, Vec<_>) = calm.iter().partition(|it| it.is_open());
    for (parts, [one, many]) in [
        (open, ["only calls what it is handed", "only call what they are handed"]),
        (pure, ["touches nothing", "touch nothing"]),
    ] {
        if !parts.is_empty() {
            let verdict = if parts.len() == 1 { one } else { many };
            let text = format!("  {} {verdict}", words::count(parts.len(), noun));
            page.line(&[(style::FAINT, &text)]);
            let names = Vec::from_iter(parts.iter().filter(|_| verbose).map(|it| &it.name));
            page.list((style::PLAIN, "    "), style::PLAIN, &names);
        }
    }
}

fn row(page: &mut Page, analysis: &Analysis, part: &Module, column: usize) {
    let names = |effects: &EffectSet| {
        Vec::from_iter(ranked_names(&analysis.effects, effects).into_iter().map(str::to_owned))
    };
    let opaque = part.opaque.first().map(|nearest| {
        analysis.sources.location(nearest.span) + &words::and_more(part.opaque.len() - 1)
    });
    let mut name = part.name.as_str();
    if width(name) > column {
        page.line(&[(style::STRONG, &format!("  {}", std::mem::take(&mut name)))]);
    }
    for (label, look, items) in [
        ("", style::EFFECT, names(&part.sure())),
        ("assumed: ", style::ASSUMED, names(&part.assumed)),
        ("on behalf: ", style::FAINT, names(&part.on_behalf)),
        ("opaque: ", style::WARNING, Vec::from_iter(opaque)),
    ] {
        if !items.is_empty() {
            let lead = cell(std::mem::take(&mut name), column) + label;
            page.list((style::STRONG, &lead), look, &items);
        }
    }
}

/// For each concern, the folders whose code performs it or calls a dependency that does.
/// A project of one folder has nothing to tell apart.
pub fn write_folders(page: &mut Page, analysis: &Analysis, sites: &Sites) {
    let own = analysis.modules.iter_enumerated().filter(|it| is_own(analysis, it.1));
    let mut folders = BTreeSet::new();
    let mut holders: BTreeMap<Concern, BTreeMap<&str, bool>> = BTreeMap::new();
    for &node in own.flat_map(|(id, _)| sites.code_of(id)) {
        let Some(code) = analysis.graph[node].code() else { continue };
        let folder = folder_of(&analysis.sources[code.span.file].project_path);
        folders.insert(folder);
        for edge in analysis.graph.edges(node) {
            let (site, callee) = (edge.weight(), analysis.graph[edge.target()].code());
            let stays = callee.is_some_and(|it| is_own(analysis, &analysis.modules[it.module]));
            let leaves = !stays && (callee.is_none() || site.kind != EdgeKind::Loads);
            for effect in site.effects.iter().filter(|_| leaves) {
                if let Some(concern) = Concern::of(analysis, effect) {
                    let is_assumed = holders.entry(concern).or_default().entry(folder);
                    *is_assumed.or_insert(true) &= site.assumed.contains(effect);
                }
            }
        }
    }
    if folders.len() < 2 || holders.is_empty() {
        return;
    }
    page.gap();
    page.line(&[
        (style::SECTION, "Your folders"),
        (style::PLAIN, ": which do it themselves, or call a dependency that does"),
    ]);
    let column = column_width(holders.keys().map(|it| it.label()));
    for (concern, folders) in holders {
        let mut folders = Vec::from_iter(folders);
        folders.sort_by_key(|&(_, is_assumed)| is_assumed);
        let name = |&(folder, is_assumed)| format!("{folder}{}", if is_assumed { "?" } else { "" });
        let mut names = Vec::from_iter(folders.iter().take(FOLDERS_NAMED).map(name));
        let more = words::and_more(folders.len() - names.len());
        names.last_mut().into_iter().for_each(|last| *last += &more);
        page.list((style::PLAIN, &cell(concern.label(), column)), style::STRONG, &names);
    }
    page.line(&[(
        style::FAINT,
        "  `--by folder`, `--by file` and `--by function` show each part.",
    )]);
}
