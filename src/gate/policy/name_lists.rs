//! The `allow` and `deny` lists of a rule that name targets and patches, which are matched by glob.

use super::patterns::glob;
use super::{AllowDeny, allow_deny};
use crate::analysis::conduct::{AIMED, COMPUTED, EVERY_VARIABLE, TargetKind};
use crate::gate::toml_text::{Reader, Value, Word, clipped};
use crate::source::Span;
use globset::GlobSet;

#[derive(Debug, Default)]
pub struct NameLists {
    pub allow: Option<(Span, Vec<Pattern>)>,
    pub deny: Vec<Pattern>,
}

#[derive(Debug)]
pub struct Pattern {
    word: Word,
    matcher: GlobSet,
}

impl NameLists {
    /// `deny` always ignores case, because Windows does.
    pub fn read(reader: &mut Reader, key: &Word, value: &Value, ignores_case: bool) -> Self {
        let AllowDeny { allow, deny } = allow_deny(reader, key, value);
        let allow = allow.map(|(span, words)| (span, patterns(reader, words, ignores_case)));
        Self { allow, deny: patterns(reader, deny, true) }
    }
}

pub fn patterns(reader: &mut Reader, words: Vec<Word>, ignores_case: bool) -> Vec<Pattern> {
    // Unlike a single matcher, a set says when a glob is too large to compile.
    let compile = |glob| GlobSet::new([glob]).map_err(|_| "it is nested too deeply".to_owned());
    let pattern = |word: Word| match glob(&word.text, ignores_case).and_then(compile) {
        Ok(matcher) => Some(Pattern { matcher, word }),
        Err(cause) => {
            reader.report(reader.error(word.span, format!("bad glob: {cause}")));
            None
        }
    };
    words.into_iter().filter_map(pattern).collect()
}

/// Where the first pattern that matches `name` is written.
pub fn find(patterns: &[Pattern], name: &str) -> Option<Span> {
    let found = patterns.iter().find(|it| it.word.text == name || it.matcher.is_match(name));
    found.map(|it| it.word.span)
}

/// Where the first pattern that denies a target is written.
pub fn denial(deny: &[Pattern], kind: Option<TargetKind>, target: &str) -> Option<Span> {
    find(deny, target).or_else(|| match kind? {
        // Whatever variable is denied, the whole environment has it.
        TargetKind::Variable if target == EVERY_VARIABLE => {
            deny.iter().find(|it| it.word.text != COMPUTED).map(|it| it.word.span)
        }
        // To deny `curl` is to deny `/usr/bin/curl` and `curl.exe`.
        TargetKind::Program => {
            find(deny, target.rsplit(['/', '\\']).next()?.trim_end_matches(".exe"))
        }
        _ => None,
    })
}

/// The lists under `targets`, each with the name of its effect.
pub fn targets(reader: &mut Reader, value: &Value) -> Vec<(&'static str, NameLists)> {
    let mut all = Vec::new();
    for (key, value) in reader.table("targets", value) {
        let is_resource = AIMED.iter().any(|it| it.0.split('.').next() == Some(&key.text));
        match AIMED.iter().find(|it| it.0 == key.text) {
            Some(&(effect, kind)) => {
                all.push((effect, NameLists::read(reader, &key, value, kind == TargetKind::Host)));
            }
            None if is_resource => {
                let fault =
                    reader.error(key.span, format!("`{}` is no effect", clipped(&key.text)));
                reader.report(fault.help("name one in quotes, as in `targets.\"Env.read\".deny`"));
            }
            None => reader.unknown("effect with targets", &key, &AIMED.map(|it| it.0)),
        }
    }
    all
}
