//! What an audit says of each module.

use super::Values;
use super::holdings::Holdings;
use super::uses::Uses;
use crate::analysis::Module;
use crate::effect::EffectId;
use crate::eps::Checked;
use crate::eps::program::{FunctionId, VariableId};
use crate::eps::typing::types::ArrowLabel;
use crate::facts::ModuleId;
use crate::groups::Groups;
use rayon::prelude::*;

/// Each module as far as it does not depend on what it uses.
pub fn outline(checked: &Checked, Values { model, calls, .. }: &Values) -> Vec<Module> {
    let program = &checked.program;
    let module = |id: ModuleId| {
        let source = &program.modules[id];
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
        let unfed_parameters = unfed
            .map(|&own| &program.variables[own])
            .map(|own| format!("{}({})", name_of(own.owner), own.name.text));
        Module {
            name: source.name.text.to_string(),
            bare_name: source.name.text.to_string(),
            declared: Some(program.functions[source.initialiser].head),
            is_root: program.main == Some(id),
            defs_without_source: source
                .defs
                .iter()
                .copied()
                .filter(|&def| program.functions[def].body.is_none())
                .map(name_of)
                .collect(),
            open_inputs: unfed_requires.chain(unfed_parameters).collect(),
            ..Module::default()
        }
    };
    (0..program.modules.len()).into_par_iter().map(ModuleId::from).map(module).collect()
}

pub fn complete(modules: &mut [Module], holdings: &Holdings, uses: &Uses) {
    let used: Groups<ModuleId, EffectId> = Groups::new(uses.reach.uses.clone());
    modules.par_iter_mut().enumerate().for_each(|(id, module)| {
        let id = ModuleId::from(id);
        module.uses = used.get(id).iter().copied().collect();
        // Where a label is wrong, the signatures promise less than the code does.
        module.bound = uses.bounds[id].iter().chain(module.uses.iter()).collect();
        module.holdings = holdings.of_module(id, &module.uses);
    });
}

/// Whether an input's type leaves open what it may do.
fn is_open(checked: &Checked, input: VariableId) -> bool {
    let (types, ty) = (&checked.typed.types, checked.typed.variable_type(input));
    if types.is_data(ty) || types.instances.contains_key(&ty) {
        return false;
    }
    let has_variable = checked.solved.effects.get(ty).iter().any(|atom| atom.effect().is_none());
    has_variable
        || types.arrows(ty).iter().any(|(arrow, is_callable)| {
            *is_callable && matches!(arrow.label, ArrowLabel::Unlabelled(_))
        })
}
