//! What effects are aimed at: in few words, and as JSON.

use super::json::Location;
use crate::analysis::Analysis;
use crate::analysis::conduct::{COMPUTED, EVERY_VARIABLE, OWN_FILE, Target, Targets, is_secret};
use crate::effect::EffectId;
use crate::text::words;
use serde::Serialize;

const TARGET_LENGTH: usize = 64;

/// Such as `CI TERM? +4 *`, where `*` stands for those that are computed. Empty if there is no other.
/// The first is always named, and the others while they fit in `room` characters. Where some site
/// of the effect `is_sure`, a `?` marks a target that is assumed.
pub fn summary(targets: &Targets, effect: EffectId, is_sure: bool, room: usize) -> String {
    let (computed, mut known): (Vec<_>, Vec<_>) =
        targets.of_effect(effect).partition(|it| it.name == COMPUTED);
    known.sort_by_key(|it| (!is_secret(&it.name), it.is_assumed));
    let marked = |it: &&Target| word(&it.name) + if is_sure && it.is_assumed { "?" } else { "" };
    let mut parts = Vec::from_iter(known.iter().map(marked));
    let ends = parts.iter().scan(0, |end, part| {
        *end += part.chars().count() + 1;
        Some(*end)
    });
    let named = ends.take_while(|&end| end <= room).count().max(1).min(parts.len());
    parts.truncate(named);
    parts.extend((named < known.len()).then(|| format!("+{}", known.len() - named)));
    parts.extend((named > 0 && !computed.is_empty()).then(|| "*".to_owned()));
    parts.join(" ")
}

/// In quotes, if it could be taken for several targets or for one of the signs between them.
fn word(target: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "_-./:~@".contains(c);
    let clipped = words::clip(target, TARGET_LENGTH);
    let is_word = !target.is_empty() && target.chars().all(is_plain);
    match is_word || [EVERY_VARIABLE, OWN_FILE].contains(&target) {
        true => clipped,
        false => format!("\"{}\"", clipped.replace('\\', "\\\\").replace('"', "\\\"")),
    }
}

#[derive(Debug, Serialize)]
pub struct TargetJson<'a> {
    effect: &'a str,
    name: String,
    assumed: bool,
    #[serde(flatten)]
    location: Location<'a>,
}

pub fn json<'a>(analysis: &'a Analysis, targets: &Targets) -> Vec<TargetJson<'a>> {
    let one = |target: &Target| TargetJson {
        effect: analysis.effects.name(target.effect),
        name: target.name.clone(),
        assumed: target.is_assumed,
        location: Location::new(&analysis.sources, target.span),
    };
    targets.listed().map(one).collect()
}
