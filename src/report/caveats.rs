//! Why a module may do more than its listed effects. Every answer about a module shows these.

use super::json::Location;
use super::layout::Page;
use super::style;
use crate::analysis::conduct::Patch;
use crate::analysis::{Analysis, Module, Opaque, OpaqueKind};
use crate::text::words;
use serde::Serialize;

const LISTED: usize = 8;

/// "and whatever is passed as run(job)".
pub fn open_inputs(module: &Module) -> Option<String> {
    let inputs = &module.open_inputs;
    (!inputs.is_empty()).then(|| format!("and whatever is passed as {}", inputs.join(", ")))
}

/// "no source for sync: …".
pub fn without_source(module: &Module) -> Option<String> {
    let defs = module.defs_without_source();
    let signatures = if defs.len() == 1 { "its signature is" } else { "their signatures are" };
    let names = words::first_few(defs, 4);
    (!defs.is_empty()).then(|| format!("no source for {names}: {signatures} taken on trust"))
}

/// Opaque sites in order of kind and location.
pub fn sorted_opaque(module: &Module) -> Vec<&Opaque> {
    let mut sites = Vec::from_iter(&module.opaque);
    sites.sort();
    sites
}

pub fn opaque_kinds(module: &Module) -> Vec<&'static str> {
    let mut kinds: Vec<OpaqueKind> = module.opaque.iter().map(|site| site.kind).collect();
    kinds.sort();
    kinds.dedup();
    kinds.into_iter().map(OpaqueKind::name).collect()
}

/// Every caveat of a module, for the end of an answer about it. Long lists are cut, unless `in_full`.
pub fn write(page: &mut Page, analysis: &Analysis, module: &Module, in_full: bool) {
    let most = if in_full { usize::MAX } else { LISTED };
    if !module.open_inputs.is_empty() {
        page.gap();
        let lead = format!("{} can also do whatever is passed as ", module.name);
        let mut inputs = Vec::from_iter(module.open_inputs.iter().take(most).cloned());
        let more = words::and_more(module.open_inputs.len() - inputs.len());
        inputs.last_mut().into_iter().for_each(|last| *last += &more);
        page.list((style::PLAIN, &lead), style::PLAIN, &inputs);
    }
    if let Some(text) = without_source(module) {
        page.gap();
        page.line(&[(style::PLAIN, &format!("{} has {text}", module.name))]);
    }
    if !module.opaque.is_empty() {
        let sites = words::count(module.opaque.len(), "site");
        page.heading(&format!("{} may do more: {sites} cannot be followed", module.name));
        let row = |site: &Opaque| {
            let location = analysis.sources.location(site.span);
            [site.kind.name().to_owned(), location, words::clip(&site.detail, 80)]
        };
        // Those of a part are in order already, the nearest first.
        let all =
            if module.is_part() { Vec::from_iter(&module.opaque) } else { sorted_opaque(module) };
        let rows = Vec::from_iter(all.into_iter().take(most).map(row));
        page.table([style::WARNING, style::FAINT, style::PLAIN], &rows);
        if let rest @ 1.. = module.opaque.len() - rows.len() {
            page.line(&[(style::FAINT, &format!(" {}", words::and_more(rest)))]);
        }
    }
    if !module.patches.is_empty() {
        page.heading(&format!("{} patches what other packages share", module.name));
        let row = |it: &Patch| [words::clip(&it.name, 80), analysis.sources.location(it.span)];
        page.table([style::WARNING, style::FAINT], &Vec::from_iter(module.patches.iter().map(row)));
    }
}

/// The keys `opaque`, `patches`, `open_inputs` and `without_source`.
#[derive(Debug, Serialize)]
pub struct CaveatsJson<'a> {
    opaque: Vec<OpaqueJson<'a>>,
    patches: Vec<PatchJson<'a>>,
    open_inputs: &'a [String],
    without_source: &'a [String],
}

#[derive(Debug, Serialize)]
struct OpaqueJson<'a> {
    kind: &'static str,
    #[serde(flatten)]
    location: Location<'a>,
    detail: &'a str,
}

#[derive(Debug, Serialize)]
struct PatchJson<'a> {
    name: &'a str,
    #[serde(flatten)]
    location: Location<'a>,
}

pub fn json<'a>(analysis: &'a Analysis, module: &'a Module) -> CaveatsJson<'a> {
    let site = |site: &'a Opaque| OpaqueJson {
        kind: site.kind.name(),
        location: Location::new(&analysis.sources, site.span),
        detail: &site.detail,
    };
    let patch = |it: &'a Patch| PatchJson {
        name: &it.name,
        location: Location::new(&analysis.sources, it.span),
    };
    CaveatsJson {
        patches: module.patches.iter().map(patch).collect(),
        opaque: sorted_opaque(module).into_iter().map(site).collect(),
        open_inputs: &module.open_inputs,
        without_source: module.defs_without_source(),
    }
}
