//! The abstract syntax tree of a file, before names are resolved.

use crate::source::Span;
use smol_str::SmolStr;

#[derive(Clone, Debug)]
pub struct Name {
    pub text: SmolStr,
    pub span: Span,
}

/// What is asked beside checking the program. `program::Question` says what each part means.
pub struct Question<'a> {
    pub ty: Option<&'a Type>,
    pub at: Option<Span>,
    pub erases: bool,
    pub annot: Option<&'a Set>,
    pub under: Option<&'a Set>,
    pub fits: Option<&'a Type>,
    pub checks_subtype: bool,
    pub budget: Option<&'a Set>,
}

#[derive(Debug)]
pub struct Item {
    pub kind: ItemKind,
    pub span: Span,
    pub size: Size,
}

/// How many nodes of each kind an item holds, for reserving the program's tables.
#[derive(Clone, Copy, Debug, Default)]
pub struct Size {
    pub exprs: u32,
    pub types: u32,
    pub functions: u32,
    pub variables: u32,
}

#[derive(Debug)]
pub enum ItemKind {
    Resource {
        name: Name,
        operations: Vec<Operation>,
    },
    Alias {
        name: Name,
        variables: Vec<Name>,
        ty: Type,
    },
    /// `effect Upload = {…}`
    NamedSet {
        name: Name,
        set: Set,
    },
    Module {
        name: Name,
    },
    /// `require File` or `require Logger as log`
    RequireNamed {
        target: Name,
        name: Name,
    },
    /// `require log: String -> Unit` or `require File.{read}`
    RequireTyped {
        name: Name,
        ty: Type,
    },
    Instantiate {
        module: Name,
        arguments: Vec<Expr>,
        name: Name,
    },
    Def(Box<Def>),
    Statement(Statement),
}

#[derive(Debug)]
pub struct Operation {
    pub name: Name,
    /// A bare operation has none.
    pub signature: Option<(Vec<Parameter>, Type)>,
    pub grants: Option<Set>,
}

#[derive(Debug)]
pub struct Def {
    pub private: Option<Span>,
    pub name: Name,
    pub variables: Vec<Name>,
    pub parameters: Vec<Parameter>,
    pub result: Option<Type>,
    pub label: Option<Label>,
    pub body: Option<Expr>,
    /// From `def` to the end of the parameters or result type: a label goes straight after it.
    pub head: Span,
    pub span: Span,
}

#[derive(Debug)]
pub struct Parameter {
    pub name: Name,
    pub ty: Type,
}

#[derive(Debug)]
pub struct Label {
    pub with: Set,
    pub grants: Option<Set>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Set {
    pub entries: Vec<Entry>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Entry {
    /// A resource; or where there is no operation, an effect variable or a named set.
    pub name: Name,
    /// `*` stands for every operation.
    pub operation: Option<Name>,
    /// The digits of `must` and of `may`, which has none for `inf`.
    pub counts: Option<Box<(Name, Option<Name>)>>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum TypeKind {
    Named(Name),
    /// An alias with effect arguments.
    Applied(Box<(Name, Vec<Set>)>),
    Resources(Vec<Name>),
    /// The resources, and the operations that are kept.
    Narrowed(Box<[Vec<Name>; 2]>),
    Object(Vec<Def>),
    Pair(Box<[Type; 2]>),
    Arrow(Box<Arrow>),
}

#[derive(Debug)]
pub struct Arrow {
    pub variables: Vec<Name>,
    pub parameters: Vec<Type>,
    pub label: Option<Label>,
    pub result: Type,
}

#[derive(Debug)]
pub enum Statement {
    Val(Box<Val>),
    Expr(Expr),
}

#[derive(Debug)]
pub struct Val {
    pub name: Name,
    pub ty: Option<Type>,
    pub value: Expr,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Literal {
    Unit,
    Bool(bool),
    /// eps has no arithmetic, so a number stays as its digits.
    Nat(SmolStr),
    /// The text between the quotes, as written.
    String(SmolStr),
}

#[derive(Debug)]
pub enum ExprKind {
    Name(Name),
    Literal(Literal),
    Pair(Box<[Expr; 2]>),
    /// `.1` or `.2`, counted from 0.
    Project(Box<Expr>, usize),
    Member(Box<Expr>, Name),
    Call(Box<Call>),
    /// Effect arguments without a call.
    Specialisation(Box<(Expr, Vec<Set>)>),
    /// A `let` is a block of its binding and its body.
    Block(Vec<Statement>),
    If(Box<[Expr; 3]>),
    Function(Box<Function>),
    Object {
        this: Option<Box<Name>>,
        defs: Vec<Def>,
    },
    Import(Box<Import>),
    Ascription(Box<(Expr, Type)>),
}

#[derive(Debug)]
pub struct Call {
    pub callee: Expr,
    pub effect_arguments: Vec<Set>,
    pub arguments: Vec<Expr>,
}

#[derive(Debug)]
pub struct Function {
    pub variables: Vec<Name>,
    pub parameters: Vec<Parameter>,
    pub body: Expr,
    pub head: Span,
}

#[derive(Debug)]
pub struct Import {
    pub authority: Option<Set>,
    pub bindings: Vec<(Name, Expr)>,
    pub body: Expr,
}
