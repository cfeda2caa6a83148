//! Finds patches by syntax: writes to access paths that start at a global, a built-in module or an
//! import.

use super::Lowerer;
use super::calls::CallSyntax;
use crate::js::constants::{Choice, Known};
use crate::js::facts::Patch;
use crate::source::FileId;
use oxc_ast::AstKind;
use oxc_ast::ast::Expression;
use oxc_semantic::AstNode;
use oxc_span::{GetSpan, Span};

const GLOBAL: &str = "globalThis";
const UNKNOWN_KEY: &str = "*";

/// The access path of an object that other packages can reach too, with the import that it starts
/// from, if not from a global or a built-in module.
fn shared(choice: &Choice) -> Option<(Option<Span>, &str)> {
    match choice {
        Choice::Named(path, _) => Some((None, path.as_str())),
        Choice::Import { at, path, .. } if !at.is_empty() => Some((
            Some(*at),
            if path == "default" { "" } else { path.strip_prefix("default.").unwrap_or(path) },
        )),
        _ => None,
    }
    .filter(|it| !it.1.split('.').any(|step| step == "constructor"))
}

impl<'a> Lowerer<'a> {
    pub fn patch_at(&mut self, node: &AstNode<'a>) -> Option<()> {
        let (constants, span) = (self.constants, node.kind().span());
        let is_written = || match constants.parent(node.id()) {
            AstKind::AssignmentExpression(it) => it.left.span() == span,
            AstKind::AssignmentTargetPropertyProperty(it) => it.binding.span() == span,
            AstKind::AssignmentTargetWithDefault(it) => it.binding.span() == span,
            AstKind::AssignmentTargetPropertyIdentifier(it) => it.binding.span == span,
            other => matches!(other, AstKind::ArrayAssignmentTarget(_)),
        };
        let (owner, key) = match node.kind() {
            AstKind::CallExpression(it) => return self.patch_by(CallSyntax::call(it)),
            AstKind::IdentifierReference(it) if constants.symbol(it).is_none() && is_written() => {
                (Choice::global(GLOBAL).into(), Known::text(&it.name))
            }
            AstKind::StaticMemberExpression(it) if is_written() => {
                (constants.of(&it.object), Known::text(&it.property.name))
            }
            AstKind::ComputedMemberExpression(it) if is_written() => {
                (constants.of(&it.object), constants.of(&it.expression))
            }
            _ => return None,
        };
        self.patch(&owner, &key, span, false);
        None
    }

    fn patch_by(&mut self, call: CallSyntax<'a>) -> Option<()> {
        let (constants, first, site) = (self.constants, call.argument(0)?, call.site());
        if matches!(call.name(), "__defineGetter__" | "__defineSetter__") {
            self.patch(&constants.of(call.member()?.object()), &constants.of(first), site, false);
            return None;
        }
        let (second, owner) = (call.argument(1)?, constants.of(first));
        owner.choices().iter().find_map(shared)?;
        match constants.of(call.callee).as_name().unwrap_or_default() {
            "Object.defineProperty" | "Reflect.defineProperty" | "Reflect.set" => {
                self.patch(&owner, &constants.of(second), site, false)
            }
            "Object.setPrototypeOf" | "Reflect.setPrototypeOf" => {
                self.patch(&owner, &Known::text("__proto__"), site, false)
            }
            "Object.assign" | "Object.defineProperties" => {
                for source in (1..call.arguments.len()).map(|at| call.argument(at)) {
                    let Some(Expression::ObjectExpression(literal)) = source else {
                        self.patch(&owner, &Known::default(), site, false);
                        continue;
                    };
                    for entry in &literal.properties {
                        let key = entry.as_property().map(|it| constants.key(&it.key));
                        self.patch(&owner, &key.unwrap_or_default(), site, false);
                    }
                }
            }
            // `wrap(http, 'request', wrapper)` is a patch if the callee writes to its first argument.
            _ if call.arguments.len() > 2 => {
                let key = Some(constants.of(second)).filter(|it| it.as_texts().is_some())?;
                self.patch(&owner, &key, site, true)
            }
            _ => {}
        }
        None
    }

    fn patch(&mut self, owner: &Known, key: &Known, site: Span, is_conditional: bool) {
        let span = crate::source::Span { file: FileId(0), start: site.start, end: site.end };
        let owners = owner.choices().iter().filter_map(shared);
        for (import, owner) in
            owners.filter(|_| !self.skipped.iter().any(|it| it.contains_inclusive(site)))
        {
            let keys =
                key.as_texts().map_or(vec![UNKNOWN_KEY], |all| all.map(|it| it.as_str()).collect());
            for key in keys {
                let steps = owner.split('.').filter(|it| !it.is_empty());
                let steps = steps.map(|it| if it == "@@item" { UNKNOWN_KEY } else { it });
                let mut path = Vec::from_iter(steps.chain([key]));
                match path[..] {
                    _ if import.is_some() => {}
                    // What CommonJS gives the file itself.
                    [GLOBAL, "exports" | "module" | "require" | "__dirname" | "__filename"]
                    | ["exports" | "arguments" | "undefined" | "import", ..]
                    | ["module", _] => continue,
                    [start, _, ..] if start.starts_with("node:") => {}
                    [_, "prototype", ..] => {}
                    [start, ..] if self.model.knows_start_of(start) || start == "require" => {}
                    // Other globals hold a page's or a program's own state, whose many names would be
                    // noise.
                    _ => path.truncate(2),
                }
                let (path, import) = (path.join("."), import.map(|it| (it.start, it.end)));
                self.facts.patches.push(Patch { span, import, path, is_conditional });
            }
        }
    }
}
