//! The audit as JSON and as a table.

use super::preview::{ReachJson, Subject};
use crate::analysis::conduct::Time;
use crate::analysis::installation::InstallScript;
use crate::analysis::{Analysis, Holding, Module, ModuleId};
use crate::effect::EffectSet;
use crate::graph::Route;
use crate::query::parts::modules_in;
use crate::query::sites::Sites;
use crate::report::advice::{self, NarrowerJson, SuggestionJson};
use crate::report::caveats::{self, CaveatsJson};
use crate::report::json::Location;
use crate::report::targets::{self, TargetJson};
use crate::text::words;
use serde::Serialize;
use std::collections::BTreeMap;

#[derive(Debug, Serialize)]
pub struct AuditJson<'a> {
    /// Only for a package that was fetched.
    #[serde(skip_serializing_if = "Option::is_none")]
    subject: Option<ReachJson<'a>>,
    modules: Vec<ModuleJson<'a>>,
    advice: Vec<SuggestionJson<'a>>,
}

#[derive(Debug, Serialize)]
struct ModuleJson<'a> {
    name: &'a str,
    kind: &'static str,
    version: Option<&'a str>,
    root: bool,
    #[serde(flatten)]
    location: Option<Location<'a>>,
    bound: Vec<&'a str>,
    uses: Vec<&'a str>,
    assumed: Vec<&'a str>,
    excess: Vec<&'a str>,
    on_behalf: Vec<&'a str>,
    routes: BTreeMap<&'a str, Vec<&'static str>>,
    #[serde(flatten)]
    caveats: CaveatsJson<'a>,
    holdings: Vec<HoldingJson<'a>>,
    stage: &'static str,
    brought_by: &'a [String],
    install_scripts: Vec<InstallScriptJson<'a>>,
    targets: Vec<TargetJson<'a>>,
    at_install: Vec<&'a str>,
    on_load: Vec<&'a str>,
}

#[derive(Debug, Serialize)]
struct InstallScriptJson<'a> {
    hook: &'a str,
    command: &'a str,
    #[serde(flatten)]
    location: Location<'a>,
    files: Vec<&'a str>,
}

#[derive(Debug, Serialize)]
struct HoldingJson<'a> {
    name: &'a str,
    #[serde(flatten)]
    location: Location<'a>,
    provider: Option<&'a str>,
    effects: Vec<&'a str>,
    narrower: Option<NarrowerJson<'a>>,
}

pub fn json<'a>(analysis: &'a Analysis, folder: Option<&str>) -> AuditJson<'a> {
    let sites = Sites::new(analysis);
    let names = |effects: &EffectSet| words::effect_names(&analysis.effects, effects);
    let holding = |holding: &'a Holding| HoldingJson {
        name: &holding.name,
        location: Location::new(&analysis.sources, holding.span),
        provider: holding.provider.map(|provider| analysis.modules[provider].name.as_str()),
        effects: names(&holding.effects),
        narrower: analysis.narrower(holding).map(Into::into),
    };
    let script = |script: &'a InstallScript| InstallScriptJson {
        hook: &script.hook,
        command: &script.command,
        location: Location::new(&analysis.sources, script.span),
        files: script.files.iter().map(|&file| analysis.sources[file].path.as_str()).collect(),
    };
    let early = |module: &Module, time: Time| {
        names(&module.early.iter().filter(|it| it.time == time).map(|it| it.effect).collect())
    };
    let module = |(id, module): (ModuleId, &'a Module)| ModuleJson {
        name: &module.name,
        kind: module.kind().name(),
        version: module.version(),
        root: module.is_root,
        location: module.declared.map(|span| Location::new(&analysis.sources, span)),
        bound: names(&module.bound),
        uses: names(&module.uses),
        assumed: names(&module.assumed),
        excess: names(&module.excess()),
        on_behalf: names(&module.on_behalf),
        routes: (sites.routes(id).into_iter())
            .map(|(effect, routes)| {
                (analysis.effects.name(effect), routes.into_iter().map(Route::name).collect())
            })
            .collect(),
        caveats: caveats::json(analysis, module),
        holdings: module.holdings.iter().map(holding).collect(),
        stage: module.stage().name(),
        brought_by: module.brought_by(),
        install_scripts: module.install_scripts.iter().map(script).collect(),
        targets: targets::json(analysis, &module.targets),
        at_install: early(module, Time::Install),
        on_load: early(module, Time::Load),
    };
    AuditJson {
        subject: Subject::of(analysis).map(Subject::json),
        modules: modules_in(analysis, folder).map(module).collect(),
        advice: advice::json(analysis),
    }
}

pub const COLUMNS: [&str; 16] = [
    "module",
    "version",
    "uses",
    "bound",
    "excess",
    "on_behalf",
    "direct",
    "re_export",
    "handed_in",
    "via",
    "opaque",
    "open_inputs",
    "without_source",
    "assumed",
    "stage",
    "brought_by",
];

/// A row for each module. The members of a list are parted by spaces.
pub fn rows(analysis: &Analysis, folder: Option<&str>) -> Vec<[String; COLUMNS.len()]> {
    let sites = Sites::new(analysis);
    let names = |effects: &EffectSet| words::effect_names(&analysis.effects, effects).join(" ");
    let row = |(id, module): (ModuleId, &Module)| {
        let routes = sites.routes(id);
        let by = |route: Route| {
            let taking = routes.iter().filter(|(_, routes)| routes.contains(&route));
            names(&taking.map(|(&effect, _)| effect).collect())
        };
        [
            module.name.clone(),
            module.version().unwrap_or_default().to_owned(),
            names(&module.uses),
            names(&module.bound),
            names(&module.excess()),
            names(&module.on_behalf),
            by(Route::Direct),
            by(Route::ReExport),
            by(Route::HandedIn),
            by(Route::Via),
            caveats::opaque_kinds(module).join(" "),
            module.open_inputs.join(" "),
            module.defs_without_source().join(" "),
            names(&module.assumed),
            module.stage().name().to_owned(),
            module.brought_by().join(" "),
        ]
    };
    modules_in(analysis, folder).map(row).collect()
}
