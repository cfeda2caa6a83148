//! Types and labels as eps text.

use super::Typed;
use super::sets::Set;
use super::types::{Arrow, ArrowLabel, Type};
use crate::effect::{EffectSet, ResourceId};
use crate::eps::counts::{Counts, Entry, Label};
use crate::eps::facts::{Atom, EffectVariableId, SetId, TypeId};
use crate::eps::program::{Base, Program};
use std::cell::RefCell;
use std::fmt::Write;

/// A type can double with each alias, so its text stops here.
const LONGEST: usize = 160;
const LONGEST_IN_FULL: usize = 4000;

pub struct Printer<'a> {
    program: &'a Program,
    typed: &'a Typed,
    /// The solved labels. Without them only written labels can be shown.
    labels: Option<&'a dyn Fn(SetId) -> &'a Label>,
    is_full: bool,
    /// Set when aliases are unfolded: the types that are being printed, to notice one that recurs.
    open: Option<RefCell<Vec<TypeId>>>,
}

impl<'a> Printer<'a> {
    pub fn new(program: &'a Program, typed: &'a Typed) -> Self {
        Self { program, typed, labels: None, is_full: false, open: None }
    }

    pub fn with_labels(self, labels: &'a dyn Fn(SetId) -> &'a Label) -> Self {
        Self { labels: Some(labels), ..self }
    }

    /// For text that can be pasted: it may be long, and the parameters of methods have names.
    pub fn in_full(self) -> Self {
        Self { is_full: true, ..self }
    }

    /// Spells aliases out: an erased copy is not what its name says. `…` stands where a type recurs.
    pub fn unfolded(self) -> Self {
        Self { open: Some(RefCell::default()), ..self }
    }

    fn longest(&self) -> usize {
        if self.is_full { LONGEST_IN_FULL } else { LONGEST }
    }

    pub fn text(&self, ty: TypeId) -> String {
        let mut text = String::new();
        self.write(&mut text, ty, false);
        if text.len() > self.longest() {
            text.truncate(text.floor_char_boundary(self.longest()));
            text.push('…');
        }
        text
    }

    fn write(&self, out: &mut String, ty: TypeId, is_operand: bool) {
        let ty = self.typed.types.follow(ty);
        match (&self.open, self.typed.types.names.get(&ty)) {
            _ if out.len() > self.longest() => {}
            (None, Some(name)) => out.push_str(name),
            (None, None) => self.write_kind(out, ty, is_operand),
            (Some(open), _) if open.borrow().contains(&ty) => out.push('…'),
            (Some(open), _) => {
                open.borrow_mut().push(ty);
                self.write_kind(out, ty, is_operand);
                open.borrow_mut().pop();
            }
        }
    }

    fn write_kind(&self, out: &mut String, ty: TypeId, is_operand: bool) {
        let types = &self.typed.types;
        match types.kind(ty) {
            Type::Base(base) => out.push_str(Base::ALL[*base as usize].1),
            Type::Resources(members) => {
                let kept = types.narrowing(ty).map(|narrowing| &narrowing.operations);
                out.push_str(&resources_text(self.program, members, kept));
            }
            Type::Pair(_) | Type::Arrow(_) if is_operand => {
                out.push('(');
                self.write_kind(out, ty, false);
                out.push(')');
            }
            Type::Pair([first, second]) => {
                self.write(out, *first, true);
                out.push_str(" * ");
                self.write(out, *second, true);
            }
            Type::Object(methods) if methods.is_empty() => out.push_str("new {}"),
            Type::Object(methods) => {
                out.push('{');
                for (name, ty) in methods.iter() {
                    out.push(' ');
                    self.def(out, name, *ty);
                }
                out.push_str(" }");
            }
            Type::Arrow(arrow) => {
                self.head(out, arrow, false);
                out.push_str(
                    &self.label(arrow).map_or(" -> ".to_owned(), |label| format!(" -{label}-> ")),
                );
                self.write(out, arrow.result, false);
            }
            Type::Link(_) | Type::Pending(_) | Type::Error => out.push('_'),
        }
    }

    /// A method as it is written in an object type.
    pub fn def_text(&self, name: &str, ty: TypeId) -> String {
        let mut text = String::new();
        self.def(&mut text, name, ty);
        text
    }

    fn def(&self, out: &mut String, name: &str, ty: TypeId) {
        let Some(arrow) = self.typed.types.arrow(ty) else { return };
        let _ = write!(out, "def {name}");
        self.head(out, arrow, true);
        out.push_str(": ");
        self.write(out, arrow.result, false);
        out.extend(self.label(arrow).map(|label| format!(" with {label}")));
    }

    fn parameter_name(&self, arrow: &Arrow, position: usize) -> String {
        let parameters = arrow.source.map(|def| &self.program.functions[def].parameters);
        match parameters.and_then(|parameters| parameters.get(position)) {
            Some(&parameter) => self.program.variables[parameter].name.text.to_string(),
            None => format!("x{}", position + 1),
        }
    }

    /// The variables and the parameters.
    fn head(&self, out: &mut String, arrow: &Arrow, is_method: bool) {
        if !arrow.variables.is_empty() {
            let names: Vec<_> = arrow
                .variables
                .iter()
                .map(|&id| self.typed.atom_name(self.program, Atom::Variable(id)))
                .collect();
            let _ = write!(out, "[{}]", names.join(", "));
        }
        match arrow.parameters[..] {
            [only] if matches!(self.typed.types.kind(only), Type::Base(Base::Unit)) => {
                out.push_str("()")
            }
            [only] if !is_method => self.write(out, only, true),
            _ => {
                for (index, &parameter) in arrow.parameters.iter().enumerate() {
                    out.push_str(if index == 0 { "(" } else { ", " });
                    if is_method && self.is_full {
                        let _ = write!(out, "{}: ", self.parameter_name(arrow, index));
                    }
                    self.write(out, parameter, false);
                }
                out.push(')');
            }
        }
    }

    fn label(&self, arrow: &Arrow) -> Option<String> {
        let ArrowLabel::Labelled(set) = arrow.label else { return None };
        Some(match (self.labels, &self.typed.sets[set]) {
            (Some(labels), _) => label_text(self.program, self.typed, labels(set)),
            (None, Set::Written { label, .. }) => label_text(self.program, self.typed, label),
            (None, _) => "{…}".to_owned(),
        })
    }
}

impl Typed {
    pub fn atom_name<'p>(&self, program: &'p Program, atom: Atom) -> &'p str {
        match atom {
            Atom::Effect(effect) => program.effects.name(effect),
            Atom::Variable(variable) => &program.effect_variables[self.shown_as[variable]].text,
        }
    }
}

/// `File`, `{File, Net}` or `File.{read}`
pub fn resources_text(
    program: &Program,
    members: &[ResourceId],
    kept: Option<&EffectSet>,
) -> String {
    let table = &program.effects;
    let names = Vec::from_iter(members.iter().map(|&id| table.resources[id].name.as_str()));
    let set =
        if let [only] = names[..] { only.to_owned() } else { format!("{{{}}}", names.join(", ")) };
    let Some(kept) = kept else { return set };
    let of_first =
        kept.iter().map(|id| &table.effects[id]).filter(|own| own.resource == members[0]);
    format!("{set}.{{{}}}", Vec::from_iter(of_first.map(|own| own.operation.as_str())).join(", "))
}

pub fn label_text(program: &Program, typed: &Typed, label: &Label) -> String {
    let variable_name = |variable| typed.atom_name(program, Atom::Variable(variable));
    let with = counts_text(program, &label.with, &variable_name);
    if label.grants.is_empty() {
        with
    } else {
        format!("{with} grants {}", counts_text(program, &label.grants, &variable_name))
    }
}

/// A resource whose operations are all there without limit is `File.*`.
pub fn counts_text<'p>(
    program: &'p Program,
    counts: &Counts,
    variable_name: &dyn Fn(EffectVariableId) -> &'p str,
) -> String {
    let mut entries: Vec<String> = Vec::new();
    for (atom, entry) in counts.iter() {
        let (name, resource) = match atom {
            Atom::Effect(effect) => {
                let resource = program.effects.effects[effect].resource;
                (program.effects.name(effect), Some(&program.effects.resources[resource]))
            }
            Atom::Variable(variable) => (variable_name(variable), None),
        };
        let is_unlimited = |effect| counts.get(Atom::Effect(effect)) == Entry::UNLIMITED;
        entries.push(
            match resource
                .filter(|all| all.effects.len() > 1 && all.effects.iter().all(is_unlimited))
            {
                Some(resource) => format!("{}.*", resource.name),
                None if entry == Entry::UNLIMITED => name.to_owned(),
                None => format!("{name}({},{})", entry.must, entry.may),
            },
        );
    }
    entries.dedup_by(|a, b| a == b && a.ends_with('*'));
    format!("{{{}}}", entries.join(", "))
}
