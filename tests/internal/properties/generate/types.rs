//! Generates labels and types. Most types are of higher order, since that is where the rules are
//! subtle.

use super::Generator;
use crate::eps::properties::type_model::*;

const EVERY_RESOURCE: u8 = (1 << RESOURCES.len()) - 1;

impl Generator {
    /// What the operations grant, and the aliases, of which those that are objects may recur.
    pub(super) fn declare(&mut self) {
        let entry = |atom, must, may| Entry { atom, must, may };
        self.world.grants = match self.random.u8(..10) {
            0 => [vec![entry(CLOSE, 0, 1)], vec![]],
            1 => [vec![entry(CLOSE, 1, 2), entry(DB_WRITE, 0, INF)], vec![]],
            2 => [vec![entry(DB_WRITE, 0, 1)], vec![entry(CLOSE, 1, 1)]],
            3 => [vec![entry(CLOSE, 1, 1), entry(Atom::Effect(7), 0, 1)], vec![]],
            _ => [vec![entry(CLOSE, 1, 1)], vec![]],
        };
        for at in 0..self.random.usize(..3) {
            let name = self.name("T");
            let ty = if self.chance(65) {
                self.world.named.push((name.clone(), Ty::Unit));
                let mut methods = self.methods(1, EVERY_RESOURCE);
                if self.chance(60) {
                    let mut arrow = self.arrow(0, EVERY_RESOURCE);
                    match self.chance(70) {
                        true => arrow.result = Ty::Named(at),
                        false => arrow.parameters = vec![Ty::Named(at)],
                    }
                    methods.push(("next".to_owned(), arrow.into()));
                }
                self.world.named.pop();
                Ty::Object(methods.into())
            } else {
                Ty::Arrow(self.arrow(1, EVERY_RESOURCE).into())
            };
            self.world.named.push((name, ty));
        }
    }

    /// The resources that the code at hand holds.
    pub(super) fn resources(&self) -> u8 {
        let members = |ty: &Ty| if let Ty::Resources(members, _) = ty { *members } else { 0 };
        self.context.held.iter().fold(0, |all, held| all | members(&held.ty))
    }

    fn counted(&mut self, atom: Atom) -> Entry {
        let counts = [(1, 1), (1, 1), (1, 1), (0, 1), (0, 1), (0, 2), (1, 2), (2, 2), (1, INF)];
        let is_counted = self.chance(self.odds.counts);
        let (must, may) = self.pick(&counts).filter(|_| is_counted).unwrap_or((0, INF));
        Entry { atom, must, may }
    }

    pub fn set(&mut self) -> Set {
        let mut atoms: Vec<Atom> = match self.random.u8(..10) {
            0 | 1 => Vec::new(),
            2 => return operations(EVERY_RESOURCE).map(Entry::unlimited).collect(),
            3 | 4 => operations(self.random.u8(1..=EVERY_RESOURCE)).collect(),
            _ => {
                let writes = [0, 0, 0, 2, 2, 4, 7, 1].map(Atom::Effect);
                (0..self.random.u8(1..3)).filter_map(|_| self.pick(&writes)).collect()
            }
        };
        atoms.extend(self.chance(self.odds.grants).then_some(OPEN));
        for variable in self.context.variables.clone() {
            atoms.extend(self.chance(55).then_some(Atom::Variable(variable)));
        }
        atoms.sort_unstable();
        atoms.dedup();
        let is_wide = atoms.len() > 3;
        atoms
            .into_iter()
            .map(|atom| if is_wide { Entry::unlimited(atom) } else { self.counted(atom) })
            .collect()
    }

    fn label(&mut self) -> Label {
        let mut label = Label { with: self.set(), grants: Vec::new() };
        if self.chance(self.odds.grants) {
            label.with.retain(|entry| ![OPEN, CLOSE].contains(&entry.atom));
            match self.random.u8(..6) {
                0 | 1 => {
                    label.with.push(self.counted(OPEN));
                    label.grants = self.world.granted(OPEN).to_vec();
                }
                2 => label.with.push(self.counted(OPEN)),
                4 => label.grants.extend(self.pick(&label.with)),
                3 => label.with.push(Entry { atom: CLOSE, must: 1, may: 1 }),
                _ => {
                    let given = self.pick(&label.with).map_or(CLOSE, |entry| entry.atom);
                    label.grants.push(Entry {
                        atom: given,
                        must: self.random.u32(..2),
                        may: self.random.u32(..2),
                    });
                }
            }
        }
        label
    }

    /// A type of which code that holds `resources` can likely make a value.
    pub fn ty(&mut self, depth: u32, resources: u8) -> Ty {
        let held: Vec<_> = self.context.held.iter().map(|held| held.ty.clone()).collect();
        match self.random.u8(..20) {
            0 => Ty::Bool,
            1 if self.chance(30) => Ty::Nat,
            1..=3 if !self.world.named.is_empty() => {
                Ty::Named(self.random.usize(..self.world.named.len()))
            }
            4 | 5 if !held.is_empty() => self.pick_recent(&held).unwrap_or(Ty::Unit),
            6 if depth > 0 => Ty::Pair([(); 2].map(|()| self.ty(depth - 1, resources)).into()),
            7..=9 if depth > 0 => Ty::Object(self.methods(depth - 1, resources).into()),
            15.. => self.resource_set(resources),
            _ => Ty::Arrow(self.arrow(depth.saturating_sub(1), resources).into()),
        }
    }

    fn resource_set(&mut self, resources: u8) -> Ty {
        let members: Vec<u8> =
            [1, 1, 2, 4, 8].into_iter().filter(|one| one & resources != 0).collect();
        let others = if self.chance(20) { self.random.u8(..=EVERY_RESOURCE) } else { 0 };
        self.pick(&members).map_or(Ty::Unit, |one| self.perhaps_narrowed(one | others))
    }

    pub(super) fn perhaps_narrowed(&mut self, members: u8) -> Ty {
        if !self.chance(self.odds.narrowing) {
            return Ty::whole(members);
        }
        let mut kept = 0;
        for (name, percent) in [("write", 80), ("ready", 25), ("open", 40), ("close", 50)] {
            let own =
                Vec::from_iter(operations(members).filter(|atom| atom.text().ends_with(name)));
            if own.len() == members.count_ones() as usize && self.chance(percent) {
                kept |= own.iter().fold(0, |bits, atom| bits | atom.bit());
            }
        }
        Ty::Resources(members, kept)
    }

    pub(super) fn higher_type(&mut self, depth: u32) -> Ty {
        let resources = self.resources();
        match self.random.u8(..10) {
            ..=3 => Ty::Arrow(self.arrow(depth, resources).into()),
            4 | 5 => Ty::Object(self.methods(depth, resources).into()),
            _ => self.ty(depth, resources),
        }
    }

    fn methods(&mut self, depth: u32, resources: u8) -> Vec<Method> {
        let count = 1 + usize::from(self.chance(35));
        let names = ["go", "get"].into_iter().take(count);
        names.map(|name| (name.to_owned(), self.arrow(depth, resources).into())).collect()
    }

    /// At depth 0 it takes at most a resource, and returns nothing of note.
    pub(super) fn arrow(&mut self, depth: u32, resources: u8) -> Arrow {
        self.scoped(|this| {
            let mut arrow =
                Arrow { variables: vec![], parameters: vec![], label: None, result: Ty::Unit };
            while depth > 0 && arrow.variables.len() < 2 && this.chance(this.odds.variables) {
                let variable = this.number();
                arrow.variables.push(variable);
                this.context.variables.push(variable);
                if this.chance(85) {
                    arrow.parameters.push(this.callback(variable));
                }
            }
            if depth == 0 {
                arrow.parameters.extend(this.chance(20).then(|| this.resource_set(EVERY_RESOURCE)));
            } else {
                let more = if arrow.parameters.is_empty() { [90, 25] } else { [20, 0] };
                for percent in more {
                    if this.chance(percent) {
                        arrow.parameters.push(this.ty(depth, EVERY_RESOURCE));
                    }
                }
                let given = |ty: &Ty| if let Ty::Resources(members, _) = ty { *members } else { 0 };
                let resources = arrow.parameters.iter().fold(resources, |all, ty| all | given(ty));
                arrow.result = match this.random.u8(..10) {
                    0 => this.pick(&arrow.parameters).unwrap_or(Ty::Unit),
                    1..=4 => this.ty(depth, resources),
                    _ => Ty::Unit,
                };
            }
            arrow.parameters.retain(|ty| *ty != Ty::Unit);
            arrow.label = (!this.chance(this.odds.unlabelled)).then(|| this.label());
            arrow
        })
    }

    /// A parameter that fixes an effect variable.
    fn callback(&mut self, variable: u32) -> Ty {
        let mut arrow = self.arrow(0, 0);
        let mut with = vec![self.counted(Atom::Variable(variable))];
        with.extend(self.chance(20).then(|| self.counted(Atom::Effect(0))));
        arrow.label = Some(Label { with, grants: Vec::new() });
        match self.chance(80) {
            true => Ty::Arrow(arrow.into()),
            false => Ty::Object([("go".to_owned(), arrow.into())].into()),
        }
    }
}
