//! The report as one HTML page that loads nothing. Users' text is only ever in its JSON data,
//! and the script puts it on the page as text.

mod data;
mod findings;
mod links;
mod parts;
mod steps;
mod summary;

use crate::analysis::Analysis;
use crate::source::FileId;

const TEMPLATE: &str = include_str!("page/page.html");
const STYLES: [&str; 4] = [
    include_str!("page/frame.css"),
    include_str!("page/table.css"),
    include_str!("page/panel.css"),
    include_str!("page/graph.css"),
];
/// Each module comes after those that it imports.
const SCRIPTS: [&str; 11] = [
    include_str!("page/model.js"),
    include_str!("page/search.js"),
    include_str!("page/tree.js"),
    include_str!("page/address.js"),
    include_str!("page/dom.js"),
    include_str!("page/table.js"),
    include_str!("page/graph.js"),
    include_str!("page/evidence.js"),
    include_str!("page/summary.js"),
    include_str!("page/panel.js"),
    include_str!("page/main.js"),
];

/// `against` names the policy and the lock that were applied.
pub fn page(analysis: &Analysis, title: &str, against: &[FileId]) -> serde_json::Result<String> {
    // Without a `<` the data can neither close its element nor open a comment.
    let data =
        serde_json::to_string(&data::report(analysis, title, against))?.replace('<', "\\u003c");
    // The data goes in last, so that nothing in it is taken for a placeholder.
    Ok(TEMPLATE
        .replace("/* style */", &STYLES.concat())
        .replace("/* script */", &script())
        .replace("/* data */", &data))
}

/// The modules as one, in which they share a scope.
fn script() -> String {
    let mut in_import = false;
    let kept = SCRIPTS.iter().flat_map(|module| module.lines()).filter(|line| {
        let is_import = in_import || line.starts_with("import ");
        in_import = is_import && !line.ends_with(';');
        !is_import
    });
    kept.flat_map(|line| [line.strip_prefix("export ").unwrap_or(line), "\n"]).collect()
}
