//! What a part can touch, with the keys that a package has.

use super::{Part, Parts};
use crate::analysis::conduct::Targets;
use crate::analysis::{Analysis, Kind, Module, Nature};
use crate::effect::EffectSet;
use crate::graph::NodeId;
use crate::source::{FileId, Span};
use rustc_hash::FxHashSet;

impl Parts {
    /// Files each record of a package under the file that it is about.
    pub(super) fn add_records(&mut self, package: &Module) {
        let mut add = |span: Span, add: &dyn Fn(&mut Module)| {
            self.files.get_mut(&span.file).into_iter().for_each(|it| add(&mut it.records));
        };
        package.opaque.iter().for_each(|it| add(it.span, &|to| to.opaque.push(it.clone())));
        package.patches.iter().for_each(|it| add(it.span, &|to| to.patches.push(it.clone())));
        package.early.iter().for_each(|&it| add(it.span, &|to| to.early.push(it)));
        for script in &package.install_scripts {
            add(script.span, &|to| to.install_scripts.push(script.clone()));
        }
        for targets in package.targets.all().chunk_by(|a, b| a.span.file == b.span.file) {
            add(targets[0].span, &|to| {
                to.targets = Targets::new([to.targets.all(), targets].concat());
            });
        }
    }

    /// The edges that leave its code say it all. A walk through its callees would charge it with what
    /// other callers hand to those.
    pub fn summary(&self, analysis: &Analysis, part: &Part) -> Module {
        let mut module = Module {
            name: part.name.clone(),
            nature: Nature::Part(part.kind),
            declared: part.span,
            opaque: analysis.evidence.opaque_reached(&part.code),
            open_inputs: self.open_inputs(analysis, part),
            ..Module::default()
        };
        let mut sure = EffectSet::default();
        for edge in part.code.iter().flat_map(|&it| analysis.graph.edges(it)).map(|it| it.weight())
        {
            module.uses.extend(edge.effects.iter());
            module.on_behalf.extend(edge.on_behalf.iter());
            sure.extend(edge.effects.less(&edge.assumed).iter());
        }
        module.assumed = module.uses.less(&sure);
        module.on_behalf = module.on_behalf.less(&module.uses);
        module.bound = module.uses.iter().chain(module.on_behalf.iter()).collect();

        let is_whole = matches!(part.kind, Kind::Folder | Kind::File);
        let is_its = |span: Span| is_whole || self.is_in(analysis, span, &part.code);
        let mut targets = Vec::new();
        for records in part.files.iter().map(|file| &self.files[file].records) {
            module.opaque.extend(records.opaque.iter().filter(|it| is_its(it.span)).cloned());
            module.patches.extend(records.patches.iter().filter(|it| is_its(it.span)).cloned());
            module.early.extend(records.early.iter().filter(|it| is_its(it.span)));
            let scripts = records.install_scripts.iter().filter(|_| is_whole);
            module.install_scripts.extend(scripts.cloned());
            let aimed = records.targets.all().iter().filter(|it| module.uses.contains(it.effect));
            let is_within = |span: Span| is_whole || part.span.is_some_and(|it| it.contains(span));
            targets.extend(aimed.filter(|it| is_within(it.span)).cloned());
        }
        let mut seen = FxHashSet::default();
        module.opaque.retain(|site| seen.insert((site.span, site.kind)));
        module.early.sort_unstable();
        module.early.dedup_by_key(|it| (it.time, it.effect));
        module.patches.sort_unstable();
        module.targets = Targets::new(targets);
        module
    }

    /// Whether the innermost function around a place is some of this code.
    fn is_in(&self, analysis: &Analysis, place: Span, code: &[NodeId]) -> bool {
        let is_around = |node: &NodeId| {
            let code = analysis.graph[*node].code();
            code.is_some_and(|it| it.is_top_level || it.span.contains(place))
        };
        code.iter().any(is_around)
            && (self.contents(place.file).rfind(|it| it.code.first().is_some_and(is_around)))
                .is_some_and(|it| code.contains(&it.code[0]))
    }

    pub(super) fn contents(&self, file: FileId) -> impl DoubleEndedIterator<Item = &Part> {
        self.files[&file].contents.iter().map(|&id| &self.all[id])
    }

    /// A function has paths, such as `job`. A larger part says whose each is: `retry(job)`.
    fn open_inputs(&self, analysis: &Analysis, part: &Part) -> Vec<String> {
        let mut paths = Vec::new();
        for &node in &part.code {
            let function = &self.all[self.functions[&node]];
            let label = match function.inner_name.as_deref() {
                Some(name) if part.kind != Kind::Folder => name,
                _ => function.name.as_str(),
            };
            paths.extend(analysis.evidence.open_inputs(node).into_iter().map(
                |it| match part.kind {
                    Kind::Function => it,
                    _ => format!("{label}({it})"),
                },
            ));
        }
        paths.sort_unstable();
        paths.dedup();
        paths
    }

    /// As [`Self::summary`], for any code of the project's own packages.
    pub fn summary_of_code(&self, analysis: &Analysis, code: &[NodeId], kind: Kind) -> Module {
        self.summary(analysis, &Part { code: code.to_vec(), ..Part::new(String::new(), kind) })
    }
}
