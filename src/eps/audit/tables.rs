//! The relations of the effects and safety programs as tables, and what their numbers stand for.

use super::model::{Code, Model, Slot};
use crate::analysis::{Analysis, ModuleId, Relation};
use crate::effect::ResourceId;
use crate::eps::Checked;
use crate::eps::facts::{Atom, TypeId};
use crate::eps::program::FunctionKind;
use crate::eps::rules::safety::Fault;
use crate::eps::rules::tables::table;
use crate::eps::typing::sets::Set;
use crate::eps::typing::{Printer, label_text};
use crate::source::Span;
use std::collections::BTreeSet;

pub fn type_tables(checked: &Checked) -> Vec<Relation> {
    let Checked { program, typed, solved, verdict, .. } = checked;
    let (facts, safety) = (&solved.facts, &verdict.safety_facts);
    let atom = |atom: Atom| match atom {
        Atom::Effect(_) => typed.atom_name(program, atom).to_owned(),
        Atom::Variable(variable) => format!("{}#{variable}", typed.atom_name(program, atom)),
    };
    let (variable, effect) = (|id| atom(Atom::Variable(id)), |id| program.effects.name(id));
    let resource = |id: ResourceId| &program.effects.resources[id].name;
    let fault = |fault| match fault {
        Fault::Generic => "has effect variables".to_owned(),
        Fault::Limits(limited) => format!("limits {}", atom(limited)),
        Fault::Demands => "demands or promises".to_owned(),
        Fault::Obliges => "grants an obligation".to_owned(),
    };
    let [effects, ho_effects] =
        [&solved.effects, &solved.ho_effects].map(|groups| Vec::from_iter(groups.iter()));
    let (has, leads) = (Vec::from_iter(solved.has.iter()), Vec::from_iter(solved.leads.iter()));
    let held = |is_higher_order| {
        let questions = verdict.safety.holds.iter().map(|&id| (id, &typed.questions[id]));
        Vec::from_iter(
            questions
                .filter(move |(_, question)| question.is_higher_order == is_higher_order)
                .map(|(id, question)| (id, question.ty)),
        )
    };
    vec![
        table!("operation", facts.operations, |(a, b)| resource: resource(a), effect: effect(b)),
        table!("grants", facts.grants, |(a, b)| effect: effect(a), granted: effect(b)),
        table!("type_member", facts.members, |(a, b)| type: a, resource: resource(b)),
        table!("type_part", facts.parts, |(a, b)| type: a, part: b),
        table!("type_parameter", facts.parameters, |(a, b)| arrow: a, type: b),
        table!("type_result", facts.results, |(a, b)| arrow: a, type: b),
        table!("labelled", facts.labelled, |(a, b)| arrow: a, set: b),
        table!("unlabelled", facts.unlabelled, |(a, b)| arrow: a, set: b),
        table!("binds", facts.binds, |(a, b)| arrow: a, variable: variable(b)),
        table!("names", facts.names, |(a, b)| set: a, atom: atom(b)),
        table!("includes", facts.includes, |(a, b)| set: a, other: b),
        table!("charges", facts.charges, |(a, b)| set: a, type: b),
        table!("ho_charges", facts.ho_charges, |(a, b)| set: a, type: b),
        table!("rewrites", facts.rewrites, |(a, b)| set: a, other: b),
        table!("hides", facts.hides, |(a, b)| set: a, atom: atom(b)),
        table!("substitutes", facts.substitutes, |(a, b, c)| set: a, variable: variable(b), argument: c),
        table!("closed", facts.closed, |a| set: a),
        table!("put_for", facts.substituted_for, |(a, b)| variable: variable(a), set: b),
        table!("chosen", facts.chosen, |(a, b)| set: a, type: b),
        table!("effects", effects, |(a, b)| type: a, atom: atom(b)),
        table!("ho_effects", ho_effects, |(a, b)| type: a, atom: atom(b)),
        table!("has", has, |(a, b)| set: a, atom: atom(b)),
        table!("leads", leads, |(a, b)| effect: effect(a), granted: effect(b)),
        table!("asks_safe", safety.asks_safe, |(a, b)| question: a, type: b),
        table!("asks_ho_safe", safety.asks_ho_safe, |(a, b)| question: a, type: b),
        table!("under", safety.under, |(a, b)| question: a, atom: atom(b)),
        table!("unlimited", safety.unlimited, |(a, b)| arrow: a, atom: atom(b)),
        table!("demanding", safety.demanding, |a| arrow: a),
        table!("obliging", safety.obliging, |a| arrow: a),
        table!("unsafe", verdict.safety.faults, |(a, b, c)| question: a, arrow: b, fault: fault(c)),
        table!("safe", held(false), |(a, b)| question: a, type: b),
        table!("ho_safe", held(true), |(a, b)| question: a, type: b),
    ]
}

/// The capabilities, methods and imports of the program, and a key to the numbers in the other tables.
pub fn key_tables(checked: &Checked, model: &Model, analysis: &Analysis) -> Vec<Relation> {
    let Checked { program, typed, solved, labels, .. } = checked;
    let location = |span: Span| analysis.sources.location(span);
    let module = |id: ModuleId| &program.modules[id].name.text;
    let label_of = |set| &labels[set];
    let printer = Printer::new(program, typed).with_labels(&label_of);
    let facts = &solved.facts;
    let inner = [&facts.parts, &facts.parameters, &facts.results]
        .into_iter()
        .flatten()
        .flat_map(|&(a, b)| [a, b]);
    let charged = [&facts.charges, &facts.ho_charges].into_iter().flatten().map(|&(_, ty)| ty);
    let types: BTreeSet<TypeId> = inner
        .chain(charged)
        .chain(program.functions.indices().map(|id| typed.function_type(id)))
        .collect();
    let kind = |set: &Set| match set {
        Set::Written { .. } => "written",
        Set::Operation(_) => "operation",
        Set::Unlimited { is_closed: true } => "captured",
        Set::Unlimited { .. } => "charged",
        Set::Least(_) => "least",
        Set::Substituted { .. } => "substituted",
        Set::Inferred { .. } => "inferred",
    };
    let requires = Vec::from_iter(
        program
            .modules
            .indices()
            .flat_map(|id| program.requires(id).iter().map(move |&own| (id, own))),
    );
    let is_method = |(_, function): &(_, &crate::eps::program::Function)| {
        function.kind != FunctionKind::Initialiser
    };
    let methods = Vec::from_iter(program.functions.iter_enumerated().filter(is_method));
    let set_of = |id| {
        typed
            .types
            .arrow(typed.function_type(id))
            .and_then(|arrow| arrow.label.set())
            .map(|set| set.to_string())
    };
    let captures = methods.iter().flat_map(|&(id, function)| {
        function.captures.iter().map(move |&(variable, _)| (id, variable))
    });
    let bounds = analysis
        .modules
        .iter_enumerated()
        .flat_map(|(id, module)| module.bound.iter().map(move |effect| (id, effect)));
    let code = |code: &Code| match code {
        Code::Function(id) => {
            format!("{}.{}", module(program.functions[*id].module), program.local_name(*id))
        }
        Code::Operation(effect) => program.effects.name(*effect).to_owned(),
        Code::Junction => "(junction)".to_owned(),
        Code::StandIn { .. } | Code::AnyOperation(_) => "(stand-in)".to_owned(),
    };
    let slot = |(id, slot): (_, &Slot)| match *slot {
        Slot::Variable(variable) => Some((
            id,
            program.variables[variable].name.text.as_str(),
            program.variables[variable].span,
        )),
        Slot::Allocated(expr, _) => Some((id, "(made here)", program.exprs[expr].span)),
        Slot::Def(def) => {
            Some((id, program.functions[def].name.text.as_str(), program.functions[def].head))
        }
        Slot::Returned(def) => Some((id, "(returned)", program.functions[def].head)),
        Slot::Other => None,
    };
    let sites = model
        .sites
        .iter_enumerated()
        .map(|(id, site)| (id, site.caller, site.expr.map(|expr| program.exprs[expr].span)));
    let values = model.values.iter_enumerated().filter_map(|(id, value)| Some((id, value.code?)));
    vec![
        table!("capabilities", requires, |(a, b)| module: module(a), name: program.variables[b].name.text, type: typed.variable_type(b), place: location(program.variables[b].span)),
        table!("methods", methods, |(a, b)| code: a, module: module(b.module), name: program.local_name(a), type: typed.function_type(a), set: set_of(a).unwrap_or_default(), place: location(b.head)),
        table!("free_variables", Vec::from_iter(captures), |(a, b)| code: a, name: program.variables[b].name.text, type: typed.variable_type(b)),
        table!("imports", Vec::from_iter(&typed.imports), |a| authority: a.authority, needed: a.needed, place: location(program.exprs[a.expr].span)),
        table!("bound", Vec::from_iter(bounds), |(a, b)| module: module(a), effect: program.effects.name(b)),
        table!("types", types, |a| type: a, text: printer.text(a)),
        table!("sets", Vec::from_iter(typed.sets.iter_enumerated()), |(a, b)| set: a, kind: kind(b), label: label_text(program, typed, &labels[a])),
        table!("codes", Vec::from_iter(model.codes.iter_enumerated()), |(a, b)| code: a, name: code(b)),
        table!("slots", Vec::from_iter(model.slots.iter_enumerated().filter_map(slot)), |(a, b, c)| slot: a, name: b, place: location(c)),
        table!("sites", Vec::from_iter(sites), |(a, b, c)| site: a, caller: b, place: c.map(location).unwrap_or_default()),
        table!("functions", Vec::from_iter(values), |(a, b)| value: a, code: b),
    ]
}
