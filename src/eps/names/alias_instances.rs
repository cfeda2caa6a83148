//! Monomorphises generic aliases. Each list of effect arguments gets an instance: a copy of the
//! alias with the arguments substituted into its labels. So typing knows only plain aliases.

use crate::diagnostic::{Code, Diagnostic};
use crate::eps::counts::{Counts, Entry, Label, Round};
use crate::eps::deep;
use crate::eps::facts::{Atom, EffectVariableId};
use crate::eps::program::*;
use crate::eps::typing::counts_text;
use crate::source::Span;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The copies may hold `SIZE_LIMIT` types and entries, and `SIZE_PER_TYPE` more for each written
/// type.
const SIZE_LIMIT: usize = 200_000;
const SIZE_PER_TYPE: usize = 8;

/// The entries of an argument, and whether it has an error.
type Argument = (Counts, bool);

pub fn expand(program: &mut Program) -> Result<(), Box<Diagnostic>> {
    let limit = SIZE_LIMIT + SIZE_PER_TYPE * program.written.len();
    // The aliases are copied as they were written, so nothing is replaced until all are made.
    let (mut replaced, mut instances) = (Vec::new(), FxHashMap::default());
    let mut copier = Copier { program, substitution: FxHashMap::default(), size: 0 };
    let (mut next, mut error) = (0, None);
    while next < copier.program.written.len() {
        let id = WrittenId::from(next);
        next += 1;
        let Written { kind: WrittenKind::Applied(alias, arguments), span } =
            &copier.program.written[id]
        else {
            continue;
        };
        if copier.size > limit {
            error = error.or_else(|| Some(too_many(&copier.program.aliases[*alias], *span)));
            replaced.push((id, WrittenKind::Error));
            continue;
        }
        let arguments = arguments.iter().map(|set| (set.label.with.clone(), set.is_broken));
        let instance = instances
            .entry((*alias, Vec::from_iter(arguments)))
            .or_insert_with_key(|(alias, arguments)| copier.instance(*alias, arguments));
        replaced.push((id, WrittenKind::Alias(*instance)));
    }
    for (id, kind) in replaced {
        program.written[id].kind = if error.is_some() { WrittenKind::Error } else { kind };
    }
    error.map_or(Ok(()), |error| Err(error.into()))
}

fn too_many(alias: &Alias, span: Span) -> Diagnostic {
    let message = format!("`{}` is used with too many different effect arguments", alias.name.text);
    Diagnostic::error(Code::Limit, span, message)
        .here("its copies pass the limit here")
        .help("where an alias recurs, give it its own variables as they are")
}

struct Copier<'p> {
    program: &'p mut Program,
    substitution: FxHashMap<EffectVariableId, Argument>,
    size: usize,
}

impl Copier<'_> {
    fn instance(&mut self, alias: AliasId, arguments: &[Argument]) -> AliasId {
        let program = &*self.program;
        let Alias { name, variables, ty, .. } = &program.aliases[alias];
        let variable_name =
            |variable: EffectVariableId| program.effect_variables[variable].text.as_str();
        let sets = arguments.iter().map(|(set, _)| counts_text(program, set, &variable_name));
        let text = format!("{}[{}]", name.text, Vec::from_iter(sets).join(", "));
        let name = Name { text: text.into(), span: name.span };
        let is_open =
            arguments.iter().flat_map(|(set, _)| set.atoms()).any(|atom| atom.effect().is_none());
        self.substitution = variables.iter().copied().zip(arguments.iter().cloned()).collect();
        let ty = self.ty(*ty);
        self.program.aliases.push(Alias { name, variables: Vec::new(), ty, is_open })
    }

    fn ty(&mut self, ty: WrittenId) -> WrittenId {
        self.size += 1;
        let (mut kind, span) =
            (self.program.written[ty].kind.clone(), self.program.written[ty].span);
        deep(|| match &mut kind {
            WrittenKind::Applied(_, sets) => sets.iter_mut().for_each(|set| self.label(set)),
            WrittenKind::Pair(parts) => *parts = parts.map(|part| self.ty(part)),
            WrittenKind::Arrow(signature) => self.signature(signature),
            WrittenKind::Object(methods) => {
                methods.iter_mut().for_each(|(_, signature)| self.signature(signature));
            }
            _ => {}
        });
        self.program.written.push(Written { kind, span })
    }

    /// Its bound variables are renamed, so that the substitution avoids capture.
    fn signature(&mut self, signature: &mut Signature) {
        for variable in &mut signature.variables {
            let name = self.program.effect_variables[*variable].clone();
            let fresh = self.program.effect_variables.push(name);
            let once = [(Atom::Variable(fresh), Entry::ONCE)].into_iter().collect();
            self.substitution.insert(std::mem::replace(variable, fresh), (once, false));
        }
        for ty in signature.parameters.iter_mut().chain(&mut signature.result) {
            *ty = self.ty(*ty);
        }
        signature.label.iter_mut().for_each(|label| self.label(label));
    }

    fn label(&mut self, written: &mut WrittenLabel) {
        let substitution = |atom| match atom {
            Atom::Variable(variable) => self.substitution.get(&variable),
            Atom::Effect(_) => None,
        };
        written.is_broken |=
            written.label.atoms().filter_map(substitution).any(|(_, is_broken)| *is_broken);
        let [with, grants] = [&written.label.with, &written.label.grants]
            .map(|set| set.substitute(|atom| substitution(atom).map(|(set, _)| set), Round::Up));
        written.label = Arc::new(Label { with, grants });
        self.size += 1 + written.label.atoms().count();
        written.id = self.program.labels.into();
        self.program.labels += 1;
    }
}
