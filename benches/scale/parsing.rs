//! The time of only parsing files that are already in memory.

use crate::measure::{median, usage};
use oxc_allocator::Allocator;
use oxc_parser::ParseOptions;
use oxc_semantic::SemanticBuilder;
use oxc_span::SourceType;
use rayon::prelude::*;
use std::hint::black_box;
use std::path::PathBuf;
use std::time::Instant;
use tree_sitter::{Language, Parser};
use tree_sitter_language::LanguageFn;

// Links the eps parser that build.rs compiles.
use capscope as _;

unsafe extern "C" {
    fn tree_sitter_eps() -> *const ();
}

fn read(path: &PathBuf) -> Vec<u8> {
    std::fs::read(path).expect("a source file")
}

/// The median wall time of tree-sitter, on all cores.
pub fn eps_seconds(paths: &[PathBuf], runs: usize) -> f64 {
    // SAFETY: the function is the one that tree-sitter generated.
    let language: Language = unsafe { LanguageFn::from_raw(tree_sitter_eps) }.into();
    let files: Vec<_> = paths.iter().map(read).collect();
    let parse_all = |_| {
        let start = Instant::now();
        files.par_iter().with_max_len(1).for_each_init(Parser::new, |parser, text| {
            parser.set_language(&language).expect("the grammar fits the library");
            black_box(parser.parse(text, None));
        });
        start.elapsed().as_secs_f64()
    };
    median((0..runs).map(parse_all).collect())
}

/// The median CPU time of oxc's parser and scopes, on one thread.
pub fn javascript_cpu_seconds(paths: &[PathBuf], runs: usize) -> f64 {
    let load = |path| {
        let kind = SourceType::from_path(path).unwrap_or(SourceType::unambiguous());
        let kind = if kind.is_javascript() { kind.with_jsx(true) } else { kind };
        (kind, String::from_utf8_lossy(&read(path)).into_owned())
    };
    let files: Vec<_> = paths.iter().map(load).collect();
    let options = ParseOptions {
        allow_return_outside_function: true,
        preserve_parens: false,
        ..ParseOptions::default()
    };
    let parse_all = |_| {
        let (mut allocator, (start, _)) = (Allocator::default(), usage(libc::RUSAGE_SELF));
        for (kind, text) in &files {
            allocator.reset();
            let parser = oxc_parser::Parser::new(&allocator, text, *kind).with_options(options);
            black_box(SemanticBuilder::new().build(&parser.parse().program));
        }
        usage(libc::RUSAGE_SELF).0 - start
    };
    median((0..runs).map(parse_all).collect())
}
