//! Builds each module's entry in the audit: its bound, its uses and its inputs.

use super::Values;
use super::model::Code;
use super::uses::{Uses, module_of};
use crate::analysis::conduct::{Target, Targets};
use crate::analysis::{EpsModule, Holding, Module, ModuleId, Nature};
use crate::effect::{EffectId, EffectSet};
use crate::eps::Checked;
use crate::eps::program::{ExprKind, FunctionId, FunctionKind, VariableId};
use crate::eps::syntax::ast::Literal;
use crate::support::groups::Groups;
use oxc_index::IndexVec;
use rayon::prelude::*;

pub(super) fn describe(
    checked: &Checked,
    values @ Values { model, calls, .. }: &Values,
    uses: &Uses,
) -> IndexVec<ModuleId, Module> {
    let program = &checked.program;
    let used: Groups<ModuleId, EffectId> = Groups::new(uses.reach.uses.clone());

    let module = |id: ModuleId| {
        let (source, used): (_, EffectSet) =
            (&program.modules[id], used.get(id).iter().copied().collect());
        // Where a label is wrong, the signatures promise less than the code does.
        let mut bound = uses.bounds[id].clone();
        bound.extend(used.iter());
        let name_of = |def: FunctionId| program.functions[def].name.text.to_string();
        let unfed = program.requires(id).iter().filter(|_| !model.is_instantiated[id]);
        let unfed_requires = unfed
            .filter(|&&own| is_open(checked, own))
            .map(|&own| program.variables[own].name.text.to_string());
        let uncalled =
            program.public_defs(id).filter(|def| calls.uncalled.binary_search(def).is_ok());
        let unfed = uncalled
            .flat_map(|def| &program.functions[def].parameters)
            .filter(|&&own| is_open(checked, own));
        let unfed_parameters = unfed.map(|&own| program.input_name(own));
        let defs = source.defs.iter().copied();
        let defs_without_source =
            defs.filter(|&def| program.functions[def].body.is_none()).map(name_of).collect();
        Module {
            name: source.name.text.to_string(),
            nature: Nature::Eps(EpsModule { defs_without_source }),
            declared: Some(program.functions[source.initialiser].head),
            is_root: program.main == Some(id),
            open_inputs: unfed_requires.chain(unfed_parameters).collect(),
            holdings: program.inputs(id).filter_map(|input| holding(checked, input)).collect(),
            bound,
            uses: used,
            ..Module::default()
        }
    };
    let ids = (0..program.modules.len()).into_par_iter().map(ModuleId::from);
    let mut modules: IndexVec<_, Module> = ids.map(module).collect::<Vec<_>>().into();
    for (module, targets) in modules.iter_mut().zip(targets(checked, values, uses)) {
        module.targets = Targets::new(targets);
    }
    modules
}

/// An operation is aimed at its first argument, where that is a string: `File.read("notes.txt")`.
fn targets(
    Checked { program, .. }: &Checked,
    Values { model, calls, .. }: &Values,
    uses: &Uses,
) -> IndexVec<ModuleId, Vec<Target>> {
    let mut found: IndexVec<_, _> = vec![Vec::new(); program.modules.len()].into();
    for (site, callee) in calls.callees.iter() {
        if matches!(model.codes[callee], Code::Operation(_) | Code::AnyOperation(_))
            && let Some(call) = model.sites[site].expr
            && let Some(&first) = program.arguments(call).first()
            && let ExprKind::Literal(Literal::String(text)) = &program.exprs[first].kind
            && let Some(module) = module_of(program, model, model.sites[site].caller)
        {
            found[module].extend(uses.through(site, callee).iter().map(|effect| Target {
                span: program.exprs[call].span,
                effect,
                name: text.to_string(),
                is_assumed: false,
                is_relative: false,
            }));
        }
    }
    found
}

/// `None` for an input that carries no authority.
fn holding(checked: &Checked, input: VariableId) -> Option<Holding> {
    let Checked { program, typed, .. } = checked;
    let (variable, ty) = (&program.variables[input], typed.variable_type(input));
    let effects = Some(checked.effects(ty)).filter(|effects| !effects.is_empty())?;
    let is_require = program.functions[variable.owner].kind == FunctionKind::Initialiser;
    let provider = typed.types.instances.get(&ty).copied().filter(|_| is_require);
    Some(Holding { span: variable.span, name: program.input_name(input), provider, effects })
}

/// Whether an input's type leaves open what it may do.
fn is_open(checked: &Checked, input: VariableId) -> bool {
    let (types, ty) = (&checked.typed.types, checked.typed.variable_type(input));
    if types.is_data(ty) || types.instances.contains_key(&ty) {
        return false;
    }
    let has_variable = checked.solved.effects.get(ty).iter().any(|atom| atom.effect().is_none());
    has_variable
        || types.arrows(ty).iter().any(|(arrow, is_callable)| *is_callable && arrow.is_unlabelled())
}
