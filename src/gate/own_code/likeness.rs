//! Tells whether two pieces of JavaScript are the same code, whatever their layout and comments.
//!
//! It reads words, strings and signs, and no syntax. Where that goes wrong, as in a regular
//! expression with a quote in it, the same code may look different and is then reported.

use regex::Regex;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::hash::BuildHasher;
use std::sync::LazyLock;

/// A site is known by so many words from its callee on.
const SITE_WORDS: usize = 24;

static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"//.*|/\*(?s:.*?)\*/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|[\w$]+|\S"#)
        .expect("the pattern is valid")
});

/// Without what formatters differ on, and with a relative path cut to its last part.
fn tokens(code: &str) -> impl Iterator<Item = &str> {
    let all = TOKEN.find_iter(code).map(|it| it.as_str());
    let is_comment = |it: &str| it.starts_with("//") || it.starts_with("/*");
    all.filter(move |it| !is_comment(it) && ![";", ",", "(", ")"].contains(it)).map(|token| {
        match token.strip_prefix(['"', '\'']).filter(|it| !it.is_empty()) {
            Some(rest) if rest.starts_with('.') => {
                &rest[rest.rfind('/').unwrap_or(0)..rest.len() - 1]
            }
            Some(rest) => &rest[..rest.len() - 1],
            None => token,
        }
    })
}

pub fn of_text(code: &str) -> u64 {
    FxBuildHasher.hash_one(Vec::from_iter(tokens(code)))
}

/// The same for code in which only names have been replaced.
pub fn of_shape(code: &str) -> u64 {
    let mut numbers = FxHashMap::default();
    let shape = tokens(code).map(|token| {
        let next = numbers.len();
        match token.starts_with(|it: char| it.is_alphabetic() || "_$".contains(it)) {
            true => Ok(*numbers.entry(token).or_insert(next)),
            false => Err(token),
        }
    });
    FxBuildHasher.hash_one(Vec::from_iter(shape))
}

/// From the last name of its callee up to the body of any callback, so that `fs.rm(path)` is `rm(path)`.
pub fn of_site(code: &str) -> u64 {
    let is_in_name = |it: char| it.is_alphanumeric() || "_$".contains(it);
    let callee = code.split_once('(').map_or("", |it| it.0.trim_end());
    let call = &code[callee.trim_end_matches(is_in_name).len()..];
    let head = call.split("=>").next().unwrap_or(call);
    let words = tokens(head).take_while(|it| *it != "function").take(SITE_WORDS);
    FxBuildHasher.hash_one(Vec::from_iter(words))
}

/// Whether they share most of their pairs of neighbouring words.
pub fn are_similar(one: &str, other: &str) -> bool {
    let pairs = |code| FxHashSet::from_iter(tokens(code).zip(tokens(code).skip(1)));
    let (one, other) = (pairs(one), pairs(other));
    one.intersection(&other).count() * 4 > one.len() + other.len()
}
