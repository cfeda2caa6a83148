//! Tests the Datalog for `effects`, `ho-effects`, `safe` and `ho-safe` against a reference
//! implementation by plain recursion.

use super::generate::Generator;
use super::type_model::*;
use super::{setting, sources};
use crate::effect::EffectSet;
use crate::eps::query::question::{self, Question};
use std::collections::BTreeSet;

/// A name that is met again adds nothing and is taken to be safe: the least and the greatest solution.
struct Reference<'a> {
    world: &'a World,
    under: &'a [Entry],
    seen: BTreeSet<(usize, bool)>,
}

impl Reference<'_> {
    /// The parts of anything but an arrow.
    fn parts(&mut self, ty: &Ty, is_higher_order: bool) -> Vec<Ty> {
        match ty {
            Ty::Pair(parts) => parts.to_vec(),
            Ty::Object(methods) => {
                methods.iter().map(|(_, arrow)| Ty::Arrow(arrow.clone())).collect()
            }
            // A narrowed resource is an object with a method for each name that is kept.
            &Ty::Resources(members, kept) if kept != operation_bits(members) => {
                let method = |name: &str| {
                    let has_name =
                        |atom: &Atom| atom.bit() & kept != 0 && atom.text().ends_with(name);
                    let own = Vec::from_iter(operations(members).filter(has_name));
                    let with: Set = own.iter().copied().map(Entry::unlimited).collect();
                    let grants =
                        own.iter().flat_map(|&atom| self.world.granted(atom)).copied().collect();
                    let label = Some(Label { with, grants });
                    let arrow =
                        Arrow { variables: vec![], parameters: vec![], label, result: Ty::Unit };
                    (!own.is_empty()).then(|| Ty::Arrow(arrow.into()))
                };
                ["write", "ready", "open", "close"].into_iter().filter_map(method).collect()
            }
            &Ty::Named(at) if self.seen.insert((at, is_higher_order)) => {
                vec![self.world.named[at].1.clone()]
            }
            _ => Vec::new(),
        }
    }

    /// An operation and whatever it grants, transitively.
    fn add_with_grants(&self, atom: Atom, found: &mut BTreeSet<Atom>) {
        if found.insert(atom) {
            self.world
                .granted(atom)
                .iter()
                .for_each(|entry| self.add_with_grants(entry.atom, found));
        }
    }

    fn effects(&mut self, ty: &Ty) -> BTreeSet<Atom> {
        match ty {
            Ty::Resources(members, _) if *ty == Ty::whole(*members) => {
                operations(*members).collect()
            }
            Ty::Arrow(arrow) => {
                let mut found = BTreeSet::new();
                for entry in arrow.label.iter().flat_map(|label| &label.with) {
                    self.add_with_grants(entry.atom, &mut found);
                }
                found.extend(arrow.parameters.iter().flat_map(|ty| self.ho_effects(ty)));
                found.extend(self.effects(&arrow.result));
                found.retain(|atom| matches!(atom, Atom::Effect(_)));
                found
            }
            _ => self.parts(ty, false).iter().flat_map(|part| self.effects(part)).collect(),
        }
    }

    fn ho_effects(&mut self, ty: &Ty) -> BTreeSet<Atom> {
        match ty {
            Ty::Arrow(arrow) => {
                let taken: BTreeSet<_> =
                    arrow.parameters.iter().flat_map(|ty| self.effects(ty)).collect();
                &taken | &self.ho_effects(&arrow.result)
            }
            _ => self.parts(ty, true).iter().flat_map(|part| self.ho_effects(part)).collect(),
        }
    }

    fn allows_all(&self, label: &Label) -> bool {
        let is_unlimited =
            |wanted: &Entry| label.with.iter().any(|own| own.atom == wanted.atom && own.may == INF);
        self.under.iter().all(is_unlimited)
            && label.with.iter().all(|entry| entry.must == 0)
            && label.grants.iter().all(|entry| entry.may == 0)
    }

    fn safe(&mut self, ty: &Ty) -> bool {
        match ty {
            Ty::Arrow(arrow) => {
                arrow.variables.is_empty()
                    && arrow.label.as_ref().is_none_or(|label| self.allows_all(label))
                    && arrow.parameters.iter().all(|ty| self.ho_safe(ty))
                    && self.safe(&arrow.result)
            }
            _ => self.parts(ty, false).iter().all(|part| self.safe(part)),
        }
    }

    fn ho_safe(&mut self, ty: &Ty) -> bool {
        match ty {
            Ty::Arrow(arrow) => {
                let arrow = arrow.opened(&vec![self.under.to_vec(); arrow.variables.len()]);
                arrow.label.iter().flat_map(|label| &label.grants).all(|entry| entry.must == 0)
                    && arrow.parameters.iter().all(|ty| self.safe(ty))
                    && self.ho_safe(&arrow.result)
            }
            _ => self.parts(ty, true).iter().all(|part| self.ho_safe(part)),
        }
    }
}

#[test]
fn the_datalog_agrees_with_plain_recursion() {
    let types = setting("CAPSCOPE_PROGRAMS").unwrap_or(600);
    let mut verdicts = std::collections::BTreeMap::<_, u64>::new();
    for seed in 0..types {
        let mut generator = Generator::new(seed);
        let ty = generator.ty(1 + seed as u32 % 3, u8::MAX);
        let under: Set = generator.set().iter().map(|entry| Entry::unlimited(entry.atom)).collect();
        let world = &generator.world;
        let (program, written, set) = (world.declarations(), world.text(&ty), set_text(&under));
        let context = format!("{written} under {set} in\n{program}");
        let question = Question { ty: Some(&written), under: Some(&set), ..Question::default() };
        let Ok((checked, found)) =
            question::ask(&mut sources(&program), question, &Default::default())
        else {
            panic!("no answer for {context}");
        };
        let named = |effects: &EffectSet| -> BTreeSet<String> {
            effects.iter().map(|effect| checked.program.effects.name(effect).to_owned()).collect()
        };
        let spelt = |atoms: BTreeSet<Atom>| atoms.into_iter().map(Atom::text).collect();
        let plain = || Reference { world, under: &under, seen: BTreeSet::new() };
        assert_eq!(named(&found.effects), spelt(plain().effects(&ty)), "effects of {context}");
        assert_eq!(
            named(&found.ho_effects),
            spelt(plain().ho_effects(&ty)),
            "ho-effects of {context}"
        );
        let verdict = (found.not_safe.is_none(), found.not_ho_safe.is_none());
        assert_eq!(verdict, (plain().safe(&ty), plain().ho_safe(&ty)), "safety of {context}");
        *verdicts.entry(verdict).or_default() += 1;
    }
    println!("(safe, ho-safe): {verdicts:?}");
    assert!(verdicts.len() == 4 && verdicts.values().all(|&count| count >= types / 50));
}
