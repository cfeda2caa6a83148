//! The text audit of a JavaScript project: the powerful and the opaque first, the harmless as a count.

use super::Tally;
use crate::analysis::{Analysis, Module};
use crate::effect::{EffectId, EffectSet};
use crate::facts::ModuleId;
use crate::graph::Route;
use crate::graph::power::{Power, rank, ranked_names};
use crate::graph::witness::Witnesses;
use crate::report::layout::{Page, cell, column_width};
use crate::report::{caveats, style};
use crate::words;
use std::collections::{BTreeMap, BTreeSet};

const LABEL_WIDTH: usize = "re-export".len();

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    Project,
    Unbounded,
    Opaque,
    Strong,
    Indirect,
    Assumed,
    Mild,
    Helper,
    Idle,
    Harmless,
}

impl Class {
    /// `own` is the power of the effects that the package surely performs itself, not through others.
    fn of(analysis: &Analysis, module: &Module, own: Option<Power>) -> Self {
        match (own, power(analysis, &module.uses)) {
            _ if module.is_root => Self::Project,
            (Some(Power::Unbounded), _) => Self::Unbounded,
            _ if !module.opaque.is_empty() => Self::Opaque,
            (Some(Power::Strong), _) => Self::Strong,
            _ if is_powerful(analysis, &module.sure()) => Self::Indirect,
            (_, Some(Power::Unbounded | Power::Strong)) => Self::Assumed,
            (_, Some(Power::Mild)) => Self::Mild,
            (_, None) if !module.on_behalf.is_empty() => Self::Helper,
            (_, None) if !module.bound.is_empty() => Self::Idle,
            (_, None) => Self::Harmless,
        }
    }

    fn heading(self) -> &'static str {
        match self {
            Self::Project => "The project",
            Self::Unbounded => "Can start processes or run code",
            Self::Opaque => "Cannot be followed in full",
            Self::Strong => "Can reach files or the network, or change the process",
            Self::Indirect => "Powerful only through other packages",
            Self::Assumed => "Powerful only by a guess",
            Self::Mild => "Only read the environment or use the console",
            Self::Helper => "Only act on behalf of their callers",
            Self::Idle => "Hold authority, and use none of it",
            Self::Harmless => "Touch nothing",
        }
    }
}

fn power(analysis: &Analysis, effects: &EffectSet) -> Option<Power> {
    effects.iter().map(|effect| rank(&analysis.effects, effect).0).min()
}

fn is_powerful(analysis: &Analysis, effects: &EffectSet) -> bool {
    power(analysis, effects).is_some_and(|power| power != Power::Mild)
}

pub fn write(page: &mut Page, analysis: &Analysis, verbose: bool) -> Vec<Tally> {
    let witnesses = Witnesses::new(analysis);
    let mut ranked = Vec::new();
    for (id, module) in analysis.modules.iter() {
        let sites = witnesses.sites.of_module(id).into_iter();
        let sure = sites.filter(|site| !site.on_behalf && !site.assumed);
        let own = sure.filter(|site| analysis.graph[site.edge].route != Route::Via);
        let top = own.map(|site| rank(&analysis.effects, site.effect)).min();
        let class = Class::of(analysis, module, top.map(|(power, _)| power));
        let top = top.filter(|_| matches!(class, Class::Unbounded | Class::Strong));
        ranked.push((class, top, &module.name, id));
    }
    ranked.sort();
    let mut classes: BTreeMap<Class, Vec<ModuleId>> = BTreeMap::new();
    ranked.into_iter().for_each(|(class, _, _, id)| classes.entry(class).or_default().push(id));

    for (&class, members) in &classes {
        let modules = || members.iter().map(|&id| &analysis.modules[id]);
        if class == Class::Harmless && !verbose {
            continue;
        }
        if class != Class::Project {
            page.gap();
            page.line(&[(style::SECTION, &format!("{} ({})", class.heading(), members.len()))]);
        }
        if class == Class::Harmless || class == Class::Helper && !verbose {
            let names: Vec<&str> = modules().map(|module| module.name.as_str()).collect();
            page.list((style::PLAIN, "  "), style::PLAIN, &names);
        } else if class <= Class::Strong || verbose {
            members.iter().for_each(|&id| write_package(page, &witnesses, id, verbose));
        } else {
            let width = column_width(modules().map(|module| module.name.as_str()));
            for module in modules() {
                let shown = if class == Class::Idle { module.bound.clone() } else { module.sure() };
                let lead = cell(&module.name, width);
                page.list(
                    (style::PLAIN, &lead),
                    style::EFFECT,
                    &ranked_names(&analysis.effects, &shown),
                );
                let lead = if shown.is_empty() { lead } else { cell("", width) } + "assumed: ";
                page.list(
                    (style::PLAIN, &lead),
                    style::ASSUMED,
                    &ranked_names(&analysis.effects, &module.assumed),
                );
            }
        }
    }

    if !verbose {
        page.gap();
        let hint =
            "`capscope why PACKAGE EFFECT` shows the source lines; `--verbose` lists everything";
        page.line(&[(style::FAINT, hint)]);
    }

    let harmless = classes.get(&Class::Harmless).map_or(0, Vec::len);
    let opaque = analysis.modules.values().filter(|module| !module.opaque.is_empty()).count();
    let powerful = analysis.modules.values().filter(|module| is_powerful(analysis, &module.uses));
    let (sure, assumed): (Vec<_>, Vec<_>) =
        powerful.partition(|module| is_powerful(analysis, &module.sure()));
    vec![
        (sure.len(), "powerful"),
        (assumed.len(), "powerful only by a guess"),
        (opaque, "with opaque sites"),
        (harmless, "harmless"),
    ]
}

fn write_package(page: &mut Page, witnesses: &Witnesses, id: ModuleId, verbose: bool) {
    let analysis = witnesses.analysis;
    let module = &analysis.modules[id];
    let version =
        module.version_beside_name().map(|version| format!(" {version}")).unwrap_or_default();
    let role = if module.is_root { "  (the project)" } else { "" };
    page.gap();
    page.line(&[(style::STRONG, &module.name), (style::FAINT, &(version + role))]);
    if module.uses.is_empty() && module.opaque.is_empty() {
        page.line(&[(style::PLAIN, &cell("uses", LABEL_WIDTH)), (style::FAINT, "nothing")]);
    }
    write_routes(page, witnesses, id, verbose);
    let mut row = |label: &str, effects: &EffectSet| {
        page.list(
            (style::FAINT, &cell(label, LABEL_WIDTH)),
            style::FAINT,
            &ranked_names(&analysis.effects, effects),
        );
    };
    row("on behalf", &module.on_behalf.less(&module.uses));
    let is_telling =
        |&effect: &EffectId| verbose || rank(&analysis.effects, effect).0 != Power::Mild;
    row("excess", &module.unused().iter().filter(is_telling).collect());
    write_opaque(page, analysis, module, verbose);
}

/// Each effect under its most direct route, or under all its routes where `verbose`.
/// Routes that have no sure site come last, under "assumed".
fn write_routes(page: &mut Page, witnesses: &Witnesses, id: ModuleId, verbose: bool) {
    let analysis = witnesses.analysis;
    let module = &analysis.modules[id];
    let mut sites = witnesses.sites.of_module(id);
    sites.retain(|site| !site.on_behalf);
    let mut rows: BTreeMap<(bool, Option<Route>), EffectSet> = BTreeMap::new();
    for effect in module.uses.iter() {
        let own = sites.iter().filter(|site| site.effect == effect);
        let mut ways: BTreeSet<_> =
            own.map(|site| (site.assumed, Some(analysis.graph[site.edge].route))).collect();
        if ways.is_empty() {
            ways.insert((module.assumed.contains(effect), None));
        }
        let news = ways
            .iter()
            .filter(|&&(is_assumed, route)| !is_assumed || !ways.contains(&(false, route)));
        for &way in news.take(if verbose { usize::MAX } else { 1 }) {
            rows.entry(way).or_default().insert(effect);
        }
    }
    for (&(is_assumed, route), effects) in &rows {
        let (lead, look) = match route.map(Route::name) {
            name if !is_assumed => (cell(name.unwrap_or("uses"), LABEL_WIDTH), style::EFFECT),
            Some(name) => (format!("{}{name}: ", cell("assumed", LABEL_WIDTH)), style::ASSUMED),
            None => (cell("assumed", LABEL_WIDTH), style::ASSUMED),
        };
        page.list((style::PLAIN, &lead), look, &ranked_names(&analysis.effects, effects));
        if route == Some(Route::Via) {
            let sites = sites
                .iter()
                .filter(|site| site.assumed == is_assumed && effects.contains(site.effect));
            let through: BTreeSet<&str> =
                sites.filter_map(|&site| witnesses.through(site)).collect();
            if !through.is_empty() {
                let few = if verbose { through.len() } else { 4 };
                let text = format!("through {}", words::first_few(&Vec::from_iter(through), few));
                page.line(&[(style::PLAIN, &cell("", LABEL_WIDTH)), (style::FAINT, &text)]);
            }
        }
    }
}

/// The first site of each kind, or all of them where `verbose`.
fn write_opaque(page: &mut Page, analysis: &Analysis, module: &Module, verbose: bool) {
    let sites = caveats::sorted_opaque(module);
    for (index, run) in sites.chunk_by(|a, b| !verbose && a.kind == b.kind).enumerate() {
        let more = words::and_more(run.len() - 1);
        let detail = match words::clip(&run[0].detail, 48) {
            detail if detail.is_empty() => detail,
            detail => format!(": {detail}"),
        };
        page.line(&[
            (style::WARNING, &cell(if index == 0 { "opaque" } else { "" }, LABEL_WIDTH)),
            (style::WARNING, run[0].kind.name()),
            (style::PLAIN, &detail),
            (style::FAINT, &format!("  {}{more}", words::place(&analysis.sources, run[0].span))),
        ]);
    }
}
