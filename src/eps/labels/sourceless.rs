//! Checks that the signature of a def without source could be implemented: it may neither forge
//! authority nor claim to meet an obligation that no body could.

use super::LabelChecker;
use super::realisability::{self, Gap};
use crate::diagnostic::{Code, Diagnostic};
use crate::effect::EffectSet;
use crate::eps::facts::{Atom, SetId, TypeId};
use crate::eps::program::Function;
use crate::eps::typing::Sourceless;
use crate::eps::typing::sets::Source;
use crate::eps::typing::types::{ArrowLabel, Type};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::rc::Rc;

/// Something that a body could use. All that a module builds for itself is made from these.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Capability {
    Resources(TypeId),
    /// A function that meets an obligation or grants something, by its label's position in `Labels::distinct`.
    Call(u32),
}

const TRUSTED: &str =
    "a def without source may do and hand out only what its module requires and what it is passed";

impl LabelChecker<'_> {
    pub(super) fn sourceless(&mut self) {
        let (program, typed) = (self.program, self.typed);
        let module_of = |own: &Sourceless| program.functions[own.def].module;
        for defs in typed.sourceless.chunk_by(|a, b| module_of(a) == module_of(b)) {
            let requires = program.requires(module_of(&defs[0])).iter();
            let required = self.capabilities(requires.map(|&own| typed.variable_type(own)));
            for def in defs {
                if self.claims_only_what_it_is_given(def) {
                    self.could_make_its_type(def, &required);
                }
            }
        }
    }

    fn claims_only_what_it_is_given(&mut self, sourceless: &Sourceless) -> bool {
        let (typed, def) = (self.typed, &self.program.functions[sourceless.def]);
        let (ty, given) =
            (typed.function_type(sourceless.def), self.solved.allowed(typed, sourceless.given));
        let handed_out = typed.types.arrows(ty).into_iter().filter(|&(_, is_callable)| is_callable);
        let granted = handed_out
            .filter_map(|(arrow, _)| arrow.label.set())
            .flat_map(|set| self.labels[set].grants.atoms());
        let claimed = self.solved.atoms(typed, Source::Effects(ty)).iter().copied().chain(granted);
        let forged: EffectSet =
            claimed.filter_map(Atom::effect).filter(|&effect| !given.contains(effect)).collect();
        let forged: Vec<_> = forged.iter().map(Atom::Effect).collect();
        if !forged.is_empty() {
            let claim = format!("claims {}, which its module does not hold", self.names(&forged));
            self.forges(def, &claim, &forged);
        }
        forged.is_empty()
    }

    fn forges(&mut self, def: &Function, claim: &str, atoms: &[Atom]) {
        let module = &self.program.modules[def.module].name.text;
        let error = Diagnostic::error(
            Code::AmbientAuthority,
            def.span,
            format!("`{}` {claim}", def.name.text),
        )
        .here("this signature would make authority from nothing")
        .note(TRUSTED)
        .help(format!("add a `require` to `{module}`, or take the capability as a parameter"));
        self.verdict.errors.push(error);
        self.violated(def.name.span, atoms, true);
    }

    /// Checks that the def holds each resource that it returns, and could keep its own label and
    /// each in its result.
    fn could_make_its_type(&mut self, sourceless: &Sourceless, required: &BTreeSet<Capability>) {
        let (program, typed) = (self.program, self.typed);
        let (def, errors) = (&program.functions[sourceless.def], self.verdict.errors.len());
        for (ty, passed) in self.handed_out(typed.function_type(sourceless.def)) {
            let capabilities = required.iter().chain(passed.iter()).copied();
            let is_subtype = |own| matches!(own, Capability::Resources(own) if typed.subtype_resources(program, own, ty).is_ok());
            match typed.types.kind(ty) {
                Type::Resources(_) if !capabilities.clone().any(is_subtype) => {
                    let claim = format!("hands out `{}`, which it does not hold", self.show(ty));
                    // The empty set of resources is a subtype of every other, so it claims every
                    // operation.
                    let atoms: Vec<_> = match typed.types.members(ty) {
                        [] => program.operations.indices().map(Atom::Effect).collect(),
                        _ => typed.operations(program, ty).iter().map(Atom::Effect).collect(),
                    };
                    self.forges(def, &claim, &atoms);
                }
                Type::Arrow(arrow) if let ArrowLabel::Labelled(label) = arrow.label => {
                    self.could_keep(def, label, capabilities);
                }
                _ => {}
            }
            if self.verdict.errors.len() > errors {
                return;
            }
        }
    }

    fn could_keep(
        &mut self,
        def: &Function,
        set: SetId,
        capabilities: impl Iterator<Item = Capability>,
    ) {
        let (labels, label) = (self.labels, &self.labels[set]);
        if labels.is_broken[set] || realisability::gap_of_empty_body(label).is_none() {
            return;
        }
        let mut callees = Vec::new();
        for own in capabilities {
            match own {
                Capability::Call(position) => callees.push(position),
                // Of a choice of resources, no operation is sure to be the one performed.
                Capability::Resources(ty) if self.typed.types.members(ty).len() == 1 => {
                    let operations = self.typed.operations(self.program, ty);
                    callees.extend(
                        operations
                            .iter()
                            .map(|own| labels.positions[self.typed.operation_sets[own]]),
                    );
                }
                Capability::Resources(_) => {}
            }
        }
        callees.sort_unstable();
        callees.dedup();
        let callees =
            Vec::from_iter(callees.into_iter().map(|position| &labels.distinct[position as usize]));
        let Some(gap) = realisability::unclosed_gap(label, &callees) else { return };
        let (span, name) = (self.written_at(set).unwrap_or(def.span), &def.name.text);
        let error = match gap {
            Gap::Privilege(atom, _) => {
                let effect = self.name(atom);
                Diagnostic::error(Code::AmbientAuthority, span, format!("`{name}` needs more of `{effect}` than it can come by"))
                    .here("this label would make a privilege from nothing")
                    .help("a def can grant only what is left of its `with` set, and of what its calls grant")
            }
            Gap::Obligation(atom, _) => {
                let effect = self.name(atom);
                Diagnostic::error(Code::ObligationUnmet, span, format!("`{name}` has no way to meet the obligation of `{effect}`"))
                    .here("this label would meet an obligation from nothing")
                    .help(format!("give it something that is sure to perform `{effect}`, lower the `must`, or hand the obligation on with `grants`"))
            }
        };
        self.verdict.errors.push(error.note(TRUSTED));
        self.violated(def.name.span, &Vec::from_iter(label.grants.atoms()), true);
    }

    /// All that a holder of the types can get at.
    fn capabilities(&self, held: impl Iterator<Item = TypeId>) -> BTreeSet<Capability> {
        let types = &self.typed.types;
        let as_capability = |(ty, is_held)| match types.kind(ty) {
            Type::Resources(_) if is_held => Some(Capability::Resources(ty)),
            Type::Arrow(arrow) if is_held && let ArrowLabel::Labelled(set) = arrow.label => {
                realisability::gap_of_empty_body(&self.labels[set])
                    .map(|_| Capability::Call(self.labels.positions[set]))
            }
            _ => None,
        };
        types.parts(held.map(|ty| (ty, true))).into_iter().filter_map(as_capability).collect()
    }

    /// The def's type and each type in its result, with the capabilities that are passed on every
    /// path to it. What one method of a result is passed is of no use to another.
    fn handed_out(&self, def: TypeId) -> Vec<(TypeId, Rc<BTreeSet<Capability>>)> {
        let types = &self.typed.types;
        let mut passed: FxHashMap<TypeId, Rc<BTreeSet<Capability>>> = FxHashMap::default();
        let (mut found, mut worklist) =
            (Vec::new(), vec![(types.follow(def), Rc::<BTreeSet<Capability>>::default())]);
        while let Some((ty, mut capabilities)) = worklist.pop() {
            // Equal sets of resources share one id, and each path to it may hold a different
            // subtype. So each path is checked by itself.
            if matches!(types.kind(ty), Type::Resources(_)) {
                found.push((ty, capabilities));
                continue;
            }
            let own = self.capabilities(
                types.arrow(ty).into_iter().flat_map(|arrow| arrow.parameters.iter().copied()),
            );
            if !own.is_subset(&capabilities) {
                Rc::make_mut(&mut capabilities).extend(own);
            }
            match passed.get(&ty) {
                Some(earlier) if earlier.is_subset(&capabilities) => continue,
                Some(earlier) => capabilities = Rc::new(&**earlier & &*capabilities),
                None => {}
            }
            let results = types.inside(ty).into_iter().filter(|(_, is_parameter)| !is_parameter);
            worklist.extend(results.map(|(part, _)| (part, capabilities.clone())));
            passed.insert(ty, capabilities);
        }
        found.extend(passed);
        found.sort_by_key(|&(ty, _)| ty);
        found
    }
}
