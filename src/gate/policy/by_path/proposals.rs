//! The rules by path that `init` proposes: one for each folder that touches nothing today.

use super::globs::under;
use crate::analysis::Analysis;
use crate::gate::toml_text::quoted;
use crate::query::parts::{is_own, own_files};
use crate::text::words;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::BTreeMap;

const MOST_PROPOSALS: usize = 12;

/// TOML comments, or nothing if there is no such folder.
pub fn proposals(analysis: &Analysis) -> String {
    let mut folders = Vec::from_iter(calm_folders(analysis));
    if folders.is_empty() {
        return String::new();
    }
    folders.sort_by_key(|&(_, functions)| Reverse(functions));
    let rest = folders.split_off(folders.len().min(MOST_PROPOSALS));
    folders.sort_unstable();
    let mut text =
        "\n# These folders touch nothing today. To keep one so, take the `#` off its two lines.\n"
            .to_owned();
    let rule =
        |(folder, _): &(&str, _)| format!("# [files.{}]\n# allow = []\n", quoted(&under(folder)));
    text += &Vec::from_iter(folders.iter().map(rule)).join("#\n");
    if !rest.is_empty() {
        text += &format!(
            "# `capscope audit --by folder` has {} too.\n",
            words::count(rest.len(), "smaller one")
        );
    }
    text
}

/// The outermost ones that have functions, with how many.
fn calm_folders(analysis: &Analysis) -> BTreeMap<&str, usize> {
    let graph = &analysis.graph;
    let own = analysis.modules.iter().filter(|it| is_own(analysis, it));
    let opaque = FxHashSet::from_iter(own.flat_map(|it| &it.opaque).map(|it| it.span.file));
    let (mut calm, mut touching) = (BTreeMap::new(), FxHashSet::default());
    for (file, code) in own_files(analysis) {
        let path = analysis.sources[file].project_path.as_str();
        let folders = path.match_indices('/').map(|(end, _)| &path[..end]);
        if opaque.contains(&file)
            || code.iter().flat_map(|&it| graph.edges(it)).any(|it| !it.weight().effects.is_empty())
            || analysis.evidence.opaque_exits(&code, &|_| true).next().is_some()
        {
            touching.extend(folders);
        } else if !path.starts_with("../") {
            let functions = code
                .iter()
                .filter(|&&it| graph[it].code().is_some_and(|it| !it.is_top_level))
                .count();
            folders.for_each(|it| *calm.entry(it).or_insert(0) += functions);
        }
    }
    calm.retain(|folder, functions| {
        let is_outermost =
            folder.rsplit_once('/').is_none_or(|(outer, _)| touching.contains(outer));
        *functions > 0 && is_outermost && !touching.contains(folder)
    });
    calm
}
