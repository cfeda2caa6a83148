//! The first screen of the text audit, for the page's overview.

use super::steps::Text;
use crate::analysis::installation::Stage;
use crate::analysis::{Analysis, ModuleId};
use crate::report::coverage;
use crate::report::overview::{self, Concern, Overview};
use serde::Serialize;

#[derive(Serialize)]
pub struct Summary {
    coverage: Option<String>,
    unread: Vec<(String, Vec<Text>)>,
    tallies: Vec<(usize, &'static str)>,
    stages: Vec<StageSummary>,
}

#[derive(Serialize)]
struct StageSummary {
    name: &'static str,
    title: &'static str,
    meaning: &'static str,
    /// In the order of the text.
    modules: Vec<u32>,
    opaque: usize,
    concerns: Vec<ConcernSummary>,
}

#[derive(Serialize)]
struct ConcernSummary {
    label: &'static str,
    count: String,
    groups: Vec<Group>,
}

#[derive(Serialize)]
struct Group {
    source: Text,
    members: Vec<Member>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Member {
    module: u32,
    /// The cell that shows why; none for an install script.
    effect: Option<u32>,
    is_assumed: bool,
}

pub fn summary(analysis: &Analysis, overview: &Overview) -> Summary {
    let concern = |packages: &[ModuleId], concern: Concern| {
        let member = |id: ModuleId| {
            let effect = overview.profiles[id].effect_of(concern).map(|effect| effect.0);
            Member { module: id.0, effect, is_assumed: overview.profiles[id].is_assumed(concern) }
        };
        let groups = overview.groups(packages, concern);
        let count = overview.count(&groups, concern);
        let groups = groups.into_iter().map(|group| Group {
            source: group.source.into(),
            members: group.members.into_iter().map(member).collect(),
        });
        ConcernSummary { label: concern.label(), count, groups: groups.collect() }
    };
    let stage = |(stage, packages): (Stage, &[ModuleId])| {
        let (title, meaning) = overview::stage_words(stage);
        StageSummary {
            name: stage.name(),
            title,
            meaning,
            modules: packages.iter().map(|id| id.0).collect(),
            opaque: overview.opaque(packages),
            concerns: Concern::ALL.map(|one| concern(packages, one)).into(),
        }
    };
    Summary {
        coverage: coverage::sentence(analysis),
        unread: Vec::from_iter(
            coverage::lists(analysis)
                .into_iter()
                .map(|(heading, names)| (heading, names.into_iter().map(Text::from).collect())),
        ),
        tallies: overview.tallies(),
        stages: overview.stages().into_iter().map(stage).collect(),
    }
}
