//! The hovers, lenses and chains of one of a JavaScript project's own files.

use super::Card;
use crate::analysis::signature::Performs;
use crate::analysis::{Analysis, Kind, Module, Opaque};
use crate::diagnostic::Remark;
use crate::effect::power::{self, Power};
use crate::effect::{EffectId, EffectSet};
use crate::graph::{Edge, NodeId};
use crate::js::declarations::{Use, UseKind, use_at};
use crate::labels::{self, Function};
use crate::query::chains::ChainFinder;
use crate::query::parts::{Parts, is_own, own_files};
use crate::source::{FileId, Span};
use crate::text::{escape, words};
use std::path::Path;

/// How many paths, targets and opaque sites a hover names.
const FEW: usize = 3;
const LONGEST_HEADING: usize = 80;

type Rows = Vec<(&'static str, String)>;

pub struct OwnFile<'a> {
    pub analysis: &'a Analysis,
    pub id: FileId,
    pub code: &'a [NodeId],
}

/// What stands over an exported function, and leads to a chain.
pub struct Lens {
    pub head: Span,
    pub title: String,
    /// An effect's name, or `opaque`.
    pub topic: String,
}

const OPAQUE: &str = "opaque";

impl OwnFile<'_> {
    /// With the span that it is about. `is_stale` says that the file has been edited since.
    pub fn hover(&self, at: Span, is_stale: bool) -> Option<(Span, Card)> {
        let (span, (heading, mut rows)) = match self.function_at(at) {
            Some(function) => (function.head, self.function(&function)),
            None => {
                let source = &self.analysis.sources[self.id];
                let found =
                    use_at(&source.text, Path::new(&source.project_path), at.bytes().start)?;
                (Span::new(self.id, found.name.clone()), self.of_use(found)?)
            }
        };
        rows.extend(is_stale.then(|| ("as of", "the last text that parsed".to_owned())));
        let heading = format!("capscope: {}", escape::terminal(&heading));
        Some((span, Card::new(heading, "text", &rows)))
    }

    /// One for each grave effect of each exported function, and one if it comes to an opaque site.
    pub fn lenses(&self) -> Vec<Lens> {
        let (analysis, mut lenses) = (self.analysis, Vec::new());
        let all = labels::functions(analysis, self.id, self.code).into_iter();
        for Function { head, code, .. } in all.filter(|it| it.is_exported && it.kind != Kind::Class)
        {
            let Performs { effects, assumed } = performed(self.edges(&code));
            let rank = |effect: &EffectId| power::rank(&analysis.effects, *effect);
            let mut grave = Vec::from_iter(effects.iter().filter(|it| rank(it).0 != Power::Mild));
            grave.sort_by_key(|it| (assumed.contains(*it), rank(it)));
            lenses.extend(grave.into_iter().map(|effect| {
                let topic = analysis.effects.name(effect).to_owned();
                let mark = if assumed.contains(effect) { "?" } else { "" };
                Lens { head, title: format!("{topic}{mark}"), topic }
            }));
            let exit = analysis.evidence.opaque_exits(&code, &|_| true).next();
            lenses.extend(exit.map(|_| Lens { head, title: OPAQUE.into(), topic: OPAQUE.into() }));
        }
        lenses
    }

    /// The steps that a lens leads to.
    pub fn chain(&self, head: Span, topic: &str) -> Option<Vec<Remark>> {
        let (analysis, code) = (
            self.analysis,
            labels::functions(self.analysis, self.id, self.code)
                .into_iter()
                .find(|it| it.head.start == head.start)?
                .code,
        );
        if topic == OPAQUE {
            let exit = analysis.evidence.opaque_exits(&code, &|_| true).next()?;
            let call = exit.callee.map(|_| Remark::new(exit.place, "this leads to an opaque site"));
            let Opaque { kind, span, detail } = exit.site;
            let site = Remark::new(span, format!("{}: {detail}", kind.name()));
            return Some(call.into_iter().chain([site]).collect());
        }
        let finder = ChainFinder::new(analysis);
        finder.parts();
        let sites = finder.sites.of_part(&code).into_iter();
        let site = finder.nearest(sites.filter(|it| analysis.effects.name(it.effect) == topic))?;
        Some(finder.chain(site).remarks())
    }

    fn function_at(&self, at: Span) -> Option<Function> {
        let is_at = |it: &Function| it.head.bytes().contains(&at.bytes().start);
        // `app.get('/', () => …)` takes a label, but a hover on its first letter is not about the handler.
        let is_named = |it: &Function| {
            !it.name.is_empty() || self.span_of(it.code[0]).is_some_and(|own| own.start == at.start)
        };
        labels::functions(self.analysis, self.id, self.code)
            .into_iter()
            .filter(is_at)
            .find(is_named)
    }

    fn span_of(&self, node: NodeId) -> Option<Span> {
        Some(self.analysis.graph[node].code()?.span)
    }

    fn edges<'e>(&'e self, code: &'e [NodeId]) -> impl Iterator<Item = &'e Edge> + Clone {
        code.iter().flat_map(|&it| self.analysis.graph.edges(it)).map(|it| it.weight())
    }

    fn function(&self, Function { name, head, kind, code, .. }: &Function) -> (String, Rows) {
        let parts = Parts::new(self.analysis);
        let heading = match parts.function_of(code).filter(|_| *kind != Kind::Class) {
            Some(part) => part.name.clone(),
            None => format!("{}#{name}", self.analysis.sources[head.file].project_path),
        };
        (heading, self.part(&parts.summary_of_code(self.analysis, code, *kind)))
    }

    fn part(&self, part: &Module) -> Rows {
        let performs = Performs { effects: part.uses.clone(), assumed: part.assumed.clone() };
        let mut rows = self.effects(&performs);
        rows.extend(self.handed(&part.open_inputs, &part.on_behalf));
        rows.extend(self.opaque(&part.opaque));
        // A file that only re-exports `fs.rm` uses nothing, but whoever imports it can.
        let is_file = part.kind() == Kind::File;
        with_verdict(rows, if is_file { "nothing, re-exports aside" } else { "nothing" })
    }

    fn of_use(&self, Use { name, whole, kind }: Use) -> Option<(String, Rows)> {
        let [name, whole] = [name, whole].map(|it| Span::new(self.id, it));
        // Code with the span of a call stands for its result, as in `const save = guarded(write)`.
        let is_around = |node: &&NodeId| {
            let code = self.analysis.graph[**node].code();
            code.is_some_and(|it| it.is_top_level || it.span != whole && it.span.contains(whole))
        };
        let around = Vec::from_iter(self.code.iter().filter(is_around).copied());
        let is_import = matches!(kind, UseKind::Import { .. });
        let is_here = |site: Span| whole.contains(site) && (is_import || site.contains(name));
        let edges = self.edges(&around).filter(|it| is_here(it.site));
        let performs = performed(edges.clone());
        let opaque = self.analysis.evidence.opaque_at(&around, &is_here);
        let callee = match kind {
            UseKind::Import { specifier, export } => {
                return self.import(whole, &specifier, export.as_deref(), &performs, &opaque);
            }
            UseKind::Call(callee) => Some(self.analysis.sources.text(Span::new(self.id, callee))),
            UseKind::Other => None,
        };
        let mut paths =
            Vec::from_iter(around.iter().flat_map(|&it| self.analysis.evidence.open_inputs(it)));
        let verdict = if paths.is_empty() { "nothing here" } else { "nothing of its own here" };
        paths.retain(|it| Some(it.as_str()) == callee);
        paths.dedup();
        let on_behalf = EffectSet::from_iter(edges.flat_map(|it| it.on_behalf.iter()));
        let mut rows = self.effects(&performs);
        rows.extend(self.handed(&paths, &on_behalf));
        rows.extend(self.opaque(&opaque));
        let heading = match callee {
            Some(callee) => format!("{}(…)", one_line(callee)),
            None if rows.is_empty() => return None,
            None => one_line(self.analysis.sources.text(name)),
        };
        Some((heading, with_verdict(rows, verdict)))
    }

    /// `on_load` and `opaque` are what the import itself comes to.
    fn import(
        &self,
        whole: Span,
        specifier: &str,
        export: Option<&str>,
        on_load: &Performs,
        opaque: &[Opaque],
    ) -> Option<(String, Rows)> {
        let analysis = self.analysis;
        let imports = analysis.evidence.imports(self.id).iter();
        let files = Vec::from_iter(imports.filter(|it| whole.contains(it.span)).map(|it| it.file));
        let mut heading = one_line(specifier);
        let mut rows = Rows::new();
        let own = own_files(analysis);
        for &file in &files {
            let (name, more) = match own.get(&file) {
                Some(code) => match export.and_then(|it| labels::exported(analysis, file, it)) {
                    Some(function) => self.function(&function),
                    None => {
                        let part = Parts::new(analysis).summary_of_code(analysis, code, Kind::File);
                        (analysis.sources[file].project_path.clone(), self.part(&part))
                    }
                },
                None => self.dependency(file, export)?,
            };
            // A package may have a file for each of its conditions.
            match files.len() {
                1 => heading = name,
                _ => rows.push(("as", analysis.sources[file].project_path.clone())),
            }
            rows.extend(more);
        }
        if files.is_empty() {
            let own = analysis.modules.iter().filter(|it| is_own(analysis, it));
            let name = specifier.trim_start_matches("node:");
            let held = own.flat_map(|it| &it.holdings).filter(|it| it.name == name);
            let held = EffectSet::from_iter(held.flat_map(|it| it.effects.iter()));
            rows.extend((!held.is_empty()).then(|| ("offers", self.names(&held))));
            rows.extend(self.opaque(opaque));
        }
        let mut loading = Vec::from_iter(Some(self.marked(on_load)).filter(|it| !it.is_empty()));
        loading.extend((!files.is_empty() && !opaque.is_empty()).then(|| OPAQUE.to_owned()));
        rows.extend((!loading.is_empty()).then(|| ("on load", loading.join(", "))));
        (!rows.is_empty()).then_some((heading, rows))
    }

    /// By its signature: what all the exports of the file can cause, and what a call of one does.
    fn dependency(&self, file: FileId, export: Option<&str>) -> Option<(String, Rows)> {
        let analysis = self.analysis;
        let mut code = analysis.graph.node_weights().filter_map(|it| it.code());
        let module = code.find(|it| it.span.file == file)?.module;
        let signature =
            analysis.evidence.signature(module).into_iter().find(|it| it.file == file)?;
        let all = || signature.exports.iter().flat_map(|it| [&it.call, &it.read]);
        let effects = EffectSet::from_iter(all().flat_map(|it| it.effects.iter()));
        let assumed = all().fold(effects.clone(), |rest, it| rest.less(&it.sure()));
        let or_nothing = |it: &Performs| match self.marked(it) {
            none if none.is_empty() => "no effect that is seen".to_owned(),
            some => some,
        };
        let mut rows = vec![("offers", or_nothing(&Performs { effects, assumed }))];
        let functions = signature.exports.iter().filter(|it| it.span.is_some());
        if let Some(it) = functions.into_iter().find(|it| Some(it.path.as_str()) == export) {
            let more = if it.calls_arguments { "; and it may call what it is passed" } else { "" };
            rows.push(("a call", format!("{}{more}", or_nothing(&it.call))));
        }
        let exported = signature.exports.iter().filter_map(|it| it.span).collect();
        let mut opaque = analysis.evidence.opaque_behind(module, &exported);
        opaque.sort_by_key(|it| it.span);
        rows.extend(self.opaque(&opaque));
        let package = &analysis.modules[module];
        let version = package.version_beside_name().unwrap_or_default();
        Some((format!("{} {version}", package.name).trim_end().to_owned(), rows))
    }

    fn names(&self, effects: &EffectSet) -> String {
        power::ranked_names(&self.analysis.effects, effects).join(", ")
    }

    /// The sure effects, and then the assumed with a `?`.
    fn marked(&self, performs: &Performs) -> String {
        let names = |effects| power::ranked_names(&self.analysis.effects, &effects).into_iter();
        let assumed = names(performs.assumed.clone()).map(|it| format!("{it}?"));
        Vec::from_iter(names(performs.sure()).map(str::to_owned).chain(assumed)).join(", ")
    }

    fn effects(&self, performs: &Performs) -> Rows {
        let rows =
            [("uses", self.names(&performs.sure())), ("assumed", self.names(&performs.assumed))];
        rows.into_iter().filter(|it| !it.1.is_empty()).collect()
    }

    fn handed(&self, paths: &[String], on_behalf: &EffectSet) -> Rows {
        let rows = [("handed", words::first_few(paths, FEW)), ("on behalf", self.names(on_behalf))];
        rows.into_iter().filter(|it| !it.1.is_empty()).collect()
    }

    fn opaque(&self, sites: &[Opaque]) -> Rows {
        let site = |Opaque { kind, span, .. }: &Opaque| {
            ("", format!("{}  {}", kind.name(), self.analysis.sources.location(*span)))
        };
        let count = format!("{} cannot be followed", words::count(sites.len(), "site"));
        let head = (!sites.is_empty()).then_some((OPAQUE, count));
        head.into_iter().chain(sites.iter().take(FEW).map(site)).collect()
    }
}

/// An effect is sure if any of the edges surely has it.
fn performed<'e>(edges: impl Iterator<Item = &'e Edge> + Clone) -> Performs {
    let effects = EffectSet::from_iter(edges.clone().flat_map(|it| it.effects.iter()));
    let assumed = edges.fold(effects.clone(), |rest, it| rest.less(&it.effects.less(&it.assumed)));
    Performs { effects, assumed }
}

/// Starts rows that name no effect of their own with what that means.
fn with_verdict(mut rows: Rows, if_empty: &str) -> Rows {
    let has = |name| rows.iter().any(|it| it.0 == name);
    let verdict = match () {
        _ if has("uses") || has("assumed") => return rows,
        _ if has(OPAQUE) => "nothing that can be followed",
        _ if rows.is_empty() => if_empty,
        _ => "nothing of its own",
    };
    rows.insert(0, ("uses", verdict.to_owned()));
    rows
}

fn one_line(text: &str) -> String {
    words::clip(&text.split_whitespace().collect::<String>(), LONGEST_HEADING)
}
