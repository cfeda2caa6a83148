//! Generates expressions of a given type: by constructing a value, or by taking one out of a
//! variable in scope.

use super::{Generator, Local};
use crate::eps::properties::template::either;
use crate::eps::properties::type_model::*;

/// At depth 0 a value is as simple as it can be. At this depth the generator gives up.
const HOPELESS: i32 = -5;

impl Generator {
    pub(super) fn value(&mut self, ty: &Ty, depth: i32) -> Option<String> {
        if depth <= 0 || self.room <= 0 {
            return self.plain(ty, depth.min(0));
        }
        self.room -= 1;
        match (self.complex(ty, depth), self.plain(ty, 0)) {
            (Some(complex), Some(plain)) if complex != plain => Some(either(&complex, &plain)),
            (complex, plain) => complex.or(plain),
        }
    }

    fn plain(&mut self, ty: &Ty, depth: i32) -> Option<String> {
        if depth == HOPELESS {
            return None;
        }
        let is_held_first = matches!(ty, Ty::Named(_)) && depth < 0;
        let held = if is_held_first { self.variable(ty) } else { None };
        held.or_else(|| self.made(ty, depth))
            .or_else(|| self.variable(ty))
            .or_else(|| self.extracted(ty, depth))
    }

    fn complex(&mut self, ty: &Ty, depth: i32) -> Option<String> {
        if *ty == Ty::Unit {
            return Some(if self.chance(95) {
                self.statement(depth)
            } else {
                "(new {})".to_owned()
            });
        } else if self.chance(self.odds.branches) {
            return self.branch(ty, depth);
        } else if self.may_import()
            && !ty.has_arrow(&|arrow| !arrow.variables.is_empty())
            && self.chance(50)
        {
            return self.import(ty, depth);
        }
        let found = match self.random.u8(..20) {
            ..=4 => self.variable(ty),
            5..=9 => self.extracted(ty, depth),
            10 => Some(format!("({} :: {})", self.value(ty, depth)?, self.text(ty))),
            11 => Some(format!("{{ {}; {} }}", self.statement(depth - 1), self.value(ty, depth)?)),
            12 => self.scoped(|this| {
                let (binding, _) = this.binding(depth - 1)?;
                Some(format!("(let {binding} in {})", this.value(ty, depth)?))
            }),
            13 => match self.unfolded(ty) {
                Ty::Arrow(arrow) => {
                    Some(format!("{}.go", self.object(&[("go".to_owned(), arrow)], depth)?))
                }
                _ => None,
            },
            _ => None,
        };
        found.or_else(|| self.made(ty, depth)).or_else(|| self.variable(ty))
    }

    fn variable(&mut self, ty: &Ty) -> Option<String> {
        let fitting = self.context.held.iter().filter(|held| self.is_subtype(&held.ty, ty));
        let names: Vec<_> = fitting.map(|held| held.name.clone()).collect();
        self.pick_recent(&names)
    }

    fn made(&mut self, ty: &Ty, depth: i32) -> Option<String> {
        match self.unfolded(ty) {
            Ty::Unit => Some("unit".to_owned()),
            Ty::Bool => Some(self.random.bool().to_string()),
            Ty::Nat => Some("7".to_owned()),
            Ty::Pair(parts) => Some(format!(
                "({}, {})",
                self.value(&parts[0], depth)?,
                self.value(&parts[1], depth)?
            )),
            Ty::Arrow(arrow) => self.lambda(&arrow, depth),
            Ty::Object(methods) => self.object(&methods, depth),
            Ty::Resources(..) | Ty::Named(_) => None,
        }
    }

    pub(super) fn condition(&mut self) -> String {
        let asked = if self.chance(45) { self.extracted(&Ty::Bool, 0) } else { None };
        let literal = self.random.bool().to_string();
        asked.map_or(literal.clone(), |asked| either(&asked, &literal))
    }

    fn branch(&mut self, ty: &Ty, depth: i32) -> Option<String> {
        let condition = self.condition();
        let (first, second) = (self.value(ty, depth)?, self.value(ty, depth)?);
        Some(format!("(if {condition} then {first} else {second})"))
    }

    pub(super) fn may_import(&mut self) -> bool {
        !self.context.in_import && self.chance(self.odds.imports)
    }

    pub(super) fn import(&mut self, ty: &Ty, depth: i32) -> Option<String> {
        let (mut bindings, mut imported) = (Vec::new(), Vec::new());
        for _ in 0..self.random.u8(1..4) {
            let (value, ty) = match self.random.u8(..10) {
                0 => ("unit".to_owned(), Ty::Unit),
                1..=3 => {
                    let ty = self.higher_type(1);
                    (self.value(&ty, depth)?, ty)
                }
                _ => self.pick_held().map(|held| (held.name, held.ty))?,
            };
            let name = self.name("i");
            bindings.push(format!("{name} = {value}"));
            imported.push(Local { name, ty, is_unfinished: false });
        }
        let mut set = String::new();
        if self.chance(40) {
            let atoms = self.set().into_iter().map(|entry| Entry::unlimited(entry.atom));
            set = either(&format!("({})", set_text(&Vec::from_iter(atoms))), "");
        }
        let body = self.scoped(|this| {
            this.context =
                super::Context { held: imported.clone(), in_import: true, ..Default::default() };
            this.body(&imported, None, ty, depth + 1)
        })?;
        Some(format!("(import{set} {} in {body})", list(bindings)))
    }

    /// Something that can be used.
    pub(super) fn pick_held(&mut self) -> Option<Local> {
        let may_recur = self.chance(6);
        let usable = |held: &&Local| !held.ty.is_data() && (may_recur || !held.is_unfinished);
        let all: Vec<_> = self.context.held.iter().filter(usable).cloned().collect();
        self.pick_recent(&all)
    }

    /// Whether a `goal` can be got out of a `ty` in that many steps.
    fn leads(&self, ty: &Ty, goal: &Ty, steps: u32) -> bool {
        let next = |ty: &Ty| self.is_subtype(ty, goal) || self.leads(ty, goal, steps - 1);
        match self.world.unfolded(ty) {
            _ if steps == 0 => false,
            // `File` and `Net` have `ready`.
            Ty::Resources(members, kept) => *goal == Ty::Bool && *members < 4 && kept & 0b1010 != 0,
            Ty::Pair(parts) => parts.iter().any(next),
            Ty::Arrow(arrow) => next(&arrow.result),
            Ty::Object(methods) => methods.iter().any(|(_, arrow)| next(&Ty::Arrow(arrow.clone()))),
            _ => false,
        }
    }

    fn extracted(&mut self, goal: &Ty, depth: i32) -> Option<String> {
        const STEPS: u32 = 4;
        let leading = |held: &&Local| !held.is_unfinished && self.leads(&held.ty, goal, STEPS);
        let starts: Vec<_> = self.context.held.iter().filter(leading).cloned().collect();
        let Local { name: mut code, mut ty, .. } = self.pick_recent(&starts)?;
        for left in (0..STEPS).rev() {
            let is_wanted =
                |this: &Self, ty: &Ty| this.is_subtype(ty, goal) || this.leads(ty, goal, left);
            (code, ty) = self.step(&code, &ty, depth, &is_wanted)?;
            if self.is_subtype(&ty, goal) {
                return Some(code);
            }
        }
        None
    }

    /// One operation, projection, selection or call.
    pub(super) fn step(
        &mut self,
        code: &str,
        ty: &Ty,
        depth: i32,
        is_wanted: &dyn Fn(&Self, &Ty) -> bool,
    ) -> Option<(String, Ty)> {
        let mut parts: Vec<(String, Ty)> = match self.unfolded(ty) {
            Ty::Arrow(arrow) if !arrow.variables.is_empty() && self.chance(20) => {
                let sets: Vec<Set> = arrow.variables.iter().map(|_| self.set()).collect();
                let written = list(sets.iter().map(|set| set_text(set)));
                return Some((
                    format!("({code}[{written}])"),
                    Ty::Arrow(arrow.opened(&sets).into()),
                ));
            }
            Ty::Arrow(arrow) => return self.call(code, &arrow, depth),
            Ty::Resources(members, kept) => self.shared_operations(members, kept),
            Ty::Pair(parts) => {
                (1..).zip(parts.iter()).map(|(at, ty)| (format!("{at}"), ty.clone())).collect()
            }
            Ty::Object(methods) => methods
                .iter()
                .map(|(name, arrow)| (name.clone(), Ty::Arrow(arrow.clone())))
                .collect(),
            _ => return None,
        };
        parts.retain(|(_, ty)| is_wanted(self, ty));
        let (name, part) = self.pick(&parts)?;
        if let Ty::Resources(members, _) = self.unfolded(ty) {
            let is_it = |atom: &Atom| matches!(*atom, Atom::Effect(at) if OPERATIONS[at].1 == name);
            for operation in operations(members).filter(is_it) {
                self.take_on_from(operation);
            }
        }
        Some((format!("{code}.{name}"), part))
    }

    /// Mostly just those that the label at hand allows.
    fn shared_operations(&mut self, members: u8, kept: u8) -> Vec<(String, Ty)> {
        let is_careless = self.chance(20);
        if members == 1 << DB && kept & OPEN.bit() != 0 && self.chance(self.odds.grants) {
            return vec![("open".to_owned(), Ty::Unit)];
        }
        let is_allowed =
            |atom: &Atom| self.context.allowed.as_ref().is_none_or(|all| all.contains(atom));
        let is_shared = |name: &&str| {
            let is_it = |atom: &Atom| kept & atom.bit() != 0 && atom.text().ends_with(name);
            let usable =
                operations(members).filter(is_it).filter(|atom| is_careless || is_allowed(atom));
            usable.count() == members.count_ones() as usize
        };
        let names = ["write", "write", "ready", "open", "close"].into_iter().filter(is_shared);
        names
            .map(|name| (name.to_owned(), if name == "ready" { Ty::Bool } else { Ty::Unit }))
            .collect()
    }

    pub(super) fn take_on_from(&mut self, operation: Atom) {
        let granted = self.world.granted(operation).to_vec();
        self.take_on(&granted);
    }

    fn take_on(&mut self, granted: &[Entry]) {
        for entry in granted {
            if entry.must > 0 || self.chance(40) {
                self.owed.push(entry.atom);
            }
        }
    }

    pub(super) fn call(&mut self, callee: &str, arrow: &Arrow, depth: i32) -> Option<(String, Ty)> {
        let sets: Vec<Set> = arrow.variables.iter().map(|_| self.set()).collect();
        let is_fixed = |&variable: &u32| {
            let names_it = |arrow: &Arrow| {
                arrow
                    .label
                    .iter()
                    .flat_map(|label| &label.with)
                    .any(|own| own.atom == Atom::Variable(variable))
            };
            arrow.parameters.iter().any(|ty| ty.has_arrow(&names_it))
        };
        let is_inferred =
            sets.is_empty() || arrow.variables.iter().all(is_fixed) && self.chance(60);
        let written = if is_inferred {
            String::new()
        } else {
            format!("[{}]", list(sets.iter().map(|set| set_text(set))))
        };
        let arrow = arrow.opened(&sets);
        // Arguments keep a depth of at least 1, so that a function that is passed gets a real body.
        let depth = if depth > 0 { 1.max(depth - 1) } else { depth - 1 };
        let arguments: Option<Vec<_>> =
            arrow.parameters.iter().map(|ty| self.value(ty, depth)).collect();
        self.take_on(arrow.label.as_ref().map_or(&[], |label| &label.grants));
        Some((format!("{callee}{written}({})", list(arguments?)), arrow.result))
    }
}
