//! Effect labels in the comments of a JavaScript project's own code: `/** @effects File.read */`.
//!
//! [`check`] and [`infer`] are pure functions of an [`Analysis`], and give their changes as edits.

mod bind;
mod comment;
mod explain;
mod file;
mod functions;
mod infer;
mod ports;
mod rules;
pub mod tag;

pub use functions::{Function, exported, functions};
pub use infer::{Inferred, Written, infer, infer_all, labelling};
pub use tag::TAG;

use crate::analysis::{Analysis, OpaqueExit};
use crate::diagnostic::{Code, Diagnostic};
use crate::graph::NodeId;
use crate::query::parts::own_files;
use crate::source::FileId;
use bind::{Binding, Body};
use file::File;
use oxc_index::IndexVec;
use rayon::prelude::*;
use rules::{BodyId, Facts};
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Checked {
    /// How many labels were judged.
    pub labels: usize,
    /// In source order. Where a wider label would do, that is the `fix`.
    pub diagnostics: Vec<Diagnostic>,
}

/// Holds the project's own code to its labels. Those of dependencies are not judged.
pub fn check(analysis: &Analysis) -> Checked {
    let mut labelled = own_files(analysis);
    let others = labelled.extract_if(.., |&id, _| !tag::may_have_tags(&analysis.sources[id].text));
    let others = BTreeMap::from_iter(others);
    if labelled.is_empty() {
        return Checked { labels: 0, diagnostics: in_type_files(analysis).collect() };
    }
    let binding = bind::bind(analysis, read(analysis, &labelled), || read(analysis, &others));
    let exits = binding.bodies.iter().map(|it| opaque_exit(analysis, &it.code)).collect();
    let faults = rules::faults(facts(analysis, &binding, &exits));
    let mut diagnostics = explain::explain(analysis, &binding, &exits, &faults);
    diagnostics.extend(binding.faults.into_iter().chain(in_type_files(analysis)));
    diagnostics.sort_by_key(|it| it.primary.span);
    Checked { labels: binding.labels.len(), diagnostics }
}

/// A warning at the first label of each `.d.ts` file. It is no error, since tsc copies labels there.
fn in_type_files(analysis: &Analysis) -> impl Iterator<Item = Diagnostic> {
    let files = analysis.coverage.iter().flat_map(|it| &it.type_files);
    files.filter(|&&id| tag::may_have_tags(&analysis.sources[id].text)).filter_map(|&id| {
        let file = File::read(analysis, id, &[]);
        let first = file.tags().flat_map(|it| it.0).find(|it| !it.is_misspelt)?;
        let warning = Diagnostic::warning(
            Code::BadLabel,
            first.span,
            "the labels of a `.d.ts` file are not checked",
        );
        Some(warning.help("put this one on the code itself, or on an interface in a `.ts` file"))
    })
}

fn read<'a>(
    analysis: &'a Analysis,
    files: &BTreeMap<FileId, Vec<NodeId>>,
) -> BTreeMap<FileId, File<'a>> {
    files.par_iter().map(|(&id, code)| (id, File::read(analysis, id, code))).collect()
}

/// One way from some code to an opaque site: at a site of its own, if it has any.
fn opaque_exit(analysis: &Analysis, code: &[NodeId]) -> Option<OpaqueExit> {
    analysis.evidence.opaque_exits(code, &|_| true).next()
}

fn facts(
    analysis: &Analysis,
    binding: &Binding,
    exits: &IndexVec<BodyId, Option<OpaqueExit>>,
) -> Facts {
    let mut facts = Facts::default();
    facts.bounds.extend(binding.bounds.iter().map(|&(label, body)| rules::Bounds(label, body)));
    for (id, label) in binding.labels.iter_enumerated() {
        facts.allows.extend(label.allowance.effects.iter().map(|it| rules::Allows(id, it)));
        facts
            .admits_opaque
            .extend(label.allowance.admits_opaque.then_some(rules::AdmitsOpaque(id)));
    }
    for (id, Body { code, .. }) in binding.bodies.iter_enumerated() {
        facts.reaches_opaque.extend(exits[id].is_some().then_some(rules::ReachesOpaque(id)));
        for &node in code {
            facts.contains.push(rules::Contains(id, node));
            for edge in analysis.graph.edges(node).map(|it| it.weight()) {
                let (sure, assumed) =
                    (edge.effects.less(&edge.assumed), edge.effects.within(&edge.assumed));
                facts.sure.extend(sure.iter().map(|it| rules::SureEdge(node, it)));
                facts.assumed.extend(assumed.iter().map(|it| rules::AssumedEdge(node, it)));
            }
        }
    }
    facts
}
