//! A diff as JSON.

use crate::analysis::Analysis;
use crate::diagnostic::Code;
use crate::gate::causes::Finding;
use crate::gate::comparison::Comparison;
use crate::gate::diff::{Change, Item};
use crate::gate::witness::Witness;
use crate::graph::Route;
use crate::report::chain::{self, StepJson};
use crate::report::json::Location;
use serde::Serialize;

#[derive(Default, Serialize)]
pub struct ChangesJson<'a> {
    gained: Vec<ChangeJson<'a>>,
    lost: Vec<ChangeJson<'a>>,
    waived: Vec<WaivedJson<'a>>,
    added: &'a [&'a str],
    removed: &'a [&'a str],
    #[serde(flatten)]
    since: Option<SinceJson<'a>>,
}

#[derive(Serialize)]
struct SinceJson<'a> {
    revision: &'a str,
    other_dependencies: &'a [String],
}

#[derive(Serialize)]
struct WaivedJson<'a> {
    reason: &'static str,
    #[serde(flatten)]
    change: ChangeJson<'a>,
}

#[derive(Default, Serialize)]
struct ChangeJson<'a> {
    module: &'a str,
    counterpart: Option<&'a str>,
    version: Option<&'a str>,
    counterpart_version: Option<&'a str>,
    reasons: &'a [String],
    kind: &'static str,
    effect: Option<&'a str>,
    opaque: Option<&'static str>,
    routes: Vec<&'static str>,
    targets: Vec<&'a str>,
    times: Vec<&'static str>,
    hook: Option<&'a str>,
    command: Option<&'a str>,
    patch: Option<&'a str>,
    count: Option<usize>,
    counterpart_count: Option<usize>,
    assumed: bool,
    inherited_from: Option<&'a str>,
    #[serde(flatten)]
    location: Option<Location<'a>>,
    chain: Vec<StepJson<'a>>,
}

pub fn json<'a>(comparison: &'a Comparison) -> ChangesJson<'a> {
    let Comparison { old, new, gained, waived, ignored, lost, added, removed, .. } = comparison;
    let waived = waived.iter().map(|it| (Code::OtherPlatform.name(), it));
    let waived = waived.chain(ignored.iter().map(|it| ("ignored", it)));
    ChangesJson {
        gained: gained.iter().map(|it| change(it, *new)).collect(),
        lost: lost.iter().map(|it| change(it, *old)).collect(),
        waived: waived
            .map(|(reason, it)| WaivedJson { reason, change: change(it, *new) })
            .collect(),
        added,
        removed,
        since: comparison.since.map(|it| SinceJson {
            revision: &it.revision,
            other_dependencies: &it.other_dependencies,
        }),
    }
}

fn change<'a>(finding: &Finding<'a>, source: Option<&'a Analysis>) -> ChangeJson<'a> {
    let change = finding.change;
    let Change { module, counterpart, item } = change;
    let mut json = ChangeJson {
        module: module.name,
        counterpart: counterpart.map(|it| it.name),
        version: module.release(),
        counterpart_version: counterpart.and_then(|it| it.release()),
        reasons: counterpart.map_or(&[], |it| &it.authority.reasons),
        effect: item.effect(),
        targets: change.targets(),
        times: change.times().iter().map(|it| it.name()).collect(),
        assumed: finding.is_assumed(),
        inherited_from: finding.cause.map(|it| it.module.name),
        ..ChangeJson::default()
    };
    match item {
        Item::Effect(_) => {
            (json.kind, json.routes) =
                ("effect", change.routes().iter().map(|it| it.name()).collect());
        }
        Item::DirectRoute(_) => (json.kind, json.routes) = ("route", vec![Route::Direct.name()]),
        Item::Target(..) => json.kind = "target",
        Item::Time(..) => json.kind = "time",
        Item::Script(hook, command) => {
            (json.kind, json.hook, json.command) = ("script", Some(hook), Some(command));
        }
        Item::Opaque(kind) => {
            (json.kind, json.opaque) = ("opaque", Some(kind.name()));
            (json.count, json.counterpart_count) = Some(change.counts(kind)).unzip();
        }
        Item::Unread => json.kind = "unread",
        Item::Patch(name) => (json.kind, json.patch) = ("patch", Some(name)),
    }
    if let Some((analysis, witness)) = source.zip(finding.witness.as_ref()) {
        json.location = Some(Location::new(&analysis.sources, witness.site(analysis).span));
        if let Witness::Chain { chain, .. } = witness {
            json.chain = chain::json(analysis, chain);
        }
    }
    json
}
