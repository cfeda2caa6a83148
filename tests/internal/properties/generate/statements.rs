//! Generates statements. Each calls, selects from or projects a variable in scope until only data
//! is left.

use super::{Generator, Local};
use crate::eps::properties::template::either;
use crate::eps::properties::type_model::*;

pub fn block(mut statements: Vec<String>) -> String {
    match statements.len() {
        0 => "unit".to_owned(),
        1 => statements.remove(0),
        _ => format!("{{ {} }}", statements.join("; ")),
    }
}

impl Generator {
    /// An expression of type `Unit`.
    pub(super) fn statement(&mut self, depth: i32) -> String {
        for _ in 0..4 {
            if let Some(statement) = self.settled(|this| this.attempt(depth)) {
                return statement;
            }
        }
        "unit".to_owned()
    }

    fn attempt(&mut self, depth: i32) -> Option<String> {
        self.room -= 1;
        if depth > 0 && self.room > 0 {
            if self.chance(self.odds.branches) {
                let (condition, first) = (self.condition(), self.statement(depth - 1));
                let second =
                    if self.chance(50) { self.statement(depth - 1) } else { "unit".to_owned() };
                return Some(format!("(if {condition} then {first} else {second})"));
            } else if self.may_import() {
                let ty = if self.chance(50) { Ty::Unit } else { self.higher_type(1) };
                let import = self.import(&ty, depth)?;
                return self.used_up(import, ty, depth);
            } else if self.chance(if depth > 1 { 40 } else { 10 }) {
                return self.scoped(|this| {
                    let (binding, held) = this.binding(depth)?;
                    let uses = (0..this.random.u8(1..3)).filter_map(|_| this.using(&held, depth));
                    Some(format!("{{ val {binding}; {} }}", block(uses.collect())))
                });
            }
        }
        let held = self.pick_held()?;
        if held.is_unfinished {
            let (condition, again) = (self.condition(), self.used_up(held.name, held.ty, depth)?);
            return Some(format!("(if {condition} then {again} else unit)"));
        }
        self.used_up(held.name, held.ty, depth)
    }

    /// `name = value`. The name is then held.
    pub(super) fn binding(&mut self, depth: i32) -> Option<(String, Local)> {
        let order = 1 + u32::from(self.chance(25));
        let (name, ty) = (self.name("v"), self.higher_type(order));
        let value = self.value(&ty, depth.max(1))?;
        let written = if self.chance(40) { format!(": {}", self.text(&ty)) } else { String::new() };
        Some((format!("{name}{written} = {value}"), self.hold(&name, &ty)))
    }

    pub(super) fn using(&mut self, held: &Local, depth: i32) -> Option<String> {
        self.settled(|this| this.used_up(held.name.clone(), held.ty.clone(), depth))
    }

    /// Takes steps from a value until only data is left.
    fn used_up(&mut self, mut code: String, mut ty: Ty, depth: i32) -> Option<String> {
        for steps in 0..7 {
            if ty.is_data() {
                break;
            } else if steps > 0 && self.room > 0 && self.chance(15) {
                self.room -= 1;
                return self.scoped(|this| {
                    let name = this.name("v");
                    let held = this.hold(&name, &ty);
                    let uses = [this.using(&held, depth)?, this.statement(depth - 1)];
                    Some(format!("{{ val {name} = {code}; {} }}", uses.join("; ")))
                });
            } else if steps == 0 && self.room > 0 && self.chance(8) {
                code = format!("{{ {}; {code} }}", self.statement(depth - 1));
            }
            match self.step(&code, &ty, depth, &|_, _| true) {
                Some(next) => (code, ty) = next,
                None if steps == 0 => return None,
                None => break,
            }
        }
        Some(if ty == Ty::Unit { code } else { format!("{{ {code}; unit }}") })
    }

    /// A statement with `unit` as its alternative, followed by statements that meet the obligations
    /// that it takes on.
    fn settled(&mut self, make: impl FnOnce(&mut Self) -> Option<String>) -> Option<String> {
        let outer = std::mem::take(&mut self.owed);
        let mut statements = Vec::from_iter(make(self));
        for _ in 0..3 {
            if let (Some(owed), false) = (self.owed.pop(), statements.is_empty()) {
                statements.extend(self.meeting(owed));
            }
        }
        self.owed = outer;
        (!statements.is_empty()).then(|| either(&block(statements), "unit"))
    }

    /// A statement that meets an obligation of `atom`; now and then, on one branch only.
    fn meeting(&mut self, atom: Atom) -> Option<String> {
        let sure = self.performing(atom)?;
        if !self.chance(self.odds.branches + 10) {
            return Some(sure);
        }
        let other = if self.chance(40) { self.performing(atom)? } else { "unit".to_owned() };
        let mut branches = [sure, other];
        self.random.shuffle(&mut branches);
        Some(format!("(if {} then {} else {})", self.condition(), branches[0], branches[1]))
    }

    fn performing(&mut self, atom: Atom) -> Option<String> {
        let does_it = |held: &&Local| match (self.unfolded(&held.ty), atom) {
            (Ty::Resources(members, kept), Atom::Effect(at)) => {
                members == 1 << OPERATIONS[at].0 && kept & atom.bit() != 0
            }
            (Ty::Arrow(arrow), _) => {
                let mut entries = arrow.label.iter().flat_map(|label| &label.with);
                !held.is_unfinished && entries.any(|entry| entry.atom == atom && entry.may < INF)
            }
            _ => false,
        };
        let able: Vec<_> = self.context.held.iter().filter(does_it).cloned().collect();
        let held = self.pick_recent(&able)?;
        let (code, ty) = match (self.unfolded(&held.ty), atom) {
            (Ty::Arrow(arrow), _) => self.call(&held.name, &arrow, 0)?,
            (_, Atom::Effect(at)) => {
                self.take_on_from(atom);
                let name = OPERATIONS[at].1;
                (format!("{}.{name}", held.name), if name == "ready" { Ty::Bool } else { Ty::Unit })
            }
            _ => return None,
        };
        Some(if ty == Ty::Unit { code } else { format!("{{ {code}; unit }}") })
    }

    /// What the label demands, some use of each input, and a result.
    pub(super) fn body(
        &mut self,
        inputs: &[Local],
        label: Option<&Label>,
        result: &Ty,
        depth: i32,
    ) -> Option<String> {
        let (mut statements, outer) = (Vec::new(), std::mem::take(&mut self.owed));
        if depth > 0 {
            self.context.allowed =
                label.map(|label| label.with.iter().map(|own| own.atom).collect());
            for entry in label.iter().flat_map(|label| &label.with) {
                let is_handed_on = label.is_some_and(|label| !label.grants.is_empty());
                let is_tried = entry.atom == OPEN || self.chance(25);
                for _ in 0..entry.must.min(4).max(u32::from(is_tried)) {
                    statements.extend(match is_handed_on {
                        true => self.meeting(entry.atom),
                        false => self.settled(|this| this.meeting(entry.atom)),
                    });
                }
            }
            // A body that returns a function uses fewer of its inputs, which leaves them for that
            // function to use.
            let percent = if result.is_data() { 85 } else { 35 };
            for input in inputs.iter().filter(|input| !input.ty.is_data()) {
                if self.chance(percent) {
                    statements.extend(self.using(input, depth - 1));
                }
            }
            if self.chance(if statements.is_empty() && result.is_data() { 95 } else { 25 }) {
                statements.push(self.statement(depth - 1));
            }
        }
        let mut value = None;
        if *result != Ty::Unit {
            value = self.value(result, if depth > 0 { 1.max(depth - 1) } else { depth - 1 });
        }
        self.owed = outer;
        if *result != Ty::Unit {
            statements.push(value?);
        }
        Some(block(statements))
    }
}
