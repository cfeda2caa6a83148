//! The program after name resolution, as tables indexed by id. An unresolved name becomes an
//! `Error`.

pub use super::syntax::ast::{Literal, Name};

use super::counts::{Counts, Label};
use crate::analysis::ModuleId;
use crate::effect::{EffectId, EffectSet, EffectTable, ResourceId};
use crate::eps::facts::EffectVariableId;
use crate::source::Span;
use crate::support::ids::ids;
use oxc_index::IndexVec;
use std::sync::Arc;

ids! {
    AliasId,
    ExprId,
    /// A def, a method, a `fn` or the initialiser of a module.
    FunctionId,
    /// A label or a set as it is written.
    LabelId,
    VariableId,
    /// A type as it is written.
    WrittenId,
}

#[derive(Debug, Default)]
pub struct Program {
    /// How many files it is written in. They are the first of the sources.
    pub files: usize,
    pub effects: EffectTable,
    pub operations: IndexVec<EffectId, Operation>,
    pub effect_variables: IndexVec<EffectVariableId, Name>,
    pub modules: IndexVec<ModuleId, Module>,
    pub main: Option<ModuleId>,
    pub aliases: IndexVec<AliasId, Alias>,
    pub written: IndexVec<WrittenId, Written>,
    pub functions: IndexVec<FunctionId, Function>,
    pub variables: IndexVec<VariableId, Variable>,
    pub exprs: IndexVec<ExprId, Expr>,
    /// How many labels and sets are written.
    pub labels: usize,
    /// The name of each resource, module, alias and named set, with whether it is global.
    pub declarations: Vec<(Name, bool)>,
    pub question: Question,
}

/// What `type` and `run` ask beside checking the program.
#[derive(Debug, Default)]
pub struct Question {
    /// The type that is asked about is this, or else that of what stands `at` a position.
    pub ty: Option<WrittenId>,
    pub at: Option<Span>,
    pub erases: bool,
    pub annot: Option<Counts>,
    /// The set to be safe under.
    pub under: Counts,
    pub fits: Option<WrittenId>,
    /// Whether to check that the type is a subtype of `fits`. A first pass only resolves `fits`, to
    /// tell its own errors from a failure of subtyping.
    pub checks_subtype: bool,
    pub budget: Option<Counts>,
}

#[derive(Debug)]
pub struct Operation {
    pub span: Span,
    /// The types of its parameters and its result. A bare operation has none.
    pub signature: Option<(Vec<WrittenId>, WrittenId)>,
    pub grants: Counts,
}

#[derive(Debug)]
pub struct Module {
    pub name: Name,
    /// Code outside any module, which holds every resource without requiring it.
    pub is_script: bool,
    /// Its parameters are the module's `require`s, and its body is a block of the vals and statements.
    pub initialiser: FunctionId,
    pub defs: Vec<FunctionId>,
}

#[derive(Debug)]
pub struct Alias {
    pub name: Name,
    /// A generic alias is used only through its instances, which are aliases without variables.
    pub variables: Vec<EffectVariableId>,
    pub ty: WrittenId,
    /// An instance whose effect arguments name a variable.
    pub is_open: bool,
}

/// A type as it is written, with its names resolved.
#[derive(Debug)]
pub struct Written {
    pub kind: WrittenKind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Base {
    Unit,
    Bool,
    Nat,
    String,
}

impl Base {
    pub const ALL: [(Base, &str); 4] =
        [(Base::Unit, "Unit"), (Base::Bool, "Bool"), (Base::Nat, "Nat"), (Base::String, "String")];
}

#[derive(Clone, Debug)]
pub enum WrittenKind {
    Base(Base),
    Alias(AliasId),
    /// An alias with effect arguments. Name resolution ends by putting an instance in its place.
    Applied(AliasId, Box<[WrittenLabel]>),
    Module(ModuleId),
    /// Sorted.
    Resources(Vec<ResourceId>),
    /// Sorted resources, with only these of their operations.
    Narrowed(Box<(Vec<ResourceId>, EffectSet)>),
    Object(Vec<(Name, Signature)>),
    Pair([WrittenId; 2]),
    Arrow(Box<Signature>),
    Error,
}

#[derive(Clone, Debug, Default)]
pub struct Signature {
    pub variables: Vec<EffectVariableId>,
    /// No parameters stands for one of type `Unit`.
    pub parameters: Vec<WrittenId>,
    pub label: Option<Box<WrittenLabel>>,
    pub result: Option<WrittenId>,
}

#[derive(Clone, Debug)]
pub struct WrittenLabel {
    pub id: LabelId,
    /// Equal labels share one.
    pub label: Arc<Label>,
    pub span: Span,
    /// It has an error, so nothing is checked against it.
    pub is_broken: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FunctionKind {
    Initialiser,
    Def {
        is_public: bool,
    },
    /// A def in `new`.
    Method,
    Lambda,
}

#[derive(Debug)]
pub struct Function {
    pub kind: FunctionKind,
    /// For a `fn` the text is empty, and the span is that of its head.
    pub name: Name,
    /// The `val` whose value it is written in, for naming it.
    pub held_by: Option<VariableId>,
    pub module: ModuleId,
    pub parent: Option<FunctionId>,
    /// The `import` whose body it is written in.
    pub import: Option<ExprId>,
    pub signature: Signature,
    pub parameters: Vec<VariableId>,
    /// A module's def may have no source.
    pub body: Option<ExprId>,
    /// Its free variables, each with the span of one use. Empty for a `fn`, whose free variables
    /// count as those of the function around it.
    pub captures: Vec<(VariableId, Span)>,
    /// The signature up to where a label would be written.
    pub head: Span,
    pub span: Span,
}

#[derive(Debug)]
pub struct Variable {
    pub name: Name,
    pub binding: Binding,
    /// The function in which it is bound.
    pub owner: FunctionId,
    /// All of the `require`, parameter or other construct that binds it.
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum Binding {
    /// The parameter of its owner at this position; for an initialiser, a `require`.
    Parameter(usize),
    Def(FunctionId),
    /// A `val`, a `let` or an `instantiate`.
    Val {
        ty: Option<WrittenId>,
        value: ExprId,
    },
    /// The self name of an object.
    This,
    Imported {
        value: ExprId,
    },
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprKind {
    Variable(VariableId),
    Literal(Literal),
    Pair([ExprId; 2]),
    /// `.1` or `.2`, counted from 0.
    Project(ExprId, usize),
    /// A method, or an operation. An operation that is no call's callee is performed with no arguments.
    Member(ExprId, Name),
    Call(Box<Call>),
    /// The instantiation of effect variables without a call: `f[{File.read}]`.
    Specialisation(ExprId, Box<[WrittenLabel]>),
    /// Its value is that of its last statement, or `unit` if that is a `val`.
    Block(Vec<Statement>),
    If([ExprId; 3]),
    Lambda(FunctionId),
    Object {
        this: VariableId,
        methods: Vec<FunctionId>,
    },
    Import(Box<Import>),
    Ascription(ExprId, WrittenId),
    /// Only ever the value of a module's val.
    Instantiate(ModuleId, Vec<ExprId>),
    Error,
}

#[derive(Debug)]
pub struct Call {
    pub callee: ExprId,
    pub effect_arguments: Vec<WrittenLabel>,
    /// No arguments stands for `unit`.
    pub arguments: Vec<ExprId>,
}

#[derive(Clone, Copy, Debug)]
pub enum Statement {
    /// The variable's binding has the value.
    Val(VariableId),
    Expr(ExprId),
}

#[derive(Debug)]
pub struct Import {
    pub authority: Option<WrittenLabel>,
    /// Each variable's binding has the value.
    pub bindings: Vec<VariableId>,
    pub body: ExprId,
}

impl Import {
    /// The word `import` at the start of one.
    pub fn keyword(import: Span) -> Span {
        Span { end: import.start + "import".len() as u32, ..import }
    }
}

impl Program {
    pub fn requires(&self, module: ModuleId) -> &[VariableId] {
        &self.functions[self.modules[module].initialiser].parameters
    }

    /// The `require`s of a module, and the parameters of its public defs.
    pub fn inputs(&self, module: ModuleId) -> impl Iterator<Item = VariableId> + '_ {
        let parameters = self.public_defs(module).flat_map(|def| &self.functions[def].parameters);
        self.requires(module).iter().chain(parameters).copied()
    }

    /// `require File`, or `run(job)` for a parameter.
    pub fn input_name(&self, input: VariableId) -> String {
        let Variable { name, owner, .. } = &self.variables[input];
        match &self.functions[*owner] {
            Function { kind: FunctionKind::Initialiser, .. } => format!("require {}", name.text),
            Function { kind: FunctionKind::Lambda, .. } => format!("fn({})", name.text),
            def => format!("{}({})", def.name.text, name.text),
        }
    }

    /// The module in whose text a span starts.
    pub fn module_at(&self, span: Span) -> Option<ModuleId> {
        let start = |module: &Module| self.functions[module.initialiser].span;
        let modules = self.modules.iter().as_slice();
        let after = modules
            .partition_point(|own| (start(own).file, start(own).start) <= (span.file, span.start));
        after.checked_sub(1).filter(|&at| start(&modules[at]).file == span.file).map(ModuleId::from)
    }

    /// The vals and statements of a module, in order.
    pub fn statements(&self, module: &Module) -> &[Statement] {
        match self.functions[module.initialiser].body.map(|body| &self.exprs[body].kind) {
            Some(ExprKind::Block(statements)) => statements,
            _ => &[],
        }
    }

    /// The modules that a module instantiates, each with the span of the `instantiate`.
    pub fn instantiations(&self, module: &Module) -> impl Iterator<Item = (ModuleId, Span)> {
        self.statements(module).iter().filter_map(|statement| {
            let &Statement::Val(variable) = statement else { return None };
            match self.exprs[self.value_of(variable)?] {
                Expr { kind: ExprKind::Instantiate(other, _), span } => Some((other, span)),
                _ => None,
            }
        })
    }

    pub fn public_defs(&self, module: ModuleId) -> impl Iterator<Item = FunctionId> + '_ {
        let is_public =
            |def: &FunctionId| self.functions[*def].kind == FunctionKind::Def { is_public: true };
        self.modules[module].defs.iter().copied().filter(is_public)
    }

    /// The def that the host calls.
    pub fn main_def(&self) -> Option<FunctionId> {
        self.modules[self.main?]
            .defs
            .iter()
            .copied()
            .find(|&def| self.functions[def].name.text == "main")
    }

    /// The one private def that is called from outside its module.
    pub fn private_main(&self) -> Option<FunctionId> {
        let private = FunctionKind::Def { is_public: false };
        self.main_def().filter(|&main| self.functions[main].kind == private)
    }

    /// The expression that a `val` or an imported name is bound to.
    pub fn value_of(&self, variable: VariableId) -> Option<ExprId> {
        match self.variables[variable].binding {
            Binding::Val { value, .. } | Binding::Imported { value } => Some(value),
            _ => None,
        }
    }

    /// The object and the name in `object.name` or `object.name(…)`.
    pub fn selection(&self, expr: ExprId) -> Option<(ExprId, &Name)> {
        let selected =
            if let ExprKind::Call(call) = &self.exprs[expr].kind { call.callee } else { expr };
        match &self.exprs[selected].kind {
            ExprKind::Member(object, name) => Some((*object, name)),
            _ => None,
        }
    }

    /// The arguments of a call; any other expression has none.
    pub fn arguments(&self, expr: ExprId) -> &[ExprId] {
        if let ExprKind::Call(call) = &self.exprs[expr].kind { &call.arguments } else { &[] }
    }

    pub fn operation(&self, resource: ResourceId, name: &str) -> Option<EffectId> {
        self.effects.resources[resource]
            .effects
            .iter()
            .find(|&effect| self.effects.effects[effect].operation == name)
    }

    /// The operations of some resources.
    pub fn operations_of(&self, members: &[ResourceId]) -> EffectSet {
        members.iter().flat_map(|&member| self.effects.resources[member].effects.iter()).collect()
    }

    /// The `val` or the instance of this name at a module's top level.
    pub fn module_val(&self, module: ModuleId, name: &str) -> Option<&Variable> {
        self.vals(module).map(|val| &self.variables[val]).find(|val| val.name.text == name)
    }

    /// The vals and instances at a module's top level.
    pub fn vals(&self, module: ModuleId) -> impl Iterator<Item = VariableId> + '_ {
        self.statements(&self.modules[module]).iter().filter_map(|statement| match *statement {
            Statement::Val(variable) => Some(variable),
            Statement::Expr(_) => None,
        })
    }

    /// Its name inside its module: `save`, or `saver.save` for a method. An anonymous `fn` has none.
    pub fn local_name(&self, id: FunctionId) -> String {
        let function = &self.functions[id];
        let holder = function.held_by.map(|variable| self.variables[variable].name.text.as_str());
        let outer = function.parent.map(|parent| self.functions[parent].name.text.as_str());
        let is_nested = function
            .parent
            .is_some_and(|parent| self.functions[parent].kind != FunctionKind::Initialiser);
        match (function.kind, holder.or(outer.filter(|name| is_nested && !name.is_empty()))) {
            (FunctionKind::Initialiser, _) => String::new(),
            (FunctionKind::Lambda, _) => holder.unwrap_or("").to_owned(),
            (FunctionKind::Method, Some(prefix)) => format!("{prefix}.{}", function.name.text),
            _ => function.name.text.to_string(),
        }
    }

    /// How a message speaks of a function.
    pub fn describe(&self, id: FunctionId) -> String {
        let function = &self.functions[id];
        match function.kind {
            FunctionKind::Initialiser => format!("the top level of `{}`", function.name.text),
            FunctionKind::Lambda => "this `fn`".to_owned(),
            _ => format!("`{}`", function.name.text),
        }
    }
}
