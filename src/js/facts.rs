//! The input relations of the analysis: allocation sites, copies, loads, stores, calls and imports.
//!
//! `lower` states them for each file, and a unit's facts are those of its files, appended. A
//! *member* is a property of an object, and *code* is a function or a file's top level.

use super::constants::{Exchange, Suppliers};
use super::model::BuiltinId;
use super::names::{Key, Name};
use crate::analysis::{CodeId, OpaqueKind};
use crate::graph::Guess;
use crate::source::{FileId, Span};
use crate::support::ids::ids;
use oxc_index::IndexVec;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use std::ops::Range;

ids! {
    /// A variable of the source, or the result of an expression.
    #[derive(serde::Serialize, serde::Deserialize)]
    Variable,
    /// An allocation site: it stands for all the objects or functions that it makes.
    #[derive(serde::Serialize, serde::Deserialize)]
    ObjectId,
    CallId,
    LoadId,
    StoreId,
}

impl Variable {
    /// Holds values that are not tracked, because they carry no authority: `Math`, a string.
    pub const UNTRACKED: Self = Self(0);
    /// May hold any value of the package, as a caught exception may.
    pub const OPEN: Self = Self(1);
    const SHARED: u32 = 2;
}

/// A span of source, and the function or top level that contains it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Site {
    pub code: CodeId,
    pub start: u32,
    pub end: u32,
}

/// A function, or the top level of a file.
#[derive(Clone, Debug)]
pub struct Code {
    pub span: Span,
    pub name: Option<Name>,
    /// The enclosing code.
    pub parent: Option<CodeId>,
    pub is_top_level: bool,
    /// It is written as an argument, or called where it is written.
    pub is_inline: bool,
    pub is_abstract: bool,
    /// It is written as a `class`, so only `new` can call it.
    pub is_class: bool,
    /// It has a branch that only a call with arguments takes, as `if (arguments.length) open()` is.
    pub awaits_arguments: bool,
    /// One object for each parameter by position, the rest parameter included.
    pub parameters: Range<u32>,
    /// The implicit parameters: `this`, and one for all the items of `arguments`.
    pub receiver: Option<ObjectId>,
    pub arguments: Option<ObjectId>,
    pub result: Option<Variable>,
    /// The function itself, and the one object that stands for its prototype and its instances.
    pub function: Option<ObjectId>,
    pub prototype: Option<ObjectId>,
}

#[derive(Clone, Copy, Debug)]
pub struct Object {
    /// Its *home*: the variable that the allocation site assigns. Every alias is a copy of it, so
    /// what the object inherits is added to this variable.
    pub home: Variable,
    pub kind: ObjectKind,
    /// The code that makes it. For a parameter it is the function that has it.
    pub code: CodeId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ObjectKind {
    Plain,
    /// An array, a set, a map or an iterator.
    Collection,
    Function(CodeId),
    Prototype(CodeId),
    /// A TypeScript interface, which flows through imports and exports as a class does.
    Interface,
    /// A symbolic object for whatever callers pass at one position.
    Parameter(CodeId, Position),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Position {
    Receiver,
    At(u16),
    /// This position and all after it: a spread argument, or a rest parameter.
    Onward(u16),
}

impl Position {
    pub fn overlaps(self, other: Self) -> bool {
        match (self, other) {
            (Self::Onward(_), Self::Onward(_)) => true,
            (Self::At(at), Self::Onward(from)) | (Self::Onward(from), Self::At(at)) => at >= from,
            _ => self == other,
        }
    }
}

/// A parameter or a field has a declared type.
#[derive(Clone, Copy, Debug)]
pub struct Declaration {
    pub declared: Declared,
    /// The classes and interfaces that the type names, and the variable that gets their instances.
    pub types: Variable,
    pub instances: Variable,
    /// They are the types of its items.
    pub is_items: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Declared {
    Parameter(ObjectId),
    /// A member of the instances of this prototype.
    Field(ObjectId, Key),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum ParameterName {
    Named(Name),
    /// It is destructured.
    Pattern,
    /// It is declared to be a string, a number or the like.
    Primitive,
}

/// `target = base.key`
#[derive(Clone, Copy, Debug)]
pub struct Load {
    pub base: Variable,
    pub key: Key,
    pub target: Variable,
    pub site: Site,
    /// It models a standard method such as `get`, and so applies only if the base is a collection.
    pub is_implied: bool,
    /// What a computed name is known to match, as `'on' + event` and `Symbol.for(name)` do.
    pub pattern: Option<Name>,
}

/// `base.key = source`
#[derive(Clone, Copy, Debug)]
pub struct Store {
    pub base: Variable,
    pub key: Key,
    /// `None` for a primitive.
    pub source: Option<Variable>,
    pub site: Site,
    /// The standard method that it models, such as `push`; [`Key::ANY`] if that is borrowed.
    pub implied_by: Option<Key>,
    /// It defines the member, as a class does its methods, and so runs nothing that the base inherits.
    pub is_definition: bool,
}

impl Store {
    pub fn is_implied(&self) -> bool {
        self.implied_by.is_some()
    }
}

/// The objects in `heir` get the members of `source`, by inheriting or by copying them.
#[derive(Clone, Copy, Debug)]
pub struct Merge {
    pub heir: Variable,
    pub source: Variable,
    pub site: Site,
    /// They are assigned, which runs the heir's setters.
    pub is_copy: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Call {
    pub site: Site,
    pub callee: Variable,
    /// Among [`Facts::arguments`]; the receiver is one of them.
    pub arguments: Range<u32>,
    pub result: Option<Variable>,
    pub kind: CallKind,
    /// It is asynchronous, as the call of a `then` callback is.
    pub is_deferred: bool,
    /// Other facts already model the standard function or method of this name.
    pub is_standard: bool,
    /// The callee is a standard function that calls its arguments, such as `setTimeout`.
    pub takes_callbacks: bool,
    /// The second argument is a function literal.
    pub has_callback_second: bool,
    /// The number of arguments in the source; `u8::MAX` if one is spread.
    pub count: u8,
    pub constants: Option<Box<Constants>>,
}

impl Call {
    /// Whether it is the object that the callee is a member of, or the one that `new` makes.
    pub fn is_implicit(&self, argument: &Argument) -> bool {
        argument.position == Position::Receiver && self.kind != CallKind::Plain
    }

    /// Where its arguments are in [`Facts::arguments`], and in any list that runs parallel to it.
    pub fn argument_range(&self) -> Range<usize> {
        self.arguments.start as usize..self.arguments.end as usize
    }
}

/// How a callee is invoked, which decides its receiver and its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum CallKind {
    Plain,
    /// The callee is a member of the receiver.
    Method,
    Construct,
    /// A getter or a setter, which is called only where there is one.
    Accessor,
}

#[derive(Clone, Copy, Debug)]
pub struct Argument {
    pub variable: Variable,
    pub position: Position,
    /// It is a function literal.
    pub is_callback: bool,
}

/// What is constant about a call's arguments. A built-in's effects can depend on it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Constants {
    /// All the strings that the first and the second can be; empty if that is not known.
    pub first: SmallVec<[Name; 2]>,
    pub second: SmallVec<[Name; 2]>,
    /// What the second argument allows as flags, and what its `flag` or `flags` option does.
    pub flags: Option<Access>,
    pub flag_option: Option<Access>,
    pub asks_for_eval: bool,
    pub host: Option<Name>,
    /// The arguments are constant source text that can reach no authority.
    pub is_harmless_code: bool,
    /// The module that the first argument names is already among [`Facts::imports`].
    pub is_imported: bool,
}

/// What a file is opened for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Access {
    Read,
    Write,
    Both,
    /// Some of the flags are not known, and none of the others allows writing.
    Unknown,
}

/// A string pattern that the site at `span` is given. It may name the target of an effect.
#[derive(Clone, Copy, Debug)]
pub struct Literal {
    pub span: Span,
    pub used_as: LiteralUse,
    pub text: Name,
}

/// Where at a site a string occurs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LiteralUse {
    /// An argument. Past the first, only those that look like an address or a host are kept.
    First,
    Second,
    Later,
    /// The second argument of a method `open`.
    Opened,
    /// The first argument and the list in the second, as one command line.
    Command,
    /// The option `host` or `hostname`; and any other option that names a URL or a path.
    Host,
    Option,
    /// The member that `in` or `hasOwnProperty` asks for; or all of them, as for `Object.entries`.
    Key,
    EveryKey,
}

/// A write to a member of a global, of a built-in module or of an import.
#[derive(Clone, Debug)]
pub struct Patch {
    pub span: Span,
    /// The span of the import that `path` starts from.
    pub import: Option<(u32, u32)>,
    pub path: String,
    /// It is a call, and a write only if the callee stores something in its first argument.
    pub is_conditional: bool,
}

/// A value is used in a way that points-to does not follow.
#[derive(Clone, Copy, Debug)]
pub struct Leak {
    pub variable: Variable,
    pub site: Site,
    pub kind: LeakKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LeakKind {
    /// Anything may be done with it.
    Lost(Guess),
    /// It is a member of this owner that is called where no source shows a call, as `toJSON` is.
    Implicit(Variable, Key),
    /// Its members are read, to any depth, and none is called: it is printed or serialised.
    Inspected,
    /// It is awaited, which calls its `then`.
    Awaited,
    /// It is made text or a number, which calls its `toString` or the like.
    Converted,
    /// Its members are copied, which runs its getters.
    Copied,
}

/// A built-in is imported, or named as a global.
#[derive(Clone, Copy, Debug)]
pub struct BuiltinReference {
    pub variable: Variable,
    pub builtin: BuiltinId,
    pub site: Site,
    pub is_import: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Import {
    pub specifier: String,
    pub style: ImportStyle,
    pub lookup: Lookup,
    pub site: Site,
    /// Receives the exports.
    pub target: Variable,
    /// It is no error if there is no such file: it may name only types, or a model describes it.
    pub is_optional: bool,
    /// `import type` names what the file exports, and does not load it.
    pub is_erased: bool,
    pub guess: Option<Guess>,
}

impl Import {
    pub fn new(specifier: String, style: ImportStyle, site: Site, target: Variable) -> Self {
        let (lookup, is_optional, is_erased, guess) = (Lookup::Exact, false, false, None);
        Self { specifier, style, lookup, site, target, is_optional, is_erased, guess }
    }
}

/// Whether an import resolves as `require` or as `import` does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum ImportStyle {
    Require,
    Import,
}

/// How an import's specifier names its files.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Lookup {
    Exact,
    /// The specifier is a pattern, with a hole for each part that is not constant.
    Computed,
    Glob,
    /// It is resolved from this other file, as with `createRequire`. A hole if that is not known.
    From(String),
}

/// A file names code that may run without being imported. The text can have holes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Reference {
    /// A specifier that is resolved, or that other code may import.
    Module(String),
    /// The script of a worker or a fork.
    Program(String),
    /// A word of a command.
    Argument(String),
    /// A path beside the file, which may as well be data.
    Path(String),
    /// Any string that reads like the path of a module, which a tool may be told to load.
    Word(String),
}

/// The code at `site` runs the top level of another file, or of a module in the same bundle.
#[derive(Clone, Copy, Debug)]
pub struct ModuleLoad {
    pub site: Site,
    pub top_level: CodeId,
    pub guess: Option<Guess>,
}

#[derive(Clone, Debug)]
pub struct Facts {
    pub variables: u32,
    /// A file's top level comes before its functions.
    pub code: IndexVec<CodeId, Code>,
    pub objects: IndexVec<ObjectId, Object>,
    /// `(from, to)`: `to` holds all that `from` holds.
    pub copies: Vec<(Variable, Variable)>,
    /// `(object, key, source)`: `object` has this member from its creation, as in a literal.
    pub members: Vec<(ObjectId, Key, Variable)>,
    pub loads: IndexVec<LoadId, Load>,
    pub stores: IndexVec<StoreId, Store>,
    pub merges: Vec<Merge>,
    pub calls: IndexVec<CallId, Call>,
    pub arguments: Vec<Argument>,
    pub leaks: Vec<Leak>,
    pub declarations: Vec<Declaration>,
    /// `(types, implementer)`: the class implements them, or the interface extends them.
    pub implementations: Vec<(Variable, ObjectId)>,
    /// `(result, object)`: the object has the members that a top level's `new` gives this one instance.
    pub instances: Vec<(Variable, ObjectId)>,
    /// What standard classes make. Such an object has methods that no fact tells of.
    pub standard_instances: Vec<ObjectId>,
    pub parameter_names: Vec<(ObjectId, ParameterName)>,
    pub builtin_references: Vec<BuiltinReference>,
    pub imports: Vec<Import>,
    pub module_loads: Vec<ModuleLoad>,
    pub opaque: Vec<(OpaqueKind, Site, String)>,
    pub literals: Vec<Literal>,
    /// `(name, pattern)`: some member or export of this name is given a URL or an absolute path.
    pub addresses: Vec<(Name, Name)>,
    pub patches: Vec<Patch>,
    /// The names of the members that are read from untracked values.
    pub untracked_reads: FxHashSet<Key>,
    /// The same for the members that are called, and for what is stored in one, as in `Array.prototype.last`.
    pub untracked_calls: Vec<(Key, Site)>,
    pub untracked_stores: Vec<(Key, Variable)>,
    /// The variables that are assigned, each with the code that declares it and that it lives as long as.
    pub assigned: Vec<(Variable, CodeId)>,
    /// The generator functions.
    pub generators: Vec<CodeId>,
    /// `(proxy, handler)`. An object may inherit from a proxy, and its trap then gets what is stored.
    pub proxies: Vec<(Variable, Variable)>,
}

impl Default for Facts {
    fn default() -> Self {
        Self {
            variables: Variable::SHARED,
            code: IndexVec::default(),
            objects: IndexVec::default(),
            copies: Vec::new(),
            members: Vec::new(),
            loads: IndexVec::default(),
            stores: IndexVec::default(),
            merges: Vec::new(),
            calls: IndexVec::default(),
            arguments: Vec::new(),
            leaks: Vec::new(),
            declarations: Vec::new(),
            implementations: Vec::new(),
            instances: Vec::new(),
            standard_instances: Vec::new(),
            parameter_names: Vec::new(),
            builtin_references: Vec::new(),
            imports: Vec::new(),
            module_loads: Vec::new(),
            opaque: Vec::new(),
            literals: Vec::new(),
            addresses: Vec::new(),
            patches: Vec::new(),
            untracked_reads: FxHashSet::default(),
            untracked_calls: Vec::new(),
            untracked_stores: Vec::new(),
            assigned: Vec::new(),
            generators: Vec::new(),
            proxies: Vec::new(),
        }
    }
}

/// One file's facts, numbered from zero.
#[derive(Clone, Debug)]
pub struct FileFacts {
    pub facts: Facts,
    pub exports: Variable,
    /// It holds many modules, which share no names with the rest of its package.
    pub is_bundle: bool,
    pub references: Vec<Reference>,
    pub exchange: Exchange,
    pub suppliers: Suppliers,
}

impl FileFacts {
    /// Whether it is a bundle, or so large that it is most likely one of a kind that is not known.
    pub fn stands_alone(&self) -> bool {
        self.is_bundle || self.facts.variables > 10_000
    }
}

impl Facts {
    pub fn variable(&mut self) -> Variable {
        self.variables += 1;
        Variable(self.variables - 1)
    }

    pub fn span(&self, site: Site) -> Span {
        Span { file: self.code[site.code].span.file, start: site.start, end: site.end }
    }

    /// A site for what a function does at no particular place in it.
    pub fn whole(&self, code: CodeId) -> Site {
        let Span { start, end, .. } = self.code[code].span;
        Site { code, start, end }
    }

    pub fn arguments_of(&self, call: CallId) -> &[Argument] {
        &self.arguments[self.calls[call].argument_range()]
    }

    /// Those that are not implicit.
    pub fn written_arguments(&self, call: CallId) -> impl Iterator<Item = &Argument> {
        self.arguments_of(call).iter().filter(move |it| !self.calls[call].is_implicit(it))
    }

    /// What a call passes that may land at `position`.
    pub fn passed_at(&self, call: CallId, position: Position) -> impl Iterator<Item = Variable> {
        let arguments = self.arguments_of(call).iter();
        arguments.filter(move |it| it.position.overlaps(position)).map(|it| it.variable)
    }

    /// The same, with the result of `new` as its receiver.
    pub fn supplied_at(&self, call: CallId, position: Position) -> impl Iterator<Item = Variable> {
        let Call { kind, result, .. } = self.calls[call];
        let made = result.filter(|_| kind == CallKind::Construct && position == Position::Receiver);
        self.passed_at(call, position).chain(made)
    }

    /// Each parameter of a function, with its position.
    pub fn parameters(&self, code: CodeId) -> impl Iterator<Item = (ObjectId, Position)> {
        let Code { parameters, receiver, arguments, .. } = &self.code[code];
        let all = parameters.clone().map(ObjectId).chain(*receiver).chain(*arguments);
        all.filter_map(|parameter| Some((parameter, self.parameter(parameter)?.1)))
    }

    /// The parameters of a function that an argument at `position` may land in.
    pub fn parameters_at(
        &self,
        code: CodeId,
        position: Position,
    ) -> impl Iterator<Item = ObjectId> {
        self.parameters(code).filter(move |(_, own)| own.overlaps(position)).map(|(it, _)| it)
    }

    pub fn parameter(&self, object: ObjectId) -> Option<(CodeId, Position)> {
        match self.objects[object].kind {
            ObjectKind::Parameter(code, position) => Some((code, position)),
            _ => None,
        }
    }

    /// Adds a file's facts under new numbers. Gives its top level and its exports.
    pub fn append(&mut self, file: FileFacts, id: FileId) -> (CodeId, Variable) {
        let FileFacts { facts: new, exports, .. } = file;
        let (variables, codes) = (self.variables - Variable::SHARED, self.code.len() as u32);
        let (objects, arguments) = (self.objects.len() as u32, self.arguments.len() as u32);
        let v =
            |it: Variable| if it.0 < Variable::SHARED { it } else { Variable(it.0 + variables) };
        let (c, o) = (|it: CodeId| CodeId(it.0 + codes), |it: ObjectId| ObjectId(it.0 + objects));
        let s = |it: Site| Site { code: c(it.code), ..it };

        self.untracked_reads.extend(new.untracked_reads);
        self.untracked_calls.extend(new.untracked_calls.into_iter().map(|(key, it)| (key, s(it))));
        self.untracked_stores
            .extend(new.untracked_stores.into_iter().map(|(key, it)| (key, v(it))));
        self.assigned.extend(new.assigned.into_iter().map(|(it, code)| (v(it), c(code))));
        self.generators.extend(new.generators.into_iter().map(c));
        self.proxies.extend(new.proxies.into_iter().map(|(it, handler)| (v(it), v(handler))));
        self.variables += new.variables - Variable::SHARED;
        self.code.extend(new.code.into_iter().map(|it| Code {
            span: Span { file: id, ..it.span },
            parent: it.parent.map(c),
            parameters: it.parameters.start + objects..it.parameters.end + objects,
            receiver: it.receiver.map(o),
            arguments: it.arguments.map(o),
            result: it.result.map(v),
            function: it.function.map(o),
            prototype: it.prototype.map(o),
            ..it
        }));
        self.objects.extend(new.objects.into_iter().map(|it| Object {
            home: v(it.home),
            code: c(it.code),
            kind: match it.kind {
                ObjectKind::Function(code) => ObjectKind::Function(c(code)),
                ObjectKind::Prototype(code) => ObjectKind::Prototype(c(code)),
                ObjectKind::Parameter(code, position) => ObjectKind::Parameter(c(code), position),
                kind @ (ObjectKind::Plain | ObjectKind::Collection | ObjectKind::Interface) => kind,
            },
        }));
        self.copies.extend(new.copies.into_iter().map(|(from, to)| (v(from), v(to))));
        self.members.extend(new.members.into_iter().map(|(of, key, it)| (o(of), key, v(it))));
        self.loads.extend(new.loads.into_iter().map(|it| Load {
            base: v(it.base),
            target: v(it.target),
            site: s(it.site),
            ..it
        }));
        self.stores.extend(new.stores.into_iter().map(|it| Store {
            base: v(it.base),
            source: it.source.map(v),
            site: s(it.site),
            ..it
        }));
        self.merges.extend(new.merges.into_iter().map(|it| Merge {
            heir: v(it.heir),
            source: v(it.source),
            site: s(it.site),
            ..it
        }));
        self.calls.extend(new.calls.into_iter().map(|it| Call {
            site: s(it.site),
            callee: v(it.callee),
            arguments: it.arguments.start + arguments..it.arguments.end + arguments,
            result: it.result.map(v),
            ..it
        }));
        let passed = new.arguments.into_iter();
        self.arguments.extend(passed.map(|it| Argument { variable: v(it.variable), ..it }));
        self.declarations.extend(new.declarations.into_iter().map(|it| Declaration {
            declared: match it.declared {
                Declared::Parameter(parameter) => Declared::Parameter(o(parameter)),
                Declared::Field(object, key) => Declared::Field(o(object), key),
            },
            types: v(it.types),
            instances: v(it.instances),
            ..it
        }));
        self.implementations
            .extend(new.implementations.into_iter().map(|(types, it)| (v(types), o(it))));
        self.parameter_names
            .extend(new.parameter_names.into_iter().map(|(it, name)| (o(it), name)));
        self.instances.extend(new.instances.into_iter().map(|(result, it)| (v(result), o(it))));
        self.standard_instances.extend(new.standard_instances.into_iter().map(o));
        let leaks = new.leaks.into_iter();
        self.leaks.extend(leaks.map(|it| Leak {
            variable: v(it.variable),
            site: s(it.site),
            kind: match it.kind {
                LeakKind::Implicit(owner, key) => LeakKind::Implicit(v(owner), key),
                kind => kind,
            },
        }));
        self.builtin_references.extend(
            new.builtin_references.into_iter().map(|it| BuiltinReference {
                variable: v(it.variable),
                site: s(it.site),
                ..it
            }),
        );
        let imports = new.imports.into_iter();
        self.imports.extend(imports.map(|it| Import {
            site: s(it.site),
            target: v(it.target),
            ..it
        }));
        self.module_loads.extend(new.module_loads.into_iter().map(|it| ModuleLoad {
            site: s(it.site),
            top_level: c(it.top_level),
            ..it
        }));
        self.opaque.extend(new.opaque.into_iter().map(|(kind, site, why)| (kind, s(site), why)));
        let in_file = |span: Span| Span { file: id, ..span };
        let literals = new.literals.into_iter();
        self.literals.extend(literals.map(|it| Literal { span: in_file(it.span), ..it }));
        self.addresses.extend(new.addresses);
        self.patches
            .extend(new.patches.into_iter().map(|it| Patch { span: in_file(it.span), ..it }));
        (c(CodeId(0)), v(exports))
    }
}
