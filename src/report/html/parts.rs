//! The project's own folders, files and functions, whose rows follow those of the packages.

use super::data::Edge;
use crate::analysis::{Analysis, Kind};
use crate::effect::EffectSet;
use crate::graph::{Node, NodeId};
use crate::query::chains::ChainFinder;
use crate::query::parts::Branch;
use crate::query::sites::UseSite;
use crate::source::FileId;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// With more, the tree ends at the files.
pub const MOST_FUNCTIONS: usize = 20_000;

/// The row of each file and function.
pub struct PartRows {
    pub files: FxHashMap<FileId, u32>,
    functions: FxHashMap<NodeId, u32>,
}

impl PartRows {
    pub fn new(analysis: &Analysis, tree: &[Branch]) -> Self {
        let rows = || tree.iter().zip(analysis.modules.len() as u32..);
        let of_kind = |kind| rows().filter(move |it| it.0.module.kind() == kind);
        let files =
            of_kind(Kind::File).filter_map(|(it, row)| Some((it.module.declared?.file, row)));
        let code = of_kind(Kind::Function)
            .flat_map(|(it, row)| it.code.iter().map(move |&node| (node, row)));
        Self { files: files.collect(), functions: code.collect() }
    }

    /// A function leads to functions, and a file or a folder to files. All lead to packages and resources.
    pub fn links(
        &self,
        finder: &ChainFinder,
        kind: Kind,
        row: u32,
        sites: &[UseSite],
    ) -> Vec<Edge> {
        let analysis = finder.analysis;
        let mut links: BTreeMap<_, BTreeMap<&str, EffectSet>> = BTreeMap::new();
        for site in sites {
            let callee = finder.callee(site.edge, site.effect);
            let to = match &analysis.graph[callee] {
                Node::Code(code) => {
                    let function = self.functions.get(&callee).filter(|_| kind == Kind::Function);
                    (
                        Some(
                            *function.or(self.files.get(&code.span.file)).unwrap_or(&code.module.0),
                        ),
                        None,
                    )
                }
                _ => (None, Some(analysis.effects.effects[site.effect].resource.0)),
            };
            let manner = match site {
                UseSite { on_behalf: true, .. } => "behalf",
                UseSite { assumed: true, .. } => "assumed",
                _ => "uses",
            };
            links.entry(to).or_default().entry(manner).or_default().insert(site.effect);
        }
        links.remove(&(Some(row), None));
        let edges = links.into_iter().flat_map(|((module, resource), manners)| {
            let sure = manners.get("uses").cloned().unwrap_or_default();
            manners.into_iter().map(move |(kind, all)| {
                let effects = if kind == "assumed" { all.less(&sure) } else { all };
                Edge { kind, module, resource, effects: effects.iter().map(|it| it.0).collect() }
            })
        });
        edges.filter(|it| !it.effects.is_empty()).collect()
    }
}
