//! Tests the parser on its corpus, and that the recogniser accepts the same language.

use super::tokens::{Kind, tokens};
use super::{LANGUAGE, NESTING_LIMIT, PIECE_BYTES, extract, parse_file, pieces, recognise, tree};
use crate::diagnostic::Code;
use crate::source::FileId;
use std::path::Path;
use tree_sitter::{Parser, Query};

const FILE: FileId = FileId(0);

struct Example {
    title: String,
    source: String,
    tree: String,
}

/// The examples of tree-sitter's own test format, so that no CLI is needed to run them.
fn corpus() -> Vec<Example> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tree-sitter-eps/test/corpus");
    let mut paths: Vec<_> =
        std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let mut examples = Vec::new();
    for path in paths {
        let text = std::fs::read_to_string(path).unwrap();
        let parts: Vec<_> = text.split("================\n").skip(1).collect();
        for pair in parts.chunks(2) {
            let (source, tree) = pair[1].split_once("\n---\n").unwrap();
            examples.push(Example {
                title: pair[0].trim().into(),
                source: source.into(),
                tree: tree.into(),
            });
        }
    }
    assert!(examples.len() > 10);
    examples
}

#[test]
fn the_corpus_parses_to_its_trees() {
    let mut parser = Parser::new();
    parser.set_language(&LANGUAGE).unwrap();
    let words = |tree: &str| {
        tree.split_whitespace().filter(|word| !word.ends_with(':')).collect::<Vec<_>>().join(" ")
    };
    for Example { title, source, tree } in corpus() {
        assert_eq!(
            words(&parser.parse(&source, None).unwrap().root_node().to_sexp()),
            words(&tree),
            "{title}"
        );
        assert!(parse_file(FILE, &source).is_ok(), "{title}");
    }
}

#[test]
fn the_queries_for_editors_fit_the_grammar() {
    for source in [
        include_str!("../../../queries/highlights.scm"),
        include_str!("../../../queries/locals.scm"),
        include_str!("../../../queries/tags.scm"),
    ] {
        assert!(Query::new(&LANGUAGE, source).unwrap().pattern_count() > 5);
    }
}

fn is_extracted(text: &str) -> bool {
    tree(text).is_some_and(|tree| extract::items(&tree, FILE, text, 0).is_ok())
}

/// Drops, repeats and swaps the tokens of the corpus, and breaks its lines.
#[test]
fn the_recogniser_refuses_exactly_what_the_parser_refuses() {
    let sources: Vec<_> = corpus().into_iter().map(|example| example.source).collect();
    let spellings = |text: &str| -> Vec<String> {
        let tokens = tokens(FILE, text).into_iter().filter(|token| token.kind != Kind::End);
        tokens
            .map(|token| {
                format!(
                    "{}{}",
                    if token.indent.is_some() { '\n' } else { ' ' },
                    &text[token.span.bytes()]
                )
            })
            .collect()
    };
    let programs: Vec<_> = sources.iter().map(|source| spellings(source)).collect();
    let mut vocabulary = programs.concat();
    vocabulary.sort();
    vocabulary.dedup();
    vocabulary.extend(["\n", "\n", "\n", " /* \n */", " // c\n", " \"", " /*"].map(String::from));

    let (mut random, mut accepted) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..6_000 {
        let mut words = programs[random.usize(..programs.len())].clone();
        for _ in 0..random.usize(1..3) {
            let (at, word) =
                (random.usize(..words.len()), vocabulary[random.usize(..vocabulary.len())].clone());
            match random.u8(..4) {
                0 => words[at].clear(),
                1 => words.insert(at, word),
                2 => words[at] = word,
                _ => words.insert(at, "\n".into()),
            }
        }
        let text = words.concat();
        let errors = recognise::errors(FILE, &text);
        assert_eq!(errors.is_empty(), is_extracted(&text), "{text}\n{errors:#?}");
        accepted += usize::from(errors.is_empty());
    }
    assert!((600..5_400).contains(&accepted), "{accepted}");
}

#[test]
fn a_cut_inside_a_comment_or_an_object_loses_nothing() {
    let defs = "def f(): Unit = unit\n".repeat(PIECE_BYTES / 10);
    for (text, items) in [
        (defs.clone(), PIECE_BYTES / 10),
        (format!("/*\n{defs}*/ unit"), 1),
        (format!("new {{\n{defs}}}"), 1),
    ] {
        assert!(pieces(&text).len() > 1);
        assert_eq!(parse_file(FILE, &text).unwrap().len(), items);
    }
}

#[test]
fn nesting_past_the_limit_is_refused_closed_or_not() {
    let depth = NESTING_LIMIT as usize + 5;
    for text in [format!("{}unit{}", "(".repeat(depth), ")".repeat(depth)), "(".repeat(depth)] {
        let codes: Vec<_> =
            parse_file(FILE, &text).unwrap_err().iter().map(|error| error.code).collect();
        assert_eq!(codes, [Code::Limit]);
    }
}
