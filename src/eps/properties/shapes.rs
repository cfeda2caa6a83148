//! Types and labels as the tests know them, with no help from the checker.

use std::rc::Rc;

pub const RESOURCES: [&str; 4] = ["File", "Net", "Db", "Log"];

/// Each with its resource.
pub const OPERATIONS: [(usize, &str); 8] = [
    (0, "write"),
    (0, "ready"),
    (1, "write"),
    (1, "ready"),
    (2, "write"),
    (2, "open"),
    (2, "close"),
    (3, "write"),
];
pub const DB: usize = 2;
pub const DB_WRITE: Atom = Atom::Effect(4);
pub const OPEN: Atom = Atom::Effect(5);
pub const CLOSE: Atom = Atom::Effect(6);
pub const INF: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Atom {
    Effect(usize),
    Variable(u32),
}

impl Atom {
    pub fn text(self) -> String {
        match self {
            Self::Effect(at) => format!("{}.{}", RESOURCES[OPERATIONS[at].0], OPERATIONS[at].1),
            Self::Variable(number) => format!("e{number}"),
        }
    }
}

/// The operations of a set of resources, which has a bit for each.
pub fn operations(members: u8) -> impl Iterator<Item = Atom> {
    (0..OPERATIONS.len()).filter(move |&at| members >> OPERATIONS[at].0 & 1 == 1).map(Atom::Effect)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    pub atom: Atom,
    pub must: u32,
    pub may: u32,
}

impl Entry {
    pub fn unlimited(atom: Atom) -> Self {
        Self { atom, must: 0, may: INF }
    }
}

pub type Set = Vec<Entry>;

pub fn set_text(set: &[Entry]) -> String {
    let entry = |&Entry { atom, must, may }: &Entry| match (must, may) {
        (0, INF) => atom.text(),
        (_, INF) => format!("{}({must},inf)", atom.text()),
        _ => format!("{}({must},{may})", atom.text()),
    };
    format!("{{{}}}", list(set.iter().map(entry)))
}

pub fn list(items: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(items).join(", ")
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Label {
    pub with: Set,
    pub grants: Set,
}

impl Label {
    pub fn text(&self) -> String {
        match &self.grants[..] {
            [] => set_text(&self.with),
            grants => format!("{} grants {}", set_text(&self.with), set_text(grants)),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ty {
    Unit,
    Bool,
    Nat,
    Resources(u8),
    Pair(Rc<[Ty; 2]>),
    Arrow(Rc<Arrow>),
    Object(Rc<[Method]>),
    /// An alias or a module, by its number in `World::named`.
    Named(usize),
}

pub type Method = (String, Rc<Arrow>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Arrow {
    pub variables: Vec<u32>,
    pub parameters: Vec<Ty>,
    pub label: Option<Label>,
    pub result: Ty,
}

impl Arrow {
    pub fn variables_text(&self) -> String {
        match &self.variables[..] {
            [] => String::new(),
            all => format!("[{}]", list(all.iter().map(|&own| Atom::Variable(own).text()))),
        }
    }

    /// Puts a set for each variable that it binds.
    pub fn opened(&self, sets: &[Set]) -> Self {
        let by: Vec<_> = self.variables.iter().copied().zip(sets.iter().cloned()).collect();
        Self { variables: Vec::new(), ..self.clone() }.substituted(&by)
    }

    fn substituted(&self, by: &[(u32, Set)]) -> Self {
        let entries = |scale: &Entry| {
            let Some((_, put)) = by.iter().find(|put| scale.atom == Atom::Variable(put.0)) else {
                return vec![*scale];
            };
            let scaled = put.iter().map(|entry| Entry {
                atom: entry.atom,
                must: entry.must.saturating_mul(scale.must),
                may: entry.may.saturating_mul(scale.may),
            });
            scaled.collect()
        };
        let set = |set: &Set| set.iter().flat_map(entries).collect();
        let label = |label: &Label| Label { with: set(&label.with), grants: set(&label.grants) };
        self.mapped(self.label.as_ref().map(label), &|arrow| arrow.substituted(by))
    }

    /// As an import's body sees it.
    pub fn erased(&self) -> Self {
        Self { variables: Vec::new(), ..self.mapped(None, &Self::erased) }
    }

    fn mapped(&self, label: Option<Label>, change: &dyn Fn(&Arrow) -> Arrow) -> Self {
        let parameters = self.parameters.iter().map(|ty| ty.with_arrows(change)).collect();
        let (variables, result) = (self.variables.clone(), self.result.with_arrows(change));
        Self { variables, parameters, label, result }
    }
}

impl Ty {
    pub fn is_data(&self) -> bool {
        matches!(self, Self::Unit | Self::Bool | Self::Nat)
    }

    /// Changes each outermost arrow.
    pub fn with_arrows(&self, change: &dyn Fn(&Arrow) -> Arrow) -> Self {
        match self {
            Self::Pair(parts) => {
                Self::Pair(parts.each_ref().map(|ty| ty.with_arrows(change)).into())
            }
            Self::Arrow(arrow) => Self::Arrow(change(arrow).into()),
            Self::Object(methods) => Self::Object(
                methods.iter().map(|(name, own)| (name.clone(), change(own).into())).collect(),
            ),
            _ => self.clone(),
        }
    }

    /// Whether it has such an arrow, short of the names in it.
    pub fn has_arrow(&self, test: &dyn Fn(&Arrow) -> bool) -> bool {
        let within = |arrow: &Arrow| {
            test(arrow)
                || arrow.parameters.iter().chain([&arrow.result]).any(|ty| ty.has_arrow(test))
        };
        match self {
            Self::Pair(parts) => parts.iter().any(|ty| ty.has_arrow(test)),
            Self::Arrow(arrow) => within(arrow),
            Self::Object(methods) => methods.iter().any(|(_, arrow)| within(arrow)),
            _ => false,
        }
    }
}

/// What a program declares at its top.
#[derive(Default)]
pub struct World {
    /// What `Db.open` grants, and what `Db.write` does.
    pub grants: [Set; 2],
    pub named: Vec<(String, Ty)>,
}

impl World {
    pub fn granted(&self, operation: Atom) -> &[Entry] {
        let at = [OPEN, DB_WRITE].iter().position(|&own| own == operation);
        at.map_or(&[], |at| &self.grants[at])
    }

    /// The resources, and every name so far as an alias.
    pub fn declarations(&self) -> String {
        let [open, write] = self.grants.each_ref().map(|set| set_text(set));
        let mut text = format!(
            "resource File {{ write, def ready(): Bool }}\nresource Net {{ write, def ready(): Bool }}\n\
             resource Db {{ def write(): Unit grants {write}, def open(): Unit grants {open}, close }}\n\
             resource Log {{ write }}\n"
        );
        text.extend(
            self.named.iter().map(|(name, ty)| format!("type {name} = {}\n", self.text(ty))),
        );
        text
    }

    pub fn text(&self, ty: &Ty) -> String {
        match ty {
            Ty::Unit | Ty::Bool | Ty::Nat => format!("{ty:?}"),
            Ty::Resources(members) => {
                let all = (0..RESOURCES.len()).filter(|at| members >> at & 1 == 1);
                let names = list(all.map(|at| RESOURCES[at].to_owned()));
                if members.count_ones() == 1 { names } else { format!("{{{names}}}") }
            }
            Ty::Pair(parts) => format!("({} * {})", self.text(&parts[0]), self.text(&parts[1])),
            Ty::Arrow(arrow) => format!(
                "({}({}) {} {})",
                arrow.variables_text(),
                list(arrow.parameters.iter().map(|ty| self.text(ty))),
                arrow
                    .label
                    .as_ref()
                    .map_or("->".to_owned(), |label| format!("-{}->", label.text())),
                self.text(&arrow.result),
            ),
            Ty::Object(methods) => {
                format!("{{ {}}}", String::from_iter(methods.iter().map(|own| self.signature(own))))
            }
            Ty::Named(at) => self.named[*at].0.clone(),
        }
    }

    fn signature(&self, (name, arrow): &Method) -> String {
        let parameters = arrow.parameters.iter().enumerate();
        format!(
            "def {name}{}({}): {}{} ",
            arrow.variables_text(),
            list(parameters.map(|(at, ty)| format!("a{at}: {}", self.text(ty)))),
            self.text(&arrow.result),
            arrow.label.as_ref().map(|label| format!(" with {}", label.text())).unwrap_or_default(),
        )
    }

    pub fn unfolded<'a>(&'a self, ty: &'a Ty) -> &'a Ty {
        if let Ty::Named(at) = ty { self.unfolded(&self.named[*at].1) } else { ty }
    }

    /// Subtyping with no regard to labels, looking only so deep.
    pub fn fits(&self, found: &Ty, expected: &Ty, depth: u32) -> bool {
        let arrows = |found: &Arrow, expected: &Arrow| {
            let mut parameters = expected.parameters.iter().zip(&found.parameters);
            found.variables.len() == expected.variables.len()
                && found.parameters.len() == expected.parameters.len()
                && parameters.all(|(given, taken)| self.fits(given, taken, depth - 1))
                && self.fits(&found.result, &expected.result, depth - 1)
        };
        match (self.unfolded(found), self.unfolded(expected)) {
            (found, expected) if depth == 0 || found == expected => true,
            (Ty::Resources(found), Ty::Resources(expected)) => found & !expected == 0,
            (Ty::Pair(found), Ty::Pair(expected)) => {
                (0..2).all(|at| self.fits(&found[at], &expected[at], depth - 1))
            }
            (Ty::Arrow(found), Ty::Arrow(expected)) => arrows(found, expected),
            (Ty::Object(found), Ty::Object(expected)) => expected.iter().all(|(name, expected)| {
                found.iter().any(|(own, found)| own == name && arrows(found, expected))
            }),
            _ => false,
        }
    }
}
