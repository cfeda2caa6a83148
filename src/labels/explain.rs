//! The diagnostics of a label that does not hold: the site, the label, the chain, and the label
//! that would do.

use super::bind::{Binding, Body, BodyKind};
use super::file::Label;
use super::rules::{BodyId, Fault, LabelId};
use super::tag::TAG;
use crate::analysis::{Analysis, OpaqueExit};
use crate::diagnostic::{Code, Diagnostic};
use crate::effect::{EffectSet, power};
use crate::gate::toml_text::clipped;
use crate::gate::witness::WitnessFinder;
use crate::query::sites::UseSite;
use crate::source::{Edit, Span};
use crate::text::words;
use oxc_index::IndexVec;
use std::collections::BTreeMap;

pub fn explain(
    analysis: &Analysis,
    binding: &Binding,
    exits: &IndexVec<BodyId, Option<OpaqueExit>>,
    faults: &[(LabelId, BodyId, Fault)],
) -> Vec<Diagnostic> {
    if faults.is_empty() {
        return Vec::new();
    }
    let (mut finder, mut found) = (WitnessFinder::of_parts(analysis), Vec::new());
    for faults in faults.chunk_by(|a, b| a.0 == b.0) {
        let label = &binding.labels[faults[0].0];
        let fix = widened(analysis, label, faults.iter().map(|it| it.2));
        for faults in faults.chunk_by(|a, b| a.1 == b.1) {
            let body = &binding.bodies[faults[0].1];
            let name = name_of(&finder, body);
            let mut own = effects(&mut finder, body, &name, faults.iter().map(|it| it.2));
            let exit = exits[faults[0].1]
                .as_ref()
                .filter(|_| faults.iter().any(|it| it.2 == Fault::Opaque));
            own.extend(exit.map(|exit| {
                let message = format!(
                    "`{name}` comes to code that cannot be followed, so its label is not proved"
                );
                let mut diagnostic = Diagnostic::error(Code::LabelUnproven, body.head, message);
                finder.opaque_exit(exit, &mut diagnostic);
                diagnostic
            }));
            let help = format!("if that is meant, widen the label: `{}`", fix.text);
            found.extend(
                own.into_iter()
                    .map(|it| it.related(label.span, "the label").help(&help).fix(fix.clone())),
            );
        }
    }
    found
}

/// One change that mends all the faults of a label.
fn widened(analysis: &Analysis, label: &Label, faults: impl Iterator<Item = Fault>) -> Edit {
    let mut wider = label.allowance.clone();
    for fault in faults {
        match fault {
            Fault::Sure(effect) | Fault::Assumed(effect) => _ = wider.effects.insert(effect),
            Fault::Opaque => wider.admits_opaque = true,
        }
    }
    Edit::new(label.span, format!("{TAG} {}", wider.text(&analysis.effects)))
}

/// As `touch` takes it.
fn name_of(finder: &WitnessFinder, body: &Body) -> String {
    let path = &finder.analysis.sources[body.head.file].project_path;
    clipped(&match &body.kind {
        BodyKind::File => path.clone(),
        BodyKind::Class(name) => format!("{path}#{name}"),
        BodyKind::Function => {
            finder.chain_finder.parts().function_of(&body.code).map_or(path, |it| &it.name).clone()
        }
    })
}

/// Each effect is shown at its nearest site, and those that share a site are one diagnostic.
fn effects(
    finder: &mut WitnessFinder,
    body: &Body,
    name: &str,
    faults: impl Iterator<Item = Fault>,
) -> Vec<Diagnostic> {
    let (analysis, chains) = (finder.analysis, &finder.chain_finder);
    let sites = chains.sites.of_part(&body.code);
    let mut by_site: BTreeMap<(bool, Span), Vec<UseSite>> = BTreeMap::new();
    for fault in faults {
        let (Fault::Sure(effect) | Fault::Assumed(effect)) = fault else { continue };
        let own = sites.iter().filter(|it| it.effect == effect && !it.on_behalf);
        if let Some(site) = chains.nearest(own.copied()) {
            let is_assumed = fault == Fault::Assumed(effect);
            by_site.entry((is_assumed, analysis.graph[site.edge].site)).or_default().push(site);
        }
    }
    let one = |((is_assumed, span), mut sites): (_, Vec<UseSite>)| {
        sites.sort_by_key(|it| power::rank(&analysis.effects, it.effect));
        let all = EffectSet::from_iter(sites.iter().map(|it| it.effect));
        let all = words::quoted_list(&power::ranked_names(&analysis.effects, &all));
        let message = format!(
            "`{name}` may perform {all}{}, which its label does not allow",
            words::assumed_tag(is_assumed)
        );
        let code = if is_assumed { Code::LabelUnproven } else { Code::EffectNotAllowed };
        let mut diagnostic = Diagnostic::error(code, span, message);
        finder.chain(sites[0]).support(analysis, name, &mut diagnostic);
        diagnostic
    };
    by_site.into_iter().map(one).collect()
}
