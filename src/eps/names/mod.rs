//! Name resolution: from the items of every file to one [`Program`].

mod alias_instances;
mod aliases;
mod bodies;
mod cycles;
mod labels;
mod modules;
mod scopes;
mod types;

pub use labels::unknown_operation;

use super::counts::{Counts, Label};
use super::program::{
    AliasId, Base, ExprId, FunctionId, Name, Operation, Program, Question, VariableId,
};
use super::syntax::ast::{self, Item, ItemKind};
use crate::analysis::ModuleId;
use crate::diagnostic::{Code, Diagnostic};
use crate::effect::ResourceId;
use crate::eps::facts::EffectVariableId;
use crate::source::Span;
use aliases::Undefined;
use oxc_index::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use scopes::Scopes;
use smol_str::SmolStr;
use std::sync::Arc;

/// Returns the errors in labels apart from the others: they leave a program that can be audited.
pub fn resolve(
    files: &[Vec<Item>],
    question: Option<&ast::Question>,
) -> (Program, Vec<Diagnostic>, Vec<Diagnostic>) {
    let mut resolver = Resolver::default();
    resolver.program.files = files.len();
    resolver.make_room(files);
    let outline = resolver.outline(files);
    resolver.define_sets(&outline.aliases);
    for operations in &outline.resources {
        resolver.operations(operations);
    }
    resolver.define_aliases(&outline.aliases);
    for module in &outline.modules {
        resolver.module(module);
    }
    if let Some(question) = question {
        resolver.question(question);
    }
    let Resolver { mut program, mut errors, label_errors, .. } = resolver;
    errors.extend(cycles::check(&mut program));
    errors.extend(alias_instances::expand(&mut program).err().map(|error| *error));
    errors.extend(main_is_a_val(&program));
    (program, errors, label_errors)
}

#[derive(Clone, Copy)]
enum TypeName {
    Base(Base),
    Resource(ResourceId),
    Module(ModuleId),
    Alias(AliasId),
    /// A named set of effects, by its position in `Resolver::sets`.
    Set(usize),
}

type TypeNames = FxHashMap<SmolStr, (TypeName, Option<Span>)>;

#[derive(Default)]
struct Resolver {
    program: Program,
    errors: Vec<Diagnostic>,
    label_errors: Vec<Diagnostic>,
    global_types: TypeNames,
    /// The aliases of the module at hand.
    own_types: TypeNames,
    /// The entries of each named set; `None` for one that has an error.
    sets: Vec<Option<Counts>>,
    scopes: Scopes,
    labels: FxHashSet<Arc<Label>>,
    effect_variables: Vec<EffectVariableId>,
    /// The functions that are being resolved, outermost first.
    enclosing: Vec<FunctionId>,
    /// The `import` whose body is being resolved, and the first variable that the body can see.
    import: Option<(ExprId, VariableId)>,
    held_by: Option<VariableId>,
    /// The methods of the enclosing objects, which a bare name does not reach.
    siblings: Vec<SmolStr>,
    /// The uses of the module's own names in the val or statement at hand.
    top_level_uses: Vec<ExprId>,
    /// A "did you mean" search reads every name, so their number is limited.
    suggestions_made: usize,
}

/// The declarations of every file, sorted by kind.
#[derive(Default)]
struct Outline<'a> {
    resources: Vec<&'a [ast::Operation]>,
    aliases: Undefined<'a>,
    modules: Vec<ModuleItems<'a>>,
}

struct ModuleItems<'a> {
    name: Name,
    header: Span,
    is_script: bool,
    items: Vec<&'a Item>,
}

impl Resolver {
    /// Reserves the tables' capacity: growing them would copy them, and take twice the memory.
    fn make_room(&mut self, files: &[Vec<Item>]) {
        let mut all = ast::Size::default();
        for Item { size, kind, .. } in files.iter().flatten() {
            // An item may itself stand for an initialiser and its body, or a variable and its type or value.
            all.functions += size.functions + u32::from(matches!(kind, ItemKind::Module { .. }));
            all.exprs += size.exprs + 1;
            all.types += size.types + 1;
            all.variables += size.variables + 1;
        }
        self.program.exprs = IndexVec::with_capacity(all.exprs as usize);
        self.program.written = IndexVec::with_capacity(all.types as usize);
        self.program.functions = IndexVec::with_capacity(all.functions as usize + files.len());
        self.program.variables = IndexVec::with_capacity(all.variables as usize);
    }

    fn outline<'a>(&mut self, files: &'a [Vec<Item>]) -> Outline<'a> {
        self.global_types
            .extend(Base::ALL.map(|(base, name)| (name.into(), (TypeName::Base(base), None))));
        let mut outline = Outline::default();
        for items in files {
            let (mut in_module, mut has_script) = (false, false);
            for item in items {
                match &item.kind {
                    ItemKind::Resource { name, operations } => {
                        let names = self.distinct(
                            operations.iter().map(|operation| &operation.name),
                            "operation",
                        );
                        let id = self
                            .program
                            .effects
                            .declare(&name.text, names.iter().map(|name| name.text.as_str()));
                        self.declare_type(name, TypeName::Resource(id), false);
                        outline.resources.push(operations);
                    }
                    ItemKind::Alias { .. } | ItemKind::NamedSet { .. } if !in_module => {
                        self.declare_alias(item, false, &mut outline.aliases)
                    }
                    ItemKind::Module { name } => {
                        in_module = true;
                        self.open_module(&mut outline, name.clone(), item.span, false);
                    }
                    _ => {
                        if !in_module && !std::mem::replace(&mut has_script, true) {
                            let name = Name { text: "Main".into(), span: item.span };
                            self.open_module(&mut outline, name, item.span, true);
                        }
                        outline
                            .modules
                            .last_mut()
                            .into_iter()
                            .for_each(|module| module.items.push(item));
                    }
                }
            }
        }
        outline
    }

    fn open_module(&mut self, outline: &mut Outline, name: Name, header: Span, is_script: bool) {
        let id = ModuleId::from(outline.modules.len());
        if let Some(first) = self.program.main.filter(|_| name.text == "Main") {
            let first = &outline.modules[usize::from(first)];
            let mut error = duplicate(&name, Some(first.name.span), "module");
            if is_script || first.is_script {
                error = error.note("code outside any module is the module `Main`").help(
                    "put a `module` line above one of them, or give capscope one program at a time",
                );
            }
            self.errors.push(error);
        } else {
            self.program.main = self.program.main.or((name.text == "Main").then_some(id));
            self.declare_type(&name, TypeName::Module(id), false);
        }
        outline.modules.push(ModuleItems { name, header, is_script, items: Vec::new() });
    }

    fn declare_type(&mut self, name: &Name, meaning: TypeName, is_own: bool) {
        self.program.declarations.push((name.clone(), !is_own));
        let is_predeclared = Base::ALL.iter().any(|(_, base)| *base == name.text);
        let names =
            if is_own && !is_predeclared { &mut self.own_types } else { &mut self.global_types };
        match names.get(&name.text) {
            Some(&(_, first)) => self.errors.push(duplicate(name, first, "name")),
            None => drop(names.insert(name.text.clone(), (meaning, Some(name.span)))),
        }
    }

    fn operations(&mut self, operations: &[ast::Operation]) {
        let mut seen = FxHashSet::default();
        for operation in operations.iter().filter(|operation| seen.insert(&operation.name.text)) {
            let signature = operation.signature.as_ref().map(|(parameters, result)| {
                self.refuse_repeats(
                    parameters.iter().map(|parameter| &parameter.name),
                    "parameter",
                );
                (
                    parameters.iter().map(|parameter| self.ty(&parameter.ty)).collect(),
                    self.ty(result),
                )
            });
            let grants =
                operation.grants.as_ref().map(|set| self.set(set, false).0).unwrap_or_default();
            self.program.operations.push(Operation {
                span: operation.name.span,
                signature,
                grants,
            });
        }
    }

    /// A question may also name an alias inside a module, where only one module has it.
    fn question(&mut self, question: &ast::Question) {
        let mut owners: FxHashMap<SmolStr, Vec<AliasId>> = FxHashMap::default();
        for (id, alias) in self.program.aliases.iter_enumerated() {
            owners.entry(alias.name.text.clone()).or_default().push(id);
        }
        for (name, aliases) in owners {
            if let [id] = aliases[..] {
                self.global_types.entry(name).or_insert((TypeName::Alias(id), None));
            }
        }
        let ast::Question { ty, at, erases, annot, under, fits, checks_subtype, budget } =
            *question;
        self.program.question = Question {
            ty: ty.map(|ty| self.ty(ty)),
            at,
            erases,
            annot: annot.map(|set| self.authority(set).label.with.clone()),
            under: under.map(|set| self.authority(set).label.with.clone()).unwrap_or_default(),
            fits: fits.map(|ty| self.ty(ty)),
            checks_subtype,
            budget: budget.map(|set| self.set(set, true).0),
        };
    }

    /// The first of each name. The others are errors.
    fn distinct<'n>(
        &mut self,
        names: impl IntoIterator<Item = &'n Name>,
        what: &str,
    ) -> Vec<&'n Name> {
        let mut seen = FxHashMap::default();
        let mut is_first = |name: &&'n Name| {
            let first = *seen.entry(&name.text).or_insert(name.span);
            self.errors.extend((first != name.span).then(|| duplicate(name, Some(first), what)));
            first == name.span
        };
        names.into_iter().filter(&mut is_first).collect()
    }

    fn refuse_repeats<'n>(
        &mut self,
        names: impl IntoIterator<Item = &'n Name, IntoIter: ExactSizeIterator>,
        what: &str,
    ) {
        let names = names.into_iter();
        if names.len() > 1 {
            self.distinct(names, what);
        }
    }

    fn may_suggest(&mut self) -> bool {
        self.suggestions_made += 1;
        self.suggestions_made <= 200
    }
}

fn main_is_a_val(program: &Program) -> Option<Diagnostic> {
    let span = program.module_val(program.main?, "main")?.name.span;
    let warning =
        Diagnostic::warning(Code::NotCalled, span, "`main` is a `val`, so it is never called");
    Some(warning.here("the host calls only a def of this name").help("write `def main() = …`"))
}

fn duplicate(name: &Name, first: Option<Span>, what: &str) -> Diagnostic {
    let error = Diagnostic::error(
        Code::DuplicateName,
        name.span,
        format!("the {what} `{}` is declared twice", name.text),
    )
    .here("declared again here");
    match first {
        Some(first) => error.related(first, "first declared here"),
        None => error.note(format!("`{}` is a predeclared type", name.text)),
    }
}

/// An `unknown-name` error, with the nearest of `candidates` as its help.
pub fn unknown<'a>(
    name: &Name,
    message: String,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Diagnostic {
    let error = Diagnostic::error(Code::UnknownName, name.span, message).here("not found");
    match crate::text::suggest::closest(&name.text, candidates) {
        Some(near) => error.help(format!("did you mean `{near}`?")),
        None => error,
    }
}
