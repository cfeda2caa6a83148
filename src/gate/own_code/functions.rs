//! Each named function of the project, with the sites at which it has authority.

use super::likeness;
use crate::analysis::conduct::Target;
use crate::analysis::{Analysis, ModuleId, Opaque, OpaqueKind};
use crate::gate::diff::Item;
use crate::graph::{EdgeKind, Node, NodeId, Route, When};
use crate::query::parts::{NamedFunctions, Parts, is_own};
use crate::query::sites::UseSite;
use crate::source::{FileId, Span};
use crate::support::ids::ids;
use oxc_index::{Idx, IndexVec};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;

ids! {
    /// A function in [`Functions`].
    FunctionId,
}

pub type Functions<'a> = IndexVec<FunctionId, Function<'a>>;

/// With the nameless functions in it. A top level counts as one.
pub struct Function<'a> {
    /// As it is typed.
    pub name: String,
    pub path: &'a str,
    /// `None` for a top level.
    pub inner_name: Option<String>,
    /// For a top level, the whole file.
    pub text: &'a str,
    pub sites: Vec<Site<'a>>,
}

pub struct Site<'a> {
    /// Never a route or a time.
    pub item: Item<'a>,
    pub span: Span,
    pub way: Way,
    /// The function of the project that it calls or loads.
    pub callee: Option<FunctionId>,
    /// The file that it loads.
    pub loaded: Option<&'a str>,
    pub is_on_load: bool,
    pub likeness: u64,
    pub proof: Proof<'a>,
}

/// How a site has its item.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Way {
    pub nearness: Nearness,
    pub is_sure: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Nearness {
    Loads,
    CallsOwnCode,
    CallsPackage,
    Itself,
}

impl Way {
    const PLAIN: Self = Self { nearness: Nearness::Itself, is_sure: true };

    /// Whether going from `self` to `other` is no gain, as from `fs.rm(…)` to a call of a helper that does it.
    pub fn covers(self, other: Self) -> bool {
        self.nearness >= other.nearness && self.is_sure >= other.is_sure
    }
}

pub enum Proof<'a> {
    Use(UseSite),
    Target(ModuleId, &'a Target),
    /// Its own, or the nearest that its call comes to.
    Opaque(Opaque),
    Place(&'static str),
}

pub fn functions(analysis: &Analysis) -> Functions<'_> {
    let mut reader = Reader {
        analysis,
        all: Functions::new(),
        files: FxHashMap::default(),
        owners: FxHashMap::default(),
    };
    for file in Parts::new(analysis).named_functions() {
        reader.add_file(file);
    }
    let code = reader.files.values().flat_map(|(first, file)| {
        file.functions
            .iter()
            .enumerate()
            .map(move |(at, it)| (FunctionId::from(first.index() + at), it.code.clone()))
    });
    for (id, code) in Vec::from_iter(code) {
        code.iter().for_each(|&node| reader.add_uses(id, node));
        reader.add_unread_calls(id, &code);
    }
    reader.add_records();
    reader.all.iter_mut().for_each(|it| it.sites.sort_by_key(|it| it.span));
    reader.all
}

struct Reader<'a> {
    analysis: &'a Analysis,
    all: Functions<'a>,
    /// With the id of the top level, which those of the functions follow.
    files: FxHashMap<FileId, (FunctionId, NamedFunctions)>,
    owners: FxHashMap<NodeId, FunctionId>,
}

impl<'a> Reader<'a> {
    fn add_file(&mut self, file: NamedFunctions) {
        let (sources, first) = (&self.analysis.sources, self.all.next_idx());
        let source = &sources[file.file];
        for part in &file.functions {
            let id = self.all.push(Function {
                name: part.name.clone(),
                path: &source.project_path,
                inner_name: part.as_function().map(|it| it.0.to_owned()),
                text: part.as_function().map_or(&source.text, |it| sources.text(it.1)),
                sites: Vec::new(),
            });
            self.owners.extend(part.code.iter().map(|&node| (node, id)));
        }
        self.files.insert(file.file, (first, file));
    }

    fn around(&self, place: Span) -> Option<FunctionId> {
        self.files
            .get(&place.file)
            .map(|(first, file)| FunctionId::from(first.index() + file.around(place)))
    }

    fn site(&self, item: Item<'a>, span: Span, proof: Proof<'a>) -> Site<'a> {
        let likeness = likeness::of_site(self.analysis.sources.text(span));
        Site {
            item,
            span,
            way: Way::PLAIN,
            callee: None,
            loaded: None,
            is_on_load: false,
            likeness,
            proof,
        }
    }

    fn add_uses(&mut self, id: FunctionId, code: NodeId) {
        let Analysis { graph, effects, sources, .. } = self.analysis;
        for edge in graph.edges(code) {
            let (call, callee) = (edge.weight(), self.owners.get(&edge.target()).copied());
            let nearness = match &graph[edge.target()] {
                _ if callee == Some(id) => continue,
                // To lose a built-in that another file handed over is not to perform its effects oneself.
                Node::Effect(_) if call.guess.is_some() && call.route != Route::Direct => {
                    Nearness::CallsOwnCode
                }
                Node::Effect(_) => Nearness::Itself,
                _ if call.kind == EdgeKind::Loads => Nearness::Loads,
                _ if callee.is_some() => Nearness::CallsOwnCode,
                _ => Nearness::CallsPackage,
            };
            let loaded = graph[edge.target()].code().filter(|_| nearness == Nearness::Loads);
            let is_top_level = graph[code].code().is_some_and(|it| it.is_top_level);
            for effect in call.effects.iter() {
                let assumed = call.assumed.contains(effect);
                let site = UseSite {
                    effect,
                    edge: edge.id(),
                    code,
                    on_behalf: false,
                    assumed,
                    earlier_guess: None,
                };
                let site = Site {
                    way: Way { nearness, is_sure: !assumed },
                    callee,
                    loaded: loaded.map(|it| &*sources[it.span.file].project_path),
                    is_on_load: is_top_level
                        && call.when == When::Load
                        && nearness == Nearness::Itself,
                    ..self.site(Item::Effect(effects.name(effect)), call.site, Proof::Use(site))
                };
                self.all[id].sites.push(site);
            }
        }
    }

    /// Its calls of unread code, and those that lead to an opaque site elsewhere.
    fn add_unread_calls(&mut self, id: FunctionId, code: &[NodeId]) {
        let Analysis { evidence, sources, .. } = self.analysis;
        for exit in evidence.opaque_exits(code, &|_| true) {
            let (span, proof) = (exit.place, Proof::Opaque(exit.site.clone()));
            let site = match exit.callee {
                None if exit.site.kind != OpaqueKind::UnknownCall => continue,
                None => self.site(Item::Opaque(exit.site.kind), span, proof),
                Some(target) => {
                    let loaded = target.bytes().is_empty().then_some(target.file);
                    let callee = match loaded {
                        Some(file) => self.files.get(&file).map(|it| it.0),
                        None => self.around(target),
                    };
                    let nearness =
                        if loaded.is_some() { Nearness::Loads } else { Nearness::CallsOwnCode };
                    Site {
                        way: Way { nearness, is_sure: true },
                        callee,
                        loaded: loaded.map(|it| &*sources[it].project_path),
                        // The call's own text is not always known, so it is recognised by the opaque site's.
                        likeness: likeness::of_site(sources.text(exit.site.span)),
                        ..self.site(Item::Unread, span, proof)
                    }
                }
            };
            self.all[id].sites.push(site);
        }
    }

    /// What the project's packages have on record, each with the function around it.
    fn add_records(&mut self) {
        let analysis = self.analysis;
        let mut sites = Vec::new();
        for (id, package) in analysis.modules.iter_enumerated().filter(|it| is_own(analysis, it.1))
        {
            for target in package.targets.all().iter().filter(|it| !it.is_relative) {
                let item = Item::Target(analysis.effects.name(target.effect), &target.name);
                let way = Way { is_sure: !target.is_assumed, ..Way::PLAIN };
                sites.push(Site { way, ..self.site(item, target.span, Proof::Target(id, target)) });
            }
            for site in package.opaque.iter().filter(|it| it.kind != OpaqueKind::InstallScript) {
                sites.push(self.site(
                    Item::Opaque(site.kind),
                    site.span,
                    Proof::Opaque(site.clone()),
                ));
            }
            for script in &package.install_scripts {
                let item = Item::Script(&script.hook, &script.command);
                sites.push(self.site(item, script.span, Proof::Place("it is declared here")));
            }
            for patch in &package.patches {
                sites.push(self.site(
                    Item::Patch(&patch.name),
                    patch.span,
                    Proof::Place("it is written here"),
                ));
            }
        }
        for site in sites {
            if let Some(id) = self.around(site.span) {
                self.all[id].sites.push(site);
            }
        }
    }
}
