//! Suggestions that narrow or remove an input: a `require` or a parameter.

use super::Audited;
use super::change::{Candidate, Change, List, whole_item};
use super::demands::Demands;
use crate::analysis::advice::Narrower;
use crate::effect::{EffectId, EffectSet};
use crate::eps::facts::TypeId;
use crate::eps::program::*;
use crate::eps::typing::types::{Method, Type};
use crate::eps::typing::{Printer, resources_text};
use crate::eps::{Checked, deep};
use crate::source::{Edit, Span};
use crate::text::words;

pub struct Inputs<'a> {
    audited: Audited<'a>,
    pub demands: Demands<'a>,
}

/// A `require` or a parameter that is written in the source, and is not taken on trust.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    id: VariableId,
    variable: &'a Variable,
    owner: &'a Function,
    position: usize,
    /// What code without source in its module may do with it.
    unseen_uses: Option<&'a EffectSet>,
}

impl Input<'_> {
    fn is_require(&self) -> bool {
        self.owner.kind == FunctionKind::Initialiser
    }
}

impl<'a> Inputs<'a> {
    pub fn new(audited: Audited<'a>) -> Self {
        Self { audited, demands: Demands::new(audited.checked) }
    }

    pub fn input(&self, id: VariableId) -> Option<Input<'a>> {
        let program = &self.audited.checked.program;
        let variable = &program.variables[id];
        let Binding::Parameter(position) = variable.binding else { return None };
        let owner = &program.functions[variable.owner];
        let (is_require, module) =
            (owner.kind == FunctionKind::Initialiser, &self.audited.modules[owner.module]);
        let lacks_source = is_require && !module.defs_without_source().is_empty();
        let is_implicit = is_require && program.modules[owner.module].is_script;
        let unseen_uses = lacks_source.then_some(&module.uses);
        (owner.body.is_some() && !is_implicit).then_some(Input {
            id,
            variable,
            owner,
            position,
            unseen_uses,
        })
    }

    fn replace(&self, input: Input, verb: &str, text: String, drops: EffectSet) -> Candidate {
        let name = self.audited.checked.program.input_name(input.id);
        let edit = Edit::new(input.variable.span, text);
        Candidate::replace(Some(input.owner.module), format!("{verb} `{name}`"), edit, drops)
    }

    /// Removes an input that nothing mentions, if no argument that is passed for it has an effect.
    pub fn removal(&self, input: Input) -> Option<Candidate> {
        let Audited { sources, checked, .. } = self.audited;
        let Checked { program, typed, .. } = checked;
        let is_removable = match input.owner.kind {
            FunctionKind::Initialiser => input.unseen_uses.is_none(),
            // Code without source may be among its callers.
            FunctionKind::Def { .. } => typed.sourceless.is_empty(),
            _ => false,
        };
        if !is_removable || self.demands.is_mentioned(input.id) {
            return None;
        }
        let mut changes = vec![match input.is_require() {
            true => Change::Edit(Edit::new(whole_item(sources, input.variable.span), "")),
            false => Change::Unlist(List::Parameters(input.variable.owner), input.position),
        }];
        for &site in self.demands.callers.get(input.variable.owner) {
            let arguments = match &program.exprs[site].kind {
                ExprKind::Instantiate(_, arguments) => arguments,
                _ => program.arguments(site),
            };
            arguments.get(input.position).filter(|&&argument| is_inert(checked, argument))?;
            changes.push(Change::Unlist(List::Arguments(site), input.position));
        }
        let drops = checked.effects(typed.variable_type(input.id));
        let mut suggestion = self.replace(input, "remove", String::new(), drops).suggestion;
        suggestion.narrower = Narrower::Remove;
        Some(Candidate { suggestion, changes })
    }

    /// A resource with only the operations that are asked of it.
    pub fn narrowed_resource(&self, input: Input) -> Option<Candidate> {
        let Audited { sources, checked: Checked { program, typed, .. }, .. } = self.audited;
        let ty = typed.variable_type(input.id);
        let Type::Resources(members) = typed.types.kind(ty) else { return None };
        let (all, mut names) = (typed.operations(program, ty), self.demands.members(input.id)?);
        let name = |effect: EffectId| program.effects.effects[effect].operation.as_str();
        names.extend(
            input
                .unseen_uses
                .iter()
                .flat_map(|uses| uses.iter())
                .filter(|&own| all.contains(own))
                .map(name),
        );
        let kept: EffectSet = all.iter().filter(|&own| names.contains(name(own))).collect();

        let (whole, written) = (
            input.variable.span,
            program.written[input.owner.signature.parameters[input.position]].span,
        );
        let text = [
            sources.text(Span { end: written.start, ..whole }),
            &resources_text(program, members, Some(&kept)),
            sources.text(Span { start: written.end, ..whole }),
        ];
        let drops = self.audited.checked.dropped_by_narrowing(ty, kept)?;
        Some(self.replace(input, "narrow", text.concat(), drops))
    }

    /// An object with only the methods that are asked of it.
    pub fn narrowed_object(&self, input: Input) -> Option<Candidate> {
        let checked = self.audited.checked;
        let ty = checked.typed.variable_type(input.id);
        let Type::Object(methods) = checked.typed.types.kind(ty) else { return None };
        let names = self.demands.members(input.id)?;
        let may_be_used_unseen = |method: TypeId| {
            let effects = checked.effects(method);
            input
                .unseen_uses
                .is_some_and(|uses| effects.is_empty() || !effects.within(uses).is_empty())
        };
        let (kept, mut gone): (Vec<&Method>, Vec<_>) =
            methods.iter().partition(|(name, method)| {
                names.contains(name.as_str()) || may_be_used_unseen(*method)
            });
        let left: EffectSet =
            kept.iter().flat_map(|own| Vec::from_iter(checked.effects(own.1).iter())).collect();
        let drops = checked.effects(ty).less(&left);
        if drops.is_empty() || self.would_open(input, &kept) {
            return None;
        }

        let labels = |set| &checked.labels[set];
        let printer = Printer::new(&checked.program, &checked.typed).with_labels(&labels).in_full();
        let defs = Vec::from_iter(kept.iter().map(|(name, ty)| printer.def_text(name, *ty)));
        let ty = if defs.is_empty() { "Unit".into() } else { format!("{{ {} }}", defs.join("; ")) };
        let keyword = if input.is_require() { "require " } else { "" };
        gone.retain(|own| !checked.effects(own.1).within(&drops).is_empty());
        let gone = Vec::from_iter(gone.iter().map(|(name, _)| format!("`{name}`")));
        let text = format!("{keyword}{}: {ty}", input.variable.name.text);
        let reason = format!("it never calls {}", words::first_few(&gone, 3));
        Some(self.replace(input, "narrow", text, drops).because(reason))
    }

    /// Whether narrowing would make the input open. A module's name, as a type, fixes what its
    /// unlabelled defs do. An object type does not, if the program passes nothing for it.
    fn would_open(&self, input: Input, kept: &[&Method]) -> bool {
        let types = &self.audited.checked.typed.types;
        let is_unlabelled = |(_, ty): &&Method| {
            types
                .arrows(*ty)
                .iter()
                .any(|(arrow, is_callable)| *is_callable && arrow.is_unlabelled())
        };
        self.demands.callers.get(input.variable.owner).is_empty() && kept.iter().any(is_unlabelled)
    }
}

/// Whether evaluating an expression can do nothing, so that a run is the same without it.
fn is_inert(checked: &Checked, expr: ExprId) -> bool {
    let Checked { program, typed, .. } = checked;
    deep(|| match program.exprs[expr].kind {
        ExprKind::Variable(_)
        | ExprKind::Literal(_)
        | ExprKind::Lambda(_)
        | ExprKind::Object { .. } => true,
        ExprKind::Member(object, _) => {
            !matches!(typed.types.kind(typed.expr_types[object]), Type::Resources(_))
                && is_inert(checked, object)
        }
        ExprKind::Pair(parts) => parts.iter().all(|&part| is_inert(checked, part)),
        ExprKind::Project(inner, _)
        | ExprKind::Ascription(inner, _)
        | ExprKind::Specialisation(inner, _) => is_inert(checked, inner),
        _ => false,
    })
}
