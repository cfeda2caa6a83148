//! The imports that only flow finds, as where `require` is kept in an object.

use super::Linker;
use crate::analysis::OpaqueKind;
use crate::js::answer::LateImport;
use crate::js::old::facts::{SiteId, SlotId};
use crate::js::program::{Import, ImportStyle, Program, Step, StepKind};
use crate::source::Span;
use std::path::PathBuf;

impl Linker<'_> {
    /// Takes on the imports that flow found. Returns the files to read if flow must run again.
    pub fn follow(&mut self, mut late: Vec<LateImport>, can_go_on: bool) -> Option<Vec<PathBuf>> {
        late.retain(|import| self.followed.insert((import.site, import.specifier.clone())));
        let (mut starts, mut is_new) = (Vec::new(), false);
        for LateImport { site, specifier } in late {
            let (span, scope) =
                (self.program.sites[site].span, self.program.layout.sites[site].scope);
            let builtin = self.model.module(&specifier).filter(|&(_, is_builtin)| is_builtin);
            if builtin.is_some_and(|(module, _)| !self.model.ambients[module].is_potent) {
                continue;
            }
            if !can_go_on {
                self.packages.report(
                    OpaqueKind::DynamicImport,
                    span,
                    format!("{specifier} is loaded through a `require` that was passed around"),
                );
                continue;
            }
            let resolved = builtin.is_none().then(|| {
                self.project.resolve(&self.paths[&span.file], &specifier, ImportStyle::Require)
            });
            if let Some(Err(cause)) = resolved {
                self.packages.report(OpaqueKind::UnresolvedImport, span, cause);
                continue;
            }
            let slot = self.import_slot(site, span);
            if let Some((module, _)) = builtin {
                self.program.facts.creates.push((slot, module));
                self.program.namings.push((span, module));
            } else if let Some(resolved) = resolved {
                starts.extend(resolved.clone());
                self.pending.push((self.program.imports.len(), resolved));
                let (style, is_optional) = (ImportStyle::Require, false);
                self.program.imports.push(Import {
                    specifier,
                    style,
                    span,
                    scope,
                    slot,
                    is_optional,
                });
            }
            is_new = true;
        }
        is_new.then_some(starts)
    }

    /// A slot at the top level of a site's file, which fills the site's result.
    fn import_slot(&mut self, site: SiteId, span: Span) -> SlotId {
        let Program { facts, layout, steps, .. } = &mut self.program;
        let scope = layout.sites[site].scope;
        let top = std::iter::successors(Some(scope), |&it| layout.scopes[it].parent)
            .last()
            .unwrap_or(scope);
        let slot = layout.slots.push(top);
        steps.push(Step { slot, from: None, kind: StepKind::Imports, span });
        if let Ok(at) = facts.results.binary_search_by_key(&site, |&(site, _)| site) {
            facts.captures.push((slot, facts.results[at].1));
        }
        slot
    }
}
