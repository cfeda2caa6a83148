//! The type, the cost and the captures of what stands at a position.

use crate::effect::EffectSet;
use crate::eps::Checked;
use crate::eps::counts::Label;
use crate::eps::facts::{Atom, SetId, TypeId};
use crate::eps::infer::least_label;
use crate::eps::labels::budget;
use crate::eps::program::{ExprId, ExprKind, FunctionId, Import, VariableId};
use crate::eps::solved::Solved;
use crate::eps::typing::sets::{Source, Step};
use crate::eps::typing::{Subject, facts};
use crate::source::Span;

pub struct Inspection {
    pub subject: Subject,
    pub span: Span,
    pub ty: TypeId,
    /// `effects(ty)`: what a holder of the value can touch.
    pub effects: Effects,
    /// The least label under which an expression can be evaluated.
    pub cost: Option<Label>,
    /// The label of the def that it is or names; where that has none, its least label.
    pub label: Option<(FunctionId, Label)>,
    /// Its free variables, in order of their first use, each with the `effects` of its type.
    pub captures: Vec<(VariableId, Effects)>,
    /// The ε of the `import` that it is, or whose body it is in.
    pub epsilon: Option<Label>,
}

pub struct Effects {
    /// With each effect variable replaced by all that is substituted for it.
    pub concrete: EffectSet,
    /// The effect variables that are free in the type.
    pub variables: Vec<Atom>,
}

pub fn inspect(checked: &Checked, at: Span) -> Option<Inspection> {
    let Checked { program, typed, labels, .. } = checked;
    let subject = typed.subject_at(program, at)?;
    let (ty, span) = (
        typed.subject_type(subject),
        match subject {
            Subject::Expr(expr) => program.exprs[expr].span,
            Subject::Variable(variable) => program.variables[variable].name.span,
            Subject::Def(def) => program.functions[def].span,
        },
    );
    let free =
        if let Subject::Variable(_) = subject { Vec::new() } else { free_variables(checked, span) };
    // The rules have been run only on the types that checking needed.
    let roots = free.iter().map(|&variable| typed.variable_type(variable)).chain([ty]);
    let solved = Solved::new(facts::facts(program, typed, roots));
    let effects = |ty| {
        let atoms = solved.atoms(typed, Source::Effects(ty));
        let variables = atoms.iter().copied().filter(|atom| atom.effect().is_none()).collect();
        Effects { concrete: solved.concrete(typed, atoms), variables }
    };

    let inside = import_around(checked, span);
    let expr = if let Subject::Expr(expr) = subject { Some(expr) } else { None };
    let own_import = typed.imports.iter().find(|import| Some(import.expr) == expr);
    let def = typed.types.arrow(ty).and_then(|arrow| arrow.source).filter(|_| inside.is_none());
    let label = |def: FunctionId| match &program.functions[def].signature.label {
        Some(written) => Some(Label::clone(&written.label)),
        None => least_label(checked, def),
    };
    Some(Inspection {
        subject,
        span,
        ty,
        effects: effects(ty),
        // The body of an import is typed without effects.
        cost: expr.filter(|_| inside.is_none()).map(|expr| cost(checked, expr)),
        label: def.and_then(|def| Some((def, label(def)?))),
        captures: free.into_iter().map(|own| (own, effects(typed.variable_type(own)))).collect(),
        epsilon: own_import
            .map(|import| import.authority)
            .or(inside)
            .map(|set| labels[set].clone()),
    })
}

fn free_variables(checked: &Checked, span: Span) -> Vec<VariableId> {
    let program = &checked.program;
    let mentions = program.exprs.iter().filter_map(|expr| match expr.kind {
        ExprKind::Variable(variable) if span.contains(expr.span) => Some(variable),
        _ => None,
    });
    let free = mentions.filter(|&variable| !span.contains(program.variables[variable].name.span));
    indexmap::IndexSet::<_>::from_iter(free).into_iter().collect()
}

/// The ε of the import in whose body a span is.
fn import_around(checked: &Checked, span: Span) -> Option<SetId> {
    let exprs = &checked.program.exprs;
    let holds = |expr: ExprId| matches!(&exprs[expr].kind, ExprKind::Import(own) if exprs[own.body].span.contains(span));
    checked.typed.imports.iter().find(|import| holds(import.expr)).map(|import| import.authority)
}

fn cost(checked: &Checked, expr: ExprId) -> Label {
    let Checked { program, typed, labels, .. } = checked;
    if let (ExprKind::Instantiate(..), Some(held)) =
        (&program.exprs[expr].kind, typed.charges[expr])
    {
        return labels[held].clone();
    }
    let span = program.exprs[expr].span;
    let bodies = program
        .functions
        .iter_enumerated()
        .filter_map(|(id, own)| Some((program.exprs[own.body?].span, id)));
    // A script of one statement has the span of that statement, and its functions come after it.
    let around = bodies
        .filter(|(body, _)| body.contains(span))
        .min_by_key(|&(body, id)| (body.end - body.start, std::cmp::Reverse(id)));
    let steps = around
        .and_then(|(_, function)| typed.skeleton(function))
        .map_or(&[][..], |skeleton| &skeleton.steps);
    budget::least(&steps_within(steps, span), |set| &labels[set])
}

/// The calls inside a span, and the forks that have both their branches inside it.
fn steps_within(steps: &[Step], span: Span) -> Vec<Step> {
    let (mut is_kept, mut forks) = (vec![false; steps.len()], Vec::new());
    for (at, step) in steps.iter().enumerate() {
        match *step {
            Step::Call(call) => is_kept[at] = span.contains(call.span),
            Step::Fork(branch) => forks.push((at, span.contains(branch))),
            Step::Otherwise(branch) if let Some(&(fork, is_inside)) = forks.last() => {
                is_kept[fork] = is_inside && span.contains(branch);
                is_kept[at] = is_kept[fork];
            }
            Step::Join if let Some((fork, _)) = forks.pop() => is_kept[at] = is_kept[fork],
            _ => {}
        }
    }
    steps.iter().zip(is_kept).filter(|(_, is_kept)| *is_kept).map(|(step, _)| *step).collect()
}

/// Each `import` that has no ε written, with the end of its keyword and the ε that is inferred.
pub fn inferred_epsilons(checked: &Checked) -> impl Iterator<Item = (Span, &Label)> {
    let inferred = checked.typed.imports.iter().filter(|import| import.authority == import.needed);
    inferred.map(|import| {
        let keyword = Import::keyword(checked.program.exprs[import.expr].span);
        (Span { start: keyword.end, ..keyword }, &checked.labels[import.authority])
    })
}
