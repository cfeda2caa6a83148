//! Joining the files: their imports, the model's values, and what only the whole program shows.

mod append;
mod namesakes;
mod packages;
mod parts;

pub use packages::Packages;

use super::answer::LateImport;
use super::fields::{Attached, ELEMENT, STANDARD_FIELDS, Symbols};
use super::limits::MOST_SLOTS;
use super::model::{HARMLESS, Model, Standing};
use super::program::{
    Import, ImportStyle, Program, SiteNote, Step, StepKind, Timing, TouchKind, Unresolved,
};
use super::project::{Content, Project, ReadFile, Resolved};
use crate::analysis::OpaqueKind;
use crate::facts::{
    FieldId, Manner, ModuleId, Origin, RECEIVER, ScopeId, SiteId, SitePlace, SlotId, Weight,
};
use crate::rules::flow::{self, Flow};
use crate::source::{FileId, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::PathBuf;
use std::sync::Arc;

/// What an import can lead to.
#[derive(Clone, Debug)]
enum Target {
    Code { top: ScopeId, exports: SlotId, namespace: SlotId },
    Data,
    Addon,
}

/// An import of a file.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    /// Its number among the program's imports.
    pub import: usize,
    pub provider: ModuleId,
    /// The file's top level; `None` for a native add-on.
    pub top: Option<ScopeId>,
}

pub struct Linked {
    pub program: Program,
    pub packages: Packages,
    pub loads: Vec<Load>,
}

pub struct Linker<'a> {
    project: &'a Project<'a>,
    model: &'a Model,
    pub program: Program,
    packages: Packages,
    loads: Vec<Load>,
    targets: FxHashMap<PathBuf, (ModuleId, Target)>,
    paths: FxHashMap<FileId, PathBuf>,
    /// The imports that are not joined yet, by their number.
    pending: Vec<(usize, Resolved)>,
    followed: FxHashSet<(SiteId, String)>,
    symbols: Symbols,
    /// How many of the touches and stores have been matched with accessors.
    matched: (usize, usize),
}

impl<'a> Linker<'a> {
    pub fn new(project: &'a Project<'a>, model: &'a Model) -> Self {
        let (loads, targets, paths, pending, followed, symbols, matched) = Default::default();
        let (program, packages) = (platform(model), Packages::new(project));
        Self {
            project,
            model,
            program,
            packages,
            loads,
            targets,
            paths,
            pending,
            followed,
            symbols,
            matched,
        }
    }

    pub fn is_very_large(&self) -> bool {
        self.program.layout.slots.len() > MOST_SLOTS
    }

    /// Solves flow for the files that have been added, which `starts` lead to.
    pub fn solve(&mut self, starts: &[PathBuf]) -> Flow {
        self.program.facts.layout = Arc::new(self.program.layout.clone());
        if !self.is_very_large() {
            return flow::solve(&self.program.facts);
        }
        let top = |path| {
            if let (_, Target::Code { top, .. }) = self.targets.get(path)? {
                Some(*top)
            } else {
                None
            }
        };
        let parts = parts::split(
            &self.program,
            &self.loads,
            &Vec::from_iter(starts.iter().filter_map(top)),
            MOST_SLOTS,
        );
        let tops = self.program.layout.files();
        let facts = parts.iter().map(|part| parts::facts_of(&self.program, &tops, part));
        flow::solve_in_parts(&self.program.facts.layout, facts)
    }

    pub fn add(&mut self, files: Vec<ReadFile>) {
        for file in &files {
            let Content::Code(part, _) = &file.content else { continue };
            for (name, field) in &part.program.symbols {
                let known = self.symbols.entry(name.clone()).or_insert_with(|| Some(field.clone()));
                known.take_if(|known| known != field);
            }
        }
        for file in files {
            self.add_file(file);
        }
        for (index, resolved) in std::mem::take(&mut self.pending) {
            self.join(index, resolved);
        }
        self.call_accessors();
        namesakes::join(&mut self.program, self.model, &self.packages.owners);
    }

    fn add_file(&mut self, ReadFile { path, text, content }: ReadFile) {
        let module = self.packages.of(self.project, &path);
        let target = match content {
            Content::Data => Target::Data,
            Content::Addon => Target::Addon,
            Content::Unread(kind, why) => {
                let file = self.packages.add_source(self.project, &path, String::new(), module);
                self.packages.report(kind, Span::new(file, 0..0), why);
                Target::Data
            }
            Content::Code(part, resolved) => {
                let file = self.packages.add_source(self.project, &path, text, module);
                self.pending.extend((self.program.imports.len()..).zip(resolved));
                self.paths.insert(file, path.clone());
                let by = self.program.append(
                    part.program,
                    file,
                    module,
                    self.model.ambients.len(),
                    &self.symbols,
                );
                Target::Code {
                    top: by.scope(ScopeId(0)),
                    exports: by.slot(part.exports),
                    namespace: by.slot(part.namespace),
                }
            }
        };
        self.targets.insert(path, (module, target));
    }

    fn join(&mut self, index: usize, resolved: Resolved) {
        let Import { span, scope, slot, style, is_optional, ref specifier } =
            self.program.imports[index];
        let found =
            resolved.and_then(|path| self.targets.get(&path).cloned().ok_or_else(String::new));
        let (provider, top) = match found {
            Ok((provider, Target::Code { top, exports, namespace })) => {
                self.program
                    .facts
                    .copies
                    .push((if style == ImportStyle::Require { exports } else { namespace }, slot));
                (provider, Some(top))
            }
            Ok((provider, Target::Addon)) => {
                self.packages.report(
                    OpaqueKind::Native,
                    span,
                    format!("{specifier} is a native add-on"),
                );
                (provider, None)
            }
            Err(_) if specifier.ends_with(".node") => {
                self.packages.report(
                    OpaqueKind::Native,
                    span,
                    format!("{specifier} is a native add-on that is not built"),
                );
                (self.program.layout.scopes[scope].module, None)
            }
            Err(cause) if !is_optional => {
                return self.packages.report(OpaqueKind::UnresolvedImport, span, cause);
            }
            _ => return,
        };
        self.program.facts.stirs.extend(self.program.layout.scopes[scope].parent.map(|_| scope));
        self.loads.push(Load { import: index, provider, top });
    }

    /// Reading or writing a name for which some object has an accessor may call it.
    fn call_accessors(&mut self) {
        let program = &mut self.program;
        let attached = program.facts.stores.iter().map(|&(_, field, _)| field);
        let accessors: FxHashSet<FieldId> =
            attached.filter(|&field| Attached::of(field).is_some()).collect();
        let accessor = |how: Attached, name| how.to(name).filter(|field| accessors.contains(field));
        let (touches, stores) = std::mem::replace(
            &mut self.matched,
            (program.touches.len(), program.facts.stores.len()),
        );
        let mut calls = Vec::new();
        for touch in &program.touches[touches..] {
            let called = match touch.kind {
                TouchKind::Read(name) => accessor(Attached::Getter, name),
                TouchKind::Write(name) => accessor(Attached::Setter, name),
                _ => None,
            };
            calls.extend(called.map(|field| (touch.slot, field, None, touch.span)));
        }
        for (&(base, name, from), &span) in
            program.facts.stores.iter().zip(&program.store_spans).skip(stores)
        {
            calls.extend(
                accessor(Attached::Setter, name)
                    .zip(span)
                    .map(|(field, span)| (base, field, Some(from), span)),
            );
        }
        for (base, field, argument, span) in calls {
            let scope = program.layout.slots[base];
            let (callee, has_arguments) = (program.layout.slots.push(scope), argument.is_some());
            let site = program.layout.sites.push(SitePlace {
                scope,
                manner: Manner::Call,
                has_arguments,
                forwards: false,
                receiver: Some(base),
            });
            let (timing, unresolved) = (Timing::Now, Unresolved::Understood);
            program.sites.push(SiteNote {
                span,
                timing,
                unresolved,
                is_import: false,
                arguments: None,
            });
            program.facts.lookups.push((base, field, callee));
            program.facts.calls.push((site, callee));
            program.facts.arguments.push((site, RECEIVER, base));
            program.facts.arguments.extend(argument.map(|slot| (site, 0, slot)));
        }
    }

    /// Takes on the imports that flow found. Returns the files to read if flow must run again.
    pub fn follow(&mut self, mut late: Vec<LateImport>, can_go_on: bool) -> Option<Vec<PathBuf>> {
        late.retain(|import| self.followed.insert((import.site, import.specifier.clone())));
        let (mut starts, mut is_new) = (Vec::new(), false);
        for LateImport { site, specifier } in late {
            let (span, scope) =
                (self.program.sites[site].span, self.program.layout.sites[site].scope);
            let builtin = self.model.module(&specifier).filter(|&(_, is_builtin)| is_builtin);
            if builtin.is_some_and(|(module, _)| !self.model.ambients[module].is_potent) {
                continue;
            }
            if !can_go_on {
                self.packages.report(
                    OpaqueKind::DynamicImport,
                    span,
                    format!("{specifier} is loaded through a `require` that was passed around"),
                );
                continue;
            }
            let resolved = builtin.is_none().then(|| {
                self.project.resolve(&self.paths[&span.file], &specifier, ImportStyle::Require)
            });
            if let Some(Err(cause)) = resolved {
                self.packages.report(OpaqueKind::UnresolvedImport, span, cause);
                continue;
            }
            let slot = self.import_slot(site, span);
            if let Some((module, _)) = builtin {
                self.program.facts.creates.push((slot, module));
                self.program.namings.push((span, module));
            } else if let Some(resolved) = resolved {
                starts.extend(resolved.clone());
                self.pending.push((self.program.imports.len(), resolved));
                let (style, is_optional) = (ImportStyle::Require, false);
                self.program.imports.push(Import {
                    specifier,
                    style,
                    span,
                    scope,
                    slot,
                    is_optional,
                });
            }
            is_new = true;
        }
        is_new.then_some(starts)
    }

    /// A slot at the top level of a site's file, which fills the site's result.
    fn import_slot(&mut self, site: SiteId, span: Span) -> SlotId {
        let Program { facts, layout, steps, .. } = &mut self.program;
        let scope = layout.sites[site].scope;
        let top = std::iter::successors(Some(scope), |&it| layout.scopes[it].parent)
            .last()
            .unwrap_or(scope);
        let slot = layout.slots.push(top);
        steps.push(Step { slot, from: None, kind: StepKind::Imports, span });
        if let Ok(at) = facts.results.binary_search_by_key(&site, |&(site, _)| site) {
            facts.captures.push((slot, facts.results[at].1));
        }
        slot
    }

    pub fn finish(mut self) -> Linked {
        self.packages.name_all(self.project);
        Linked { program: self.program, packages: self.packages, loads: self.loads }
    }
}

/// A program that has only the model's values.
fn platform(model: &Model) -> Program {
    let mut program = Program::default();
    (program.layout.standard_fields, program.layout.elements) = (STANDARD_FIELDS, ELEMENT);
    for (id, ambient) in model.ambients.iter() {
        program.layout.values.push(Origin::Ambient(match ambient.standing {
            _ if !ambient.is_potent => Weight::Harmless,
            _ if id == model.global => Weight::Everywhere,
            Standing::Described if ambient.calls.is_empty() && ambient.role.is_none() => {
                Weight::Object
            }
            Standing::Described => Weight::Function,
            _ => Weight::StandIn,
        }));
        if !ambient.is_potent {
            continue;
        }
        let facts = &mut program.facts;
        facts.offers.extend(
            ambient.members.iter().map(|(name, &member)| (id, program.fields.id(name), member)),
        );
        for field in [FieldId::ANY, FieldId::OWN, FieldId::AMBIENTS] {
            // The members of a member that is not known are followed only where they are used.
            let is_walked = ambient.standing == Standing::Described && id != model.global;
            let any = ambient
                .any
                .map(|any| if field != FieldId::AMBIENTS || is_walked { any } else { HARMLESS });
            facts.offers.extend(any.map(|any| (id, field, any)));
        }
        facts.yields.extend(ambient.returns.map(|result| (id, result)));
        // `http.get(…)` is not the `get` of a map.
        facts.offers.push((
            id,
            ELEMENT,
            ambient.others.filter(|_| ambient.any == ambient.others).unwrap_or(HARMLESS),
        ));
        if let Some(others) = ambient.others {
            facts.otherwise.push((id, others));
        }
    }
    program
}
