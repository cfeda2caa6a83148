//! One use site, as `touch`, `who` and `why` report it.

use super::chain::EXCERPT_WIDTH;
use super::json::Location;
use crate::analysis::conduct::only_literal;
use crate::graph::{Route, When};
use crate::query::chains::ChainFinder;
use crate::query::sites::UseSite;
use crate::source::language::Language;
use serde::Serialize;

#[derive(Debug, Serialize)]
pub struct SiteRecord<'a> {
    effect: &'a str,
    #[serde(flatten)]
    location: Location<'a>,
    code: String,
    route: &'static str,
    through: Option<&'a str>,
    on_behalf: bool,
    when: &'static str,
    target: Option<&'a str>,
    targets: Vec<&'a str>,
    source: String,
    assumed: bool,
}

pub const COLUMNS: [&str; 13] = [
    "module",
    "effect",
    "file",
    "line",
    "column",
    "code",
    "route",
    "through",
    "on_behalf",
    "when",
    "target",
    "source",
    "assumed",
];

impl<'a> SiteRecord<'a> {
    pub fn new(chain_finder: &ChainFinder<'a>, site: UseSite) -> Self {
        let analysis = chain_finder.analysis;
        let edge = &analysis.graph[site.edge];
        let targets = chain_finder.targets(site.edge, site.effect);
        Self {
            effect: analysis.effects.name(site.effect),
            location: Location::new(&analysis.sources, edge.site),
            code: chain_finder.describe(site.code),
            route: edge.route.name(),
            through: chain_finder.through(site),
            on_behalf: site.on_behalf,
            when: edge.when.name(),
            target: only_literal(targets),
            targets: targets.iter().map(|it| it.name.as_str()).collect(),
            source: analysis.sources.excerpt(edge.site, EXCERPT_WIDTH).text(),
            assumed: site.assumed,
        }
    }

    pub fn row(self, module: &str) -> [String; COLUMNS.len()] {
        [
            module.to_owned(),
            self.effect.to_owned(),
            self.location.file.to_owned(),
            self.location.line.to_string(),
            self.location.column.to_string(),
            self.code,
            self.route.to_owned(),
            self.through.unwrap_or_default().to_owned(),
            self.on_behalf.to_string(),
            self.when.to_owned(),
            self.target.unwrap_or_default().to_owned(),
            self.source,
            self.assumed.to_string(),
        ]
    }
}

/// What is worth knowing about a site beyond what it does, such as " (re-export, at load)".
pub fn tags(chain_finder: &ChainFinder, site: UseSite) -> String {
    let edge = &chain_finder.analysis.graph[site.edge];
    // In eps every capability is handed in, so saying so tells nothing.
    let is_borrowed = chain_finder.analysis.language == Language::JavaScript
        && matches!(edge.route, Route::ReExport | Route::HandedIn);
    let tags = [
        (edge.violates.contains(site.effect), "breaks a label"),
        (site.assumed, "assumed"),
        (site.on_behalf, "on behalf of a caller"),
        (is_borrowed && !site.on_behalf, edge.route.name()),
        (edge.when == When::Load, "at load"),
    ];
    let tags: Vec<&str> = tags.iter().filter(|(holds, _)| *holds).map(|(_, tag)| *tag).collect();
    if tags.is_empty() { String::new() } else { format!(" ({})", tags.join(", ")) }
}
