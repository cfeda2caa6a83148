//! The tests' own model of types and labels, which shares no code with the checker.

use std::collections::BTreeSet;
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
    pub fn bit(self) -> u8 {
        if let Self::Effect(at) = self { 1 << at } else { 0 }
    }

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

/// The same as a set with a bit for each operation.
pub fn operation_bits(members: u8) -> u8 {
    operations(members).fold(0, |bits, atom| bits | atom.bit())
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

/// Named sets and aliases with effect variables, with which a set or a type is written where it can be.
const SHORTHANDS: &str = "\
effect Sends = {Send(0,inf), Net.ready}
effect Send = {Net.write(1,1)}
type Job[e] = () -{e(1,1)}-> Unit
type Runner[e] = { def go(): Unit with {e(1,1)} }
type Bracket[e, f] = Job[{e(1,1)}] -{f(1,1)}-> Unit
";

pub fn set_text(set: &[Entry]) -> String {
    let sends = [2, 3].map(|at| Entry::unlimited(Atom::Effect(at)));
    let has_sends = sends.iter().all(|own| set.iter().filter(|entry| *entry == own).count() == 1);
    let entry = |&Entry { atom, must, may }: &Entry| {
        let name = if atom == sends[0].atom { "Send".to_owned() } else { atom.text() };
        match (must, may) {
            (0, INF) => atom.text(),
            (1, 1) if atom == sends[0].atom => name,
            (_, INF) => format!("{name}({must},inf)"),
            _ => format!("{name}({must},{may})"),
        }
    };
    let others = set.iter().filter(|entry| !has_sends || !sends.contains(entry)).map(entry);
    format!("{{{}}}", list(others.chain(has_sends.then(|| "Sends".to_owned()))))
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
    /// With a bit for each member, and one for each of their operations that is kept.
    Resources(u8, u8),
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
    /// Its label, if an alias of `SHORTHANDS` can express the label and the result. Sets of an even
    /// size are skipped, so that both spellings occur.
    fn short_label(&self) -> Option<String> {
        let label = self.label.as_ref().filter(|label| label.grants.is_empty())?;
        let is_plain = self.variables.is_empty() && self.result == Ty::Unit;
        (is_plain && label.with.len() % 2 == 1).then(|| set_text(&label.with))
    }

    fn job_label(&self) -> Option<String> {
        self.short_label().filter(|_| self.parameters.is_empty())
    }

    pub fn variables_text(&self) -> String {
        match &self.variables[..] {
            [] => String::new(),
            all => format!("[{}]", list(all.iter().map(|&own| Atom::Variable(own).text()))),
        }
    }

    /// Substitutes a set for each variable that it binds.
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
    pub fn whole(members: u8) -> Self {
        Self::Resources(members, operation_bits(members))
    }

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

    /// Whether it has an arrow that passes `test`, without unfolding names.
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
             resource Log {{ write }}\n{SHORTHANDS}"
        );
        text.extend(
            self.named.iter().map(|(name, ty)| format!("type {name} = {}\n", self.text(ty))),
        );
        text
    }

    pub fn text(&self, ty: &Ty) -> String {
        match ty {
            Ty::Unit | Ty::Bool | Ty::Nat => format!("{ty:?}"),
            Ty::Resources(members, kept) if *kept != operation_bits(*members) => {
                let names = (0..OPERATIONS.len()).filter(|at| kept >> at & 1 == 1);
                let names = BTreeSet::from_iter(names.map(|at| OPERATIONS[at].1.to_owned()));
                format!("{}.{{{}}}", self.text(&Ty::whole(*members)), list(names))
            }
            Ty::Arrow(arrow) if let Some(set) = arrow.job_label() => format!("Job[{set}]"),
            Ty::Arrow(arrow)
                if let [Ty::Arrow(job)] = &arrow.parameters[..]
                    && let (Some(inner), Some(outer)) = (job.job_label(), arrow.short_label()) =>
            {
                format!("Bracket[{inner}, {outer}]")
            }
            Ty::Object(methods)
                if let [(name, arrow)] = &methods[..]
                    && let Some(set) = arrow.job_label().filter(|_| name == "go") =>
            {
                format!("Runner[{set}]")
            }
            Ty::Resources(members, _) => {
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
    pub fn is_subtype(&self, found: &Ty, expected: &Ty, depth: u32) -> bool {
        let arrows = |found: &Arrow, expected: &Arrow| {
            let mut parameters = expected.parameters.iter().zip(&found.parameters);
            found.variables.len() == expected.variables.len()
                && found.parameters.len() == expected.parameters.len()
                && parameters.all(|(given, taken)| self.is_subtype(given, taken, depth - 1))
                && self.is_subtype(&found.result, &expected.result, depth - 1)
        };
        match (self.unfolded(found), self.unfolded(expected)) {
            (found, expected) if depth == 0 || found == expected => true,
            (Ty::Resources(found, has), Ty::Resources(expected, wants)) => {
                found & !expected == 0 && wants & operation_bits(*found) & !has == 0
            }
            (Ty::Pair(found), Ty::Pair(expected)) => {
                (0..2).all(|at| self.is_subtype(&found[at], &expected[at], depth - 1))
            }
            (Ty::Arrow(found), Ty::Arrow(expected)) => arrows(found, expected),
            (Ty::Object(found), Ty::Object(expected)) => expected.iter().all(|(name, expected)| {
                found.iter().any(|(own, found)| own == name && arrows(found, expected))
            }),
            _ => false,
        }
    }
}
