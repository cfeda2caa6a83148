//! What the sites of one effect are aimed at, in few words.

use crate::analysis::Analysis;
use crate::conduct::is_secret;
use crate::query::sites::UseSite;
use crate::words;
use std::collections::BTreeSet;

const TARGET_LENGTH: usize = 32;

/// Such as `CI TERM +4 *`, where `*` stands for those that are computed. Empty if none is a literal.
/// The first is always named, and the others while they fit in `room` characters.
pub fn summary(analysis: &Analysis, sites: &[UseSite], room: usize) -> String {
    // The literal of `eval` or of `process.exit` names nothing that is touched.
    let is_aimed = |site: &&UseSite| {
        !matches!(analysis.effects.name(site.effect), "Code.eval" | "Process.control")
    };
    let targets =
        sites.iter().filter(is_aimed).map(|site| analysis.graph[site.edge].target.as_deref());
    let targets = BTreeSet::from_iter(targets);
    let mut literals = Vec::from_iter(targets.iter().copied().flatten());
    literals.sort_by_key(|name| !is_secret(name));
    let mut parts = Vec::from_iter(literals.iter().map(|target| word(target)));
    let ends = parts.iter().scan(0, |end, part| {
        *end += part.chars().count() + 1;
        Some(*end)
    });
    let named = ends.take_while(|&end| end <= room).count().max(1).min(parts.len());
    parts.truncate(named);
    parts.extend((named < literals.len()).then(|| format!("+{}", literals.len() - named)));
    parts.extend((named > 0 && targets.contains(&None)).then(|| "*".to_owned()));
    parts.join(" ")
}

/// In quotes, if it could be taken for several targets or for one of the signs between them.
fn word(target: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "_-./:~@".contains(c);
    let clipped = words::clip(target, TARGET_LENGTH);
    match !target.is_empty() && target.chars().all(is_plain) {
        true => clipped,
        false => format!("\"{}\"", clipped.replace('\\', "\\\\").replace('"', "\\\"")),
    }
}
