//! Keeps the trails, signatures and tables of an analysis, and renders them when a report asks.

use super::graph::{CallsOfInputs, CodeOfNodes};
use super::opaque_flow::OpaqueFlow;
use super::open_inputs::Speller;
use crate::analysis::signature::FileSignature;
use crate::analysis::{Analysis, Evidence, ModuleId, Opaque, OpaqueExit, Relation, ResolvedImport};
use crate::diagnostic::Remark;
use crate::effect::EffectId;
use crate::graph::{CapabilityGraph, EdgeId, NodeId};
use crate::js::cache::Lazy;
use crate::js::model::Model;
use crate::js::names::{Key, Names};
use crate::js::signature::Signature;
use crate::js::solve::ProjectInputs;
use crate::js::trail::{Step, StepKind, Trail};
use crate::js::value::UnitId;
use crate::source::{FileId, Span};
use crate::support::groups::{Groups, rows_with};
use oxc_index::IndexVec;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// A longer trail shows its start and its end.
const LONGEST_TRAIL: usize = 8;

pub struct Records {
    pub model: Arc<Model>,
    pub names: Arc<Names>,
    pub signatures: IndexVec<UnitId, Lazy<Signature>>,
    pub files: Arc<Groups<UnitId, FileId>>,
    pub owners: IndexVec<FileId, ModuleId>,
    pub imports: Vec<ResolvedImport>,
    pub packages: IndexVec<ModuleId, String>,
    /// By edge.
    pub trails: Vec<Trail>,
    pub calls_of_inputs: CallsOfInputs,
    pub tables: Vec<Relation>,
    pub code: CodeOfNodes,
    pub opaque_flow: OpaqueFlow,
    pub inputs: IndexVec<UnitId, Option<ProjectInputs>>,
}

impl Evidence for Records {
    fn trail(&self, _: &CapabilityGraph, edge: EdgeId, _: EffectId) -> Vec<Remark> {
        let mut steps = self.trails[edge.index()].steps();
        if steps.len() > LONGEST_TRAIL {
            steps.drain(LONGEST_TRAIL / 2..steps.len() - LONGEST_TRAIL / 2);
        }
        let subject = steps.first().map_or("", |first| self.subject(first));
        // A trail that only names a global would repeat the line that uses it.
        if matches!(steps[..], [Step { kind: StepKind::Names(_), .. }]) {
            return Vec::new();
        }
        steps.iter().map(|step| Remark::new(step.span, self.describe(step, subject))).collect()
    }

    fn call_of_input(&self, edge: EdgeId) -> Option<(NodeId, Span)> {
        self.calls_of_inputs.get(&edge).copied()
    }

    fn relations(&self, analysis: &Analysis) -> Vec<Relation> {
        self.tables.iter().cloned().chain(super::tables::of_packages(analysis)).collect()
    }

    fn opaque_reached(&self, code: &[NodeId]) -> Vec<Opaque> {
        self.opaque_flow.reached_from(code.iter().filter_map(|it| self.code.get(it).copied()))
    }

    fn opaque_at(&self, code: &[NodeId], is_here: &dyn Fn(Span) -> bool) -> Vec<Opaque> {
        self.opaque_flow
            .reached_at(code.iter().filter_map(|it| self.code.get(it).copied()), is_here)
    }

    fn opaque_behind(&self, package: ModuleId, exported: &FxHashSet<Span>) -> Vec<Opaque> {
        let is_start = |it: Span| self.owners[it.file] == package || exported.contains(&it);
        self.opaque_flow.reached_from(self.opaque_flow.code_where(is_start))
    }

    fn opaque_exits<'a>(
        &'a self,
        code: &'a [NodeId],
        is_wanted: &'a dyn Fn(&Opaque) -> bool,
    ) -> Box<dyn Iterator<Item = OpaqueExit> + 'a> {
        let starts = code.iter().filter_map(|&node| Some((node, *self.code.get(&node)?)));
        Box::new(self.opaque_flow.exits(starts, is_wanted))
    }

    fn imports(&self, file: FileId) -> &[ResolvedImport] {
        rows_with(&self.imports, file, |it| it.span.file)
    }

    fn open_inputs(&self, code: NodeId) -> Vec<String> {
        let paths = self.code.get(&code).and_then(|&(unit, code)| {
            Some(
                Speller {
                    unit,
                    inputs: self.inputs[unit].as_ref()?,
                    signatures: &self.signatures,
                    names: &self.names,
                }
                .paths(code),
            )
        });
        paths.unwrap_or_default()
    }

    fn signature(&self, module: ModuleId) -> Vec<FileSignature> {
        self.file_signatures(module)
    }
}

impl Records {
    fn package(&self, file: FileId) -> &str {
        &self.packages[self.owners[file]]
    }

    /// What a trail that starts with this step is about.
    fn subject(&self, first: &Step) -> &str {
        match first.kind {
            StepKind::Imports(builtin) | StepKind::Names(builtin) => {
                &self.model.builtins[builtin].name
            }
            StepKind::ImportsFile(file) => self.package(file),
            _ => "another package",
        }
    }

    fn describe(&self, step: &Step, subject: &str) -> String {
        let package = self.package(step.span.file);
        match step.kind {
            StepKind::Imports(_) => format!("{package} imports {subject}"),
            StepKind::Names(_) => format!("{package} names {subject}"),
            StepKind::ImportsFile(file) if self.package(file) == package => {
                format!("{package} imports another of its files")
            }
            StepKind::ImportsFile(file) => format!("{package} imports {}", self.package(file)),
            StepKind::Copies => format!("{package} copies the members of {subject}"),
            StepKind::Stores(Key::EXPORTS | Key::DEFAULT) => {
                format!("{package} exports a value from {subject}")
            }
            StepKind::Stores(key) if key.is_named() => format!(
                "{package} stores a value from {subject} as `{}`",
                self.names.text(key.name())
            ),
            StepKind::Stores(_) => format!("{package} puts a value from {subject} in a collection"),
            StepKind::Passes => format!("{package} passes on a value from {subject}"),
            StepKind::Hands => format!("{package} hands a value from {subject} to another package"),
            StepKind::Receives => {
                format!("{package} is handed a value from {subject} in a callback")
            }
        }
    }
}
