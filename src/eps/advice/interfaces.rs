//! Suggestions that narrow a resource parameter in a written function or object type.

use super::Audited;
use super::change::Candidate;
use super::demands::Receiver;
use crate::effect::EffectSet;
use crate::eps::Checked;
use crate::eps::program::{Signature, WrittenKind};
use crate::eps::typing::resources_text;
use crate::eps::typing::types::Arrow;
use crate::source::{Edit, Span};
use rustc_hash::FxHashMap;

/// Each written arrow is known by its span, which its copies keep.
pub struct Interfaces<'a> {
    audited: Audited<'a>,
    signatures: FxHashMap<Span, &'a Signature>,
    /// For each written arrow, the pairs `[subtype, that arrow]` that subtyping has compared.
    subtypes: FxHashMap<Span, Vec<[&'a Arrow; 2]>>,
}

impl<'a> Interfaces<'a> {
    pub fn new(audited: Audited<'a>) -> Self {
        let Checked { program, typed, .. } = audited.checked;
        let (mut signatures, mut subtypes) =
            (FxHashMap::default(), FxHashMap::<_, Vec<_>>::default());
        // Code without source may supply a function that needs all of the resource.
        for pair in typed.resource_takers.iter().filter(|_| typed.sourceless.is_empty()) {
            if let [Some(own), Some(wanted)] = pair.map(|ty| typed.types.arrow(ty)) {
                subtypes.entry(wanted.span).or_default().push([&**own, &**wanted]);
            }
        }
        for written in program.written.iter().filter(|_| !subtypes.is_empty()) {
            match &written.kind {
                WrittenKind::Arrow(signature) => _ = signatures.insert(written.span, &**signature),
                WrittenKind::Object(methods) => {
                    signatures
                        .extend(methods.iter().map(|(name, signature)| (name.span, signature)));
                }
                _ => {}
            }
        }
        // Two copies of one written arrow would be narrowed together, so such a pair demands
        // nothing.
        subtypes
            .values_mut()
            .for_each(|pairs| pairs.retain(|[own, wanted]| own.span != wanted.span));
        Self { audited, signatures, subtypes }
    }

    fn subtypes(&self, arrow: Span) -> &[[&'a Arrow; 2]] {
        self.subtypes.get(&arrow).map_or(&[], Vec::as_slice)
    }

    /// The parameter at `position` of each function that is used as a subtype of the arrow.
    pub fn receivers(&self, arrow: Span, position: usize) -> impl Iterator<Item = Receiver> {
        let program = &self.audited.checked.program;
        self.subtypes(arrow).iter().filter_map(move |[own, _]| Receiver::of(program, own, position))
    }

    /// The parameter with only the operations that those functions ask for.
    pub fn narrowed(&self, arrow: Span, position: usize) -> Option<Candidate> {
        let Audited { sources, checked: Checked { program, typed, .. }, .. } = self.audited;
        let span = program.written[*self.signatures.get(&arrow)?.parameters.get(position)?].span;
        let ty = *self.subtypes(arrow).first()?[1].parameters.get(position)?;
        let all = typed.operations(program, ty);
        let is_asked = |&operation: &_| {
            let mut taken =
                self.subtypes(arrow).iter().filter_map(|[own, _]| own.parameters.get(position));
            taken.any(|&own| typed.types.keeps(own, operation))
        };
        let kept: EffectSet = all.iter().filter(is_asked).collect();
        let edit = Edit::new(span, resources_text(program, typed.types.members(ty), Some(&kept)));
        let drops = self.audited.checked.dropped_by_narrowing(ty, kept)?;
        let action = format!("narrow the parameter `{}`", sources.text(span));
        let reason = "no function of this type asks for more".to_owned();
        Some(Candidate::replace(program.module_at(span), action, edit, drops).because(reason))
    }
}
