//! Decides whether constant text that is run by `eval`, `Function` or `vm` is harmless.

use super::calls::CallSyntax;
use super::{Lowered, Lowerer};
use crate::js::model::Model;
use crate::js::parse::parse;
use oxc_allocator::Allocator;
use oxc_ast::AstKind;
use oxc_ast::ast::{Argument, Expression};
use oxc_semantic::{AstNode, Semantic, SemanticBuilder};
use std::path::Path;

/// The members that lead from any value to `Function`, or to the functions that are running.
#[rustfmt::skip]
const REFLECTIVE: &[&str] = &[
    "__lookupGetter__", "callee", "caller", "constructor", "getOwnPropertyDescriptor",
    "getOwnPropertyDescriptors", "prepareStackTrace",
];

/// The most that constant code can do and still be harmless.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Harmless {
    Computes,
    /// It gets the global object, as `return this` does, and does nothing with it.
    FindsGlobalObject,
}

impl<'a> Lowerer<'a> {
    /// The callee's standard name if it runs text as code, and else the empty string.
    pub fn eval_name<'p>(&self, call: CallSyntax<'a>, path: &'p str) -> &'p str {
        match path {
            "Function" | "eval" => path,
            _ if path.starts_with("node:vm.") => path,
            _ if call.name() == "constructor" => "Function",
            _ => "",
        }
    }

    /// The result of a call whose constant code gets the global object: that object, or for
    /// `Function` a function that returns it.
    pub fn evaluated(&mut self, call: CallSyntax<'a>, path: &str) -> Lowered {
        let eval_name = Some(self.eval_name(call, path)).filter(|it| !it.is_empty())?;
        self.code_in(eval_name, call.arguments).filter(|&it| it == Harmless::FindsGlobalObject)?;
        let global = self.global("globalThis", call.span);
        if eval_name == "Function" { self.closure(call.span, |_, _| global) } else { global }
    }

    /// `None` unless the arguments are constant code that can reach nothing.
    pub fn code_in(&self, eval_name: &str, arguments: &'a [Argument<'a>]) -> Option<Harmless> {
        let is_function = eval_name == "Function";
        let parts = arguments.iter().take(if is_function { usize::MAX } else { 1 });
        let parts = parts
            .map(|it| Some(Vec::from_iter(self.constants.argument(Some(it)).as_texts()?.cloned())));
        let mut parts: Vec<_> = parts.collect::<Option<_>>()?;
        let Some(bodies) = parts.pop() else { return Some(Harmless::Computes) };
        let parameters = parts.concat().join(",");
        bodies.iter().try_fold(Harmless::Computes, |most, body| {
            // `eval('require')` hides a `require` from bundlers, and is followed as one.
            if eval_name == "eval" && body == "require" {
                return Some(most);
            }
            let own = judge(
                &format!("(function ({parameters}\n) {{{body}\n}})"),
                is_function.then_some(self.model),
            )?;
            Some(most.max(own))
        })
    }
}

/// Harmless code names only its own variables, and calls no member that it picks at run time.
/// With a `model` it may name harmless globals too; for `eval` and `vm` the caller can replace those.
fn judge(text: &str, model: Option<&Model>) -> Option<Harmless> {
    let allocator = Allocator::default();
    let parsed = parse(&allocator, text, Path::new("code.js"));
    parsed.faults.is_empty().then_some(())?;
    let semantic = SemanticBuilder::new().with_build_nodes(true).build(&parsed.program).semantic;
    let nodes = || semantic.nodes().iter();
    if nodes().all(|node| reaches_nothing(node, &semantic, model)) {
        return Some(Harmless::Computes);
    }
    let only_finds = |node: &AstNode| match node.kind() {
        AstKind::IdentifierReference(it) => matches!(it.name.as_str(), "global" | "globalThis"),
        AstKind::CallExpression(it) => it.arguments.is_empty() && it.callee.is_function(),
        kind => matches!(
            kind,
            AstKind::Program(_)
                | AstKind::ExpressionStatement(_)
                | AstKind::Function(_)
                | AstKind::FormalParameters(_)
                | AstKind::FunctionBody(_)
                | AstKind::ReturnStatement(_)
                | AstKind::ThisExpression(_)
        ),
    };
    nodes().all(only_finds).then_some(Harmless::FindsGlobalObject)
}

fn reaches_nothing(node: &AstNode, semantic: &Semantic, model: Option<&Model>) -> bool {
    match node.kind() {
        AstKind::IdentifierName(it) => !REFLECTIVE.contains(&it.name.as_str()),
        AstKind::StringLiteral(it) => !REFLECTIVE.contains(&it.value.as_str()),
        AstKind::IdentifierReference(it) if semantic.is_reference_to_global_variable(it) => {
            let is_harmless = |model: &Model| {
                model
                    .member(model.global, &it.name)
                    .is_some_and(|it| !model.builtins[it].has_authority)
            };
            it.name != "Reflect" && model.is_some_and(is_harmless)
        }
        AstKind::ComputedMemberExpression(it) => {
            matches!(it.expression, Expression::NumericLiteral(_))
        }
        AstKind::BindingProperty(it) => !it.computed,
        AstKind::AssignmentTargetPropertyProperty(it) => !it.computed,
        AstKind::ThisExpression(_) | AstKind::ImportExpression(_) | AstKind::WithStatement(_) => {
            false
        }
        _ => true,
    }
}
