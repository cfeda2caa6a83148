//! How authority enters each module, and the narrower `require` that would do.

use crate::analysis::{Holding, Narrower};
use crate::effect::{EffectSet, ResourceId};
use crate::eps::Checked;
use crate::eps::counts::{Counts, Entry, Label};
use crate::eps::program::*;
use crate::eps::typing::sets::{Set, Source};
use crate::eps::typing::types::{Arrow, ArrowLabel, Type, Types};
use crate::eps::typing::{Printer, label_text};
use crate::facts::{Atom, ModuleId, TypeId};
use crate::groups::Groups;
use crate::ids::IdVec;

pub struct Holdings<'a> {
    checked: &'a Checked,
    mentions: IdVec<VariableId, u32>,
    /// The mentions that neither select from the variable nor call it.
    handed_on: IdVec<VariableId, u32>,
    /// The calls and selections that are made directly on each variable.
    direct: Groups<VariableId, ExprId>,
    /// Whether any label counts, so that a narrower operation must count too.
    is_counted: bool,
}

/// What a module does with one variable.
struct Usage<'a> {
    /// Each member that it selects, with a call or selection that does so.
    members: Vec<(&'a str, ExprId)>,
    /// It is also passed on, or code without source can use it.
    escapes: bool,
    uses: &'a EffectSet,
}

impl<'a> Holdings<'a> {
    pub fn new(checked: &'a Checked) -> Self {
        let program = &checked.program;
        let mut mentions: IdVec<_, u32> = vec![0; program.variables.len()].into();
        let mut is_receiver = vec![false; program.exprs.len()];
        let (mut handed_on, mut direct) = (mentions.clone(), Vec::new());
        // An expression comes before its parts.
        for (id, expr) in program.exprs.iter() {
            match &expr.kind {
                ExprKind::Member(object, _) => is_receiver[usize::from(*object)] = true,
                ExprKind::Call(call) => is_receiver[usize::from(call.callee)] = true,
                _ => {}
            }
            if let ExprKind::Variable(variable) = expr.kind {
                mentions[variable] += 1;
                handed_on[variable] += u32::from(!is_receiver[usize::from(id)]);
            } else if let Some((object, _)) = program.selection(id)
                && let ExprKind::Variable(variable) = program.exprs[object].kind
            {
                direct.push((variable, id));
            }
        }
        let is_counted = |set: &Set| matches!(set, Set::Written { label, .. } if !is_plain(label));
        let is_counted =
            checked.typed.sets.values().any(is_counted) || !checked.solved.facts.grants.is_empty();
        Self { checked, mentions, handed_on, direct: Groups::new(direct), is_counted }
    }

    fn effects(&self, source: Source) -> EffectSet {
        self.checked
            .solved
            .concrete(&self.checked.typed, self.checked.solved.atoms(&self.checked.typed, source))
    }

    pub fn of_module(&self, id: ModuleId, uses: &EffectSet) -> Vec<Holding> {
        let Checked { program, typed, .. } = self.checked;
        let module = &program.modules[id];
        let lacks_source = module.defs.iter().any(|&def| program.functions[def].body.is_none());
        let parameters = program.public_defs(id).flat_map(|def| &program.functions[def].parameters);
        let holding = |&id: &VariableId| {
            let (variable, ty) = (&program.variables[id], typed.variable_type(id));
            let effects = self.effects(Source::Effects(ty));
            if effects.is_empty() {
                return None;
            }
            let (name, is_require) = (&variable.name.text, variable.owner == module.initialiser);
            let can_narrow = !(is_require && module.is_script)
                && effects.iter().any(|effect| !uses.contains(effect));
            let narrower = match (can_narrow, self.mentions[id]) {
                (false, _) => None,
                (true, 0) if !lacks_source => Some(Narrower::Remove),
                // The host gives only whole resources.
                _ if is_require
                    && program.main == Some(program.functions[variable.owner].module) =>
                {
                    None
                }
                // What is only passed through must stay as wide as its receivers need.
                _ if self.handed_on[id] > 0 && (!is_require || effects.within(uses).is_empty()) => {
                    None
                }
                (true, _) => self.narrower(id, ty, uses, lacks_source).map(|ty| {
                    Narrower::Replace(format!(
                        "{}{name}: {ty}",
                        if is_require { "require " } else { "" }
                    ))
                }),
            };
            let name = if is_require {
                format!("require {name}")
            } else {
                format!("{}({name})", program.functions[variable.owner].name.text)
            };
            Some(Holding {
                span: variable.span,
                name,
                provider: typed.types.instances.get(&ty).copied().filter(|_| is_require),
                effects,
                narrower,
            })
        };
        program.requires(id).iter().chain(parameters).filter_map(holding).collect()
    }

    fn narrower(
        &self,
        variable: VariableId,
        ty: TypeId,
        uses: &EffectSet,
        lacks_source: bool,
    ) -> Option<String> {
        let Checked { program, typed, .. } = self.checked;
        let direct = self.direct.get(variable);
        let members = direct
            .iter()
            .filter_map(|&expr| Some((program.selection(expr)?.1.text.as_str(), expr)))
            .collect();

        let usage = Usage { members, escapes: lacks_source || self.handed_on[variable] > 0, uses };
        let methods = match typed.types.shape(ty) {
            Type::Resources(members) => self.operations(members, &usage),
            Type::Object(methods) => self.methods(methods, &usage)?,
            Type::Arrow(arrow) => {
                let label = self.narrower_label(ty, arrow, uses)?;
                let parameters: Vec<_> =
                    self.parameters(&arrow.parameters).map(|(_, ty)| ty).collect();
                return Some(format!(
                    "{}({}) -{label}-> {}",
                    self.variables(arrow),
                    parameters.join(", "),
                    self.show(arrow.result)
                ));
            }
            _ => return None,
        };
        (!methods.is_empty()).then(|| format!("{{ {} }}", methods.join("; ")))
    }

    /// An object with a method for each operation that is used.
    fn operations(&self, members: &[ResourceId], usage: &Usage) -> Vec<String> {
        let Checked { program, typed, .. } = self.checked;
        let &[resource] = members else { return Vec::new() };
        let method = |effect| {
            let (name, operation) =
                (&program.effects.effects[effect].operation, &program.operations[effect]);
            let site =
                usage.members.iter().find(|(member, _)| member == name).map(|&(_, expr)| expr);
            if site.is_none() && !(usage.escapes && usage.uses.contains(effect)) {
                return None;
            }
            let passed = site.map(|site| {
                program.arguments(site).iter().map(|&argument| typed.expr_types[argument]).collect()
            });
            let (parameters, result) = typed.operation_types[effect]
                .clone()
                .unwrap_or((passed.unwrap_or_default(), Types::UNIT));
            let entry = if self.is_counted { Entry::ONCE } else { Entry::UNLIMITED };
            let label = Label {
                with: [(Atom::Effect(effect), entry)].into_iter().collect(),
                grants: operation.grants.clone(),
            };
            Some(format!(
                "def {name}{}: {} with {}",
                self.named_parameters(&parameters, None),
                self.show(result),
                label_text(program, typed, &label)
            ))
        };
        program.effects.resources[resource].effects.iter().filter_map(method).collect()
    }

    /// The methods that are used, each with the label that would do. `None` if nothing can go.
    fn methods(
        &self,
        methods: &[(smol_str::SmolStr, TypeId)],
        usage: &Usage,
    ) -> Option<Vec<String>> {
        let Checked { program, typed, labels, .. } = self.checked;
        let (mut kept, mut is_narrower) = (Vec::new(), false);
        for (name, ty) in methods {
            let (arrow, effects) = (typed.types.arrow(*ty)?, self.effects(Source::Effects(*ty)));
            let may_be_used = usage.escapes
                && (effects.is_empty() || effects.iter().any(|effect| usage.uses.contains(effect)));
            if !may_be_used && usage.members.iter().all(|(member, _)| member != name) {
                is_narrower |= !effects.is_empty();
                continue;
            }
            let narrower = self.narrower_label(*ty, arrow, usage.uses);
            is_narrower |= narrower.is_some();
            let label = narrower.or_else(|| match arrow.label {
                ArrowLabel::Labelled(set) => Some(label_text(program, typed, &labels[set])),
                _ => None,
            });
            let (variables, parameters) =
                (self.variables(arrow), self.named_parameters(&arrow.parameters, arrow.source));
            let label = label.map(|label| format!(" with {label}")).unwrap_or_default();
            kept.push(format!(
                "def {name}{variables}{parameters}: {}{label}",
                self.show(arrow.result)
            ));
        }
        is_narrower.then_some(kept)
    }

    /// The arrow's label without what the module does not use, if that is less.
    fn narrower_label(&self, ty: TypeId, arrow: &Arrow, uses: &EffectSet) -> Option<String> {
        let Checked { program, typed, labels, .. } = self.checked;
        let label = &labels[arrow.label.set()?];
        let is_used = |atom: Atom| atom.effect().is_none_or(|effect| uses.contains(effect));
        if label.with.atoms().all(is_used) {
            return None;
        }
        let with = match arrow.label {
            ArrowLabel::Labelled(_) => {
                label.with.iter().filter(|&(atom, _)| is_used(atom)).collect()
            }
            _ => {
                let mut effects = self.effects(Source::Effects(ty));
                effects.extend(self.effects(Source::HoEffects(ty)).iter());
                Counts::unlimited(effects.within(uses).iter().map(Atom::Effect))
            }
        };
        Some(label_text(program, typed, &Label { with, grants: label.grants.clone() }))
    }

    fn show(&self, ty: TypeId) -> String {
        Printer::new(&self.checked.program, &self.checked.typed)
            .with_labels(&|set| &self.checked.labels[set])
            .text(ty)
    }

    fn variables(&self, arrow: &Arrow) -> String {
        let Checked { program, typed, .. } = self.checked;
        let names: Vec<_> = arrow
            .variables
            .iter()
            .map(|&id| typed.atom_name(program, Atom::Variable(id)))
            .collect();
        if names.is_empty() { String::new() } else { format!("[{}]", names.join(", ")) }
    }

    fn parameters<'t>(&'t self, types: &'t [TypeId]) -> impl Iterator<Item = (usize, String)> + 't {
        let is_unit =
            matches!(types, [only] if self.checked.typed.types.follow(*only) == Types::UNIT);
        types.iter().filter(move |_| !is_unit).map(|&ty| self.show(ty)).enumerate()
    }

    fn named_parameters(&self, types: &[TypeId], source: Option<FunctionId>) -> String {
        let program = &self.checked.program;
        let named = |(at, ty): (usize, String)| match source
            .and_then(|def| program.functions[def].parameters.get(at))
        {
            Some(&parameter) => format!("{}: {ty}", program.variables[parameter].name.text),
            None if types.len() == 1 => format!("x: {ty}"),
            None => format!("x{}: {ty}", at + 1),
        };
        format!("({})", self.parameters(types).map(named).collect::<Vec<_>>().join(", "))
    }
}

fn is_plain(label: &Label) -> bool {
    label.grants.is_empty() && label.with.iter().all(|(_, entry)| entry == Entry::UNLIMITED)
}
