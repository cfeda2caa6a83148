//! The text audit of a JavaScript project. After the first screen come the packages, stage by stage:
//! each with what its own code does, the indirect by name, and the harmless as a count.

use super::terms::{TARGETS, Terms};
use super::{Tally, first_screen, parts};
use crate::analysis::conduct::COMPUTED;
use crate::analysis::installation::Stage;
use crate::analysis::{Analysis, Module, ModuleId, Opaque, OpaqueKind};
use crate::effect::EffectId;
use crate::effect::power::{Power, rank};
use crate::graph::Route;
use crate::query::chains::ChainFinder;
use crate::query::sites::UseSite;
use crate::report::layout::{Page, cell, column_width, width};
use crate::report::overview::{self, Class, Group, Overview};
use crate::report::{caveats, style, targets};
use crate::text::words;
use indexmap::IndexMap;

const TARGETS_ROOM: usize = 36;
const COMMAND_LENGTH: usize = 60;
const PATCHES_NAMED: usize = 2;
const WIDEST_NAME: usize = 26;

pub fn write(page: &mut Page, analysis: &Analysis, verbose: bool) -> Vec<Tally> {
    let chain_finder = ChainFinder::new(analysis);
    let overview = Overview::new(analysis, &chain_finder.sites);
    first_screen::write(page, analysis, &overview);
    match Vec::from_iter(analysis.modules.iter().filter(|it| it.is_part())) {
        own if own.is_empty() => parts::write_folders(page, analysis, &chain_finder.sites),
        own => parts::write(page, analysis, &own, verbose),
    }

    let subject = analysis.subject();
    let mut writer = Writer { page, analysis, chain_finder, subject, verbose, terms: Terms::new() };
    let class_of = |id: &ModuleId| overview.profiles[*id].class;
    for (stage, packages) in overview.stages() {
        if stage == Stage::Own && analysis.shown_by().is_some() {
            continue;
        }
        let (title, _) = overview::stage_words(stage);
        let (root, others) =
            packages.split_at(packages.partition_point(|&id| analysis.modules[id].is_root));
        for id in root.iter().filter(|id| verbose || class_of(id) != Class::Harmless) {
            writer.package(*id);
        }
        for members in others.chunk_by(|a, b| class_of(a) == class_of(b)) {
            writer.class(title, class_of(&members[0]), members);
        }
    }
    if !verbose {
        page.gap();
        let hint = "`capscope why PACKAGE EFFECT` shows the source lines. `--verbose` adds the mildest \
                    effects, what each package does through others, and every site.";
        page.paragraph(style::FAINT, hint);
    }
    overview.tallies()
}

/// What a package's own code does, apart from what is mild and has no target.
#[derive(Default, PartialEq, Eq, Hash)]
struct Brief {
    install: Vec<String>,
    sure: Vec<String>,
    assumed: Vec<String>,
    /// The kinds of opaque site that `Code.eval` or `Code.native` does not already show.
    opaque: Vec<String>,
    patches: Vec<String>,
}

pub struct Writer<'a> {
    pub page: &'a mut Page,
    pub analysis: &'a Analysis,
    pub chain_finder: ChainFinder<'a>,
    subject: Option<&'a Module>,
    pub verbose: bool,
    pub terms: Terms,
}

impl Writer<'_> {
    fn class(&mut self, stage: &str, class: Class, members: &[ModuleId]) {
        if class == Class::Harmless && !self.verbose {
            return;
        }
        let heading = format!("{stage}: {} ({})", class.heading(), members.len());
        self.page.gap();
        self.page.line(&[(style::SECTION, &heading)]);
        let modules = &self.analysis.modules;
        if self.verbose {
            let is_bare = |&&id: &&ModuleId| {
                modules[id].bound.is_empty()
                    && !modules[id].is_open()
                    && modules[id].patches.is_empty()
            };
            let (bare, full): (Vec<ModuleId>, Vec<_>) = members.iter().partition(is_bare);
            let bare = Vec::from_iter(bare.iter().map(|&id| &modules[id].name));
            self.page.list((style::PLAIN, "  "), style::PLAIN, &bare);
            return full.into_iter().for_each(|id| self.package(id));
        }
        let names = members.iter().map(|&id| modules[id].name.as_str());
        let column = column_width(names.filter(|name| width(name) <= WIDEST_NAME));
        let groups = match class {
            Class::Powerful | Class::Guessed => overview::by_source(self.analysis, members),
            _ => vec![Group { source: String::new(), members: members.to_vec() }],
        };
        let groups = Vec::from_iter(groups.into_iter().map(|Group { source, members }| {
            // Packages of which the same is said share a row.
            let mut rows: IndexMap<Brief, Vec<&str>> = IndexMap::new();
            members
                .iter()
                .for_each(|&id| rows.entry(self.brief(id)).or_default().push(&modules[id].name));
            (source, rows)
        }));
        self.terms.explain(self.page, None);
        for (source, mut rows) in groups {
            if !source.is_empty() {
                self.page.line(&[(style::NOTE, &format!(" {source}:"))]);
            }
            let bare = rows.shift_remove(&Brief::default()).unwrap_or_default();
            rows.iter().for_each(|(brief, names)| self.row(names, brief, column));
            self.page.list(
                (style::PLAIN, if rows.is_empty() { "  " } else { "  and " }),
                style::PLAIN,
                &bare,
            );
        }
    }

    fn row(&mut self, names: &[&str], brief: &Brief, column: usize) {
        let mut name = names.join(", ");
        if width(&name) > column {
            self.page.list((style::PLAIN, "  "), style::STRONG, names);
            name.clear();
        }
        for (label, look, items) in [
            ("", style::WARNING, &brief.install),
            ("", style::EFFECT, &brief.sure),
            ("assumed: ", style::ASSUMED, &brief.assumed),
            ("opaque: ", style::WARNING, &brief.opaque),
            ("patches: ", style::WARNING, &brief.patches),
        ] {
            if !items.is_empty() {
                let lead = cell(&std::mem::take(&mut name), column) + label;
                self.page.list((style::STRONG, &lead), look, items);
            }
        }
    }

    fn brief(&mut self, id: ModuleId) -> Brief {
        let (analysis, module) = (self.analysis, &self.analysis.modules[id]);
        let install = Vec::from_iter(module.install_scripts.iter().map(|script| {
            format!("{} `{}`", script.hook, words::clip(&script.command, COMMAND_LENGTH))
        }));
        let mut own = self.chain_finder.sites.of_module(id);
        own.retain(|site| !site.on_behalf);
        let is_own = |site: &UseSite| analysis.graph[site.edge].route != Route::Via;
        // Each effect to show, with whether it is sure.
        let shown = own.chunk_by(|a, b| a.effect == b.effect).filter_map(|sites| {
            let (effect, first_own) = (sites[0].effect, sites.iter().find(|it| is_own(it)));
            let is_grave = rank(&analysis.effects, effect).0 != Power::Mild;
            let mut targets = module.targets.of_effect(effect);
            let is_shown = is_grave && first_own.is_some() || targets.any(|it| it.name != COMPUTED);
            is_shown.then_some((effect, !first_own.unwrap_or(&sites[0]).assumed))
        });
        let mut shown = Vec::from_iter(shown);
        shown.sort_by_key(|&(effect, _)| rank(&analysis.effects, effect));
        let [sure, assumed] = [true, false].map(|is_sure| {
            let alike = shown.iter().filter(|it| it.1 == is_sure);
            Vec::from_iter(alike.map(|&(effect, _)| self.effect(module, effect, is_sure)))
        });
        own.retain(is_own);
        let has = |name: &str| own.iter().any(|site| analysis.effects.name(site.effect) == name);
        let mut kinds = Vec::from_iter(self.opaque_sites(module).iter().map(|site| site.kind));
        kinds.dedup();
        kinds.retain(|kind| match kind {
            OpaqueKind::Eval => !has("Code.eval"),
            OpaqueKind::Native => !has("Code.native"),
            _ => true,
        });
        for (term, is_shown) in [("assumed", !assumed.is_empty()), ("opaque", !kinds.is_empty())] {
            if is_shown {
                self.terms.show(term);
            }
        }
        let opaque = kinds.iter().map(|kind| self.terms.show(kind.name()).to_owned()).collect();
        Brief { install, sure, assumed, opaque, patches: self.patches(module) }
    }

    /// The first few, or each with its site where verbose.
    pub fn patches(&mut self, module: &Module) -> Vec<String> {
        if module.patches.is_empty() {
            return Vec::new();
        }
        self.terms.show("patches");
        let names = module.patches.iter().map(|it| match self.verbose {
            true => format!("{} ({})", it.name, self.analysis.sources.location(it.span)),
            false => words::clip(&it.name, COMMAND_LENGTH),
        });
        let names = Vec::from_iter(names);
        if self.verbose { names } else { vec![words::first_few(&names, PATCHES_NAMED)] }
    }

    /// Such as `Env.read CI TERM +4`. The package that the audit is about gets all its targets.
    pub fn effect(&mut self, module: &Module, effect: EffectId, is_sure: bool) -> String {
        let name = self.terms.show(self.analysis.effects.name(effect));
        let is_subject = self.subject.is_some_and(|it| it.name == module.name);
        let room = if self.verbose || is_subject { usize::MAX } else { TARGETS_ROOM };
        match targets::summary(&module.targets, effect, is_sure, room) {
            targets if targets.is_empty() => name.to_owned(),
            targets => {
                self.terms.show(TARGETS);
                format!("{name} {targets}")
            }
        }
    }

    /// Install scripts have a row of their own.
    pub fn opaque_sites<'m>(&self, module: &'m Module) -> Vec<&'m Opaque> {
        let mut sites = caveats::sorted_opaque(module);
        sites.retain(|site| site.kind != OpaqueKind::InstallScript);
        sites.retain(|site| self.verbose || !module.is_absent_import(site));
        sites
    }
}
