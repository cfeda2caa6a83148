//! Tests the parser's recovery and its nesting guard.

use super::*;
use oxc_semantic::SemanticBuilder;

#[derive(Debug)]
struct Outcome {
    statements: usize,
    faults: Vec<Fault>,
    unread: Vec<Range<u32>>,
}

/// Parses and builds scopes, on a stack as large as the command's.
fn read(name: &str, text: &str) -> Outcome {
    let work = || {
        let allocator = Allocator::default();
        let Parsed { program, faults, unread } = parse(&allocator, text, Path::new(name));
        SemanticBuilder::new().build(&program);
        Outcome { statements: program.body.len(), faults, unread }
    };
    on_large_stack(work)
}

fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let thread = std::thread::Builder::new().stack_size(256 << 20);
    std::thread::scope(|scope| thread.spawn_scoped(scope, work).unwrap().join().unwrap())
}

#[track_caller]
fn assert_whole(name: &str, text: &str) {
    let outcome = read(name, text);
    assert!(outcome.faults.is_empty() && outcome.unread.is_empty(), "{text:.200}: {outcome:?}");
}

/// A file's name, and a text in which the two parts between `«` and `»` are repeated.
type Nest = (&'static str, &'static str);

fn grown(pattern: &str, times: usize) -> String {
    let grow = |(index, part): (usize, &str)| part.repeat(if index % 2 == 1 { times } else { 1 });
    pattern.split(['«', '»']).enumerate().map(grow).collect()
}

const DEEP: &[Nest] = &[
    ("a.js", "«(»1«)»"),
    ("a.js", "«[»1«]»"),
    ("a.js", "«{»1«}»"),
    ("a.js", "x = «{a:»1«}»"),
    ("a.js", "«f(a, »1«)»"),
    ("a.js", "«function f(){»«}»"),
    ("a.js", "«class A { m() {»«}}»"),
    ("a.js", "«!»x"),
    ("a.js", "«typeof\n»x"),
    ("a.js", "async () => «await\n»x"),
    ("a.js", "«a => »1"),
    ("a.js", "«if (a)\n»b"),
    ("a.js", "«\\u0069f (a)\n»b"),
    ("a.js", "«if (a) b, c; else »d"),
    ("a.js", "«if (a) {} else »d"),
    ("a.js", "«if (a) b\nelse\n»d"),
    ("a.js", "«if (a) do b; while (c); else »d"),
    ("a.js", "«do »a«; while (b)»"),
    ("a.js", "«for (;;) »a"),
    ("a.js", "«a: »b"),
    ("a.js", "«a ? b : »c"),
    ("a.js", "«a = »1"),
    ("a.js", "«new »A"),
    ("a.js", "f«\n.g()»"),
    ("a.js", "f«``»"),
    ("a.js", "x« + y»"),
    ("a.js", "x«\nin\ny»"),
    ("a.js", "x« + 01.\ny»"),
    ("a.js", "x« + function\nf() {}»"),
    ("a.js", "x« + @d\nclass {}»"),
    ("a.js", "x = «class extends »A« {}»"),
    ("a.js", "«`${»1«}`»"),
    ("a.js", "«<a>»«</a>»"),
    ("a.js", "«<a b={»1«}/>»"),
    ("a.js", "<a«.b»/>"),
    ("a.ts", "let a: «A<B, »C«>»"),
    ("a.ts", "let a: «keyof\n»A"),
    ("a.ts", "let a: «() => »A"),
    ("a.ts", "let a: «(b, c); »A"),
    ("a.ts", "let a: A«[]»"),
    ("a.ts", "let a: «A extends B ? C : »D"),
    ("a.ts", "a« as B»"),
    ("a.ts", "a« + {}!»"),
    ("a.ts", "f«<A, B>().g»"),
    ("a.ts", "x« + class implements A, B {}»"),
    ("a.ts", "namespace a«.b» {}"),
    ("a.ts", "«@(class { »«m() {} })» class A {}"),
];

#[test]
fn every_kind_of_nesting_is_refused_and_the_rest_is_read() {
    for (name, pattern) in DEEP {
        let deep = grown(pattern, DEEPEST_NESTING + 1);
        let outcome = read(name, &format!("before();\n{deep};\nafter();"));
        let kinds = Vec::from_iter(outcome.faults.iter().map(|it| it.kind));
        assert_eq!(kinds, [OpaqueKind::Limit], "{pattern}");
        assert_eq!((outcome.statements, outcome.unread.len()), (3, 1), "{pattern}");
        assert_eq!(outcome.unread[0], 10..11 + deep.len() as u32, "{pattern}");
    }
}

#[test]
fn the_deepest_nesting_that_is_let_through_fits_the_stack() {
    for (name, pattern) in DEEP {
        let is_refused =
            |&times: &usize| !survey(&grown(pattern, times), dialect(name).0).refused.is_empty();
        let sizes = Vec::from_iter((1..=40).map(|step| step * DEEPEST_NESTING / 40));
        let fitting = sizes.partition_point(|times| !is_refused(times));
        let times = sizes[..fitting].last().copied().unwrap_or(8);
        assert_eq!(read(name, &grown(pattern, times)).unread, [], "{pattern}");
    }
}

#[test]
fn nesting_cannot_hide_behind_a_token_that_reads_two_ways() {
    for (name, pattern) in [
        ("a.js", "x = {} / «(»1«)» / 1"),
        ("a.js", "{} /'/; «(»1«)» //'"),
        ("a.js", "if (a) /`/; «(»1«)» //`"),
        ("a.js", "a.if (b) / «(»1«)» / 1"),
        ("a.js", "a++ / «(»1«)» / 1"),
        ("a.js", "var a\n/'/; «(»1«)» //'"),
        ("a.js", "await / «(»1«)» / 1"),
        ("a.js", "1. / «(»1«)» / 1"),
        ("a.js", "«(/[)]/, »1«)»"),
        ("a.js", "<a>'{«(»1«)»}'</a>"),
        ("a.js", "<a b='\\' c={«(»1«)»} d=''/>"),
        ("a.js", "a <!-- `\n«(»1«)» //`"),
        ("a.js", "// \u{2028}«(»1«)»"),
        ("a.mjs", "a <!--b + «(»1«)»"),
        ("a.ts", "a! / «(»1«)» / 1"),
        ("a.ts", "a as void / «(»1«)» / 1"),
        ("a.ts", "f<A> / «(»1«)» / 1"),
        ("a.tsx", "let f: <T>(a: T) => T = «(»1«)»"),
        ("a.tsx", "<A<'\\''> b={«(»1«)»}/>"),
    ] {
        assert_whole(name, &grown(pattern, 30));
        let outcome = read(name, &grown(pattern, DEEPEST_NESTING + 1));
        assert_eq!(outcome.faults[0].kind, OpaqueKind::Limit, "{pattern}");
    }
}

#[test]
fn what_makes_the_parser_go_back_too_often_is_refused() {
    for (name, pattern, times) in [
        ("a.js", "«(a = »1«)»", 3000),
        ("a.js", "«(a, [b] = »1«)»", 3000),
        ("a.js", "«async (a = »1«)»", 3000),
        ("a.js", "«({[»1«]: 1})»", 3000),
        ("a.js", "«(a = »", 3000),
        ("a.js", "«a as ({[»1«]: b})»", 40),
        ("a.js", "«/a/xxxx;»«(a);»", 20_000),
        ("a.ts", "«a<»1", 3000),
        ("a.ts", "[«a < b, »]", 3000),
        ("a.ts", "«a<(b = »1«)»", 40),
        ("a.ts", "«new new A<(b = »1«)»", 9),
        ("a.ts", "a as «`${b() { c(d) { infer E extends »F« ? 1 : 2 } } }`»", 40),
        ("a.ts", "a as «infer B extends `${(c) { d: »E« }}` ? 1 : 2»", 40),
        ("a.ts", "«a<{[»1«]: 1}»", 40),
        ("a.ts", "«a ? (b) : c => »1", 3000),
        ("a.ts", "let a: «(infer A extends »B« ? 1 : 2)»", 40),
    ] {
        let outcome = read(name, &grown(pattern, times));
        assert_eq!(outcome.faults[0].detail, "this would take too long to parse", "{pattern}");
    }
}

#[test]
fn length_is_not_nesting() {
    for (name, pattern) in [
        ("a.js", "«a.b();»"),
        ("a.js", "«a.b()\n»"),
        ("a.js", "«a++\n»"),
        ("a.js", "«!function () {}()\n»"),
        ("a.js", "«function f() {}»"),
        ("a.js", "«if (a) b; else c;»"),
        ("a.js", "«if (a < b) {}»"),
        ("a.js", "«do a; while (b);»"),
        ("a.js", "«try {} catch {}»"),
        ("a.js", "«a.b = c + 1, »d"),
        ("a.js", "var «a = class extends B {}, »c"),
        ("a.js", "[«1 << 2, -1, [a], »]"),
        ("a.js", "x = {«class: a ? b : c, m() {}, »}"),
        ("a.js", "switch (a) {«case 1: »}"),
        ("a.js", "class A {«m() {} »}"),
        ("a.js", "'«([{»'; /«(\\[»/; `«(${a}»` // «(»"),
        ("a.js", "<a «b='1' c={d} »>«<b>it's (</b>{c}»</a>"),
        ("a.js", "«function f() { return /[('\"]/.test(a) }»"),
        ("a.js", "«function f() { return <p><b>it's</b><i>(a)</i></p> }»"),
        ("a.ts", "interface A {«a: B<C, D>; m(): E\n»}"),
        ("a.ts", "«const f = <T>(a: T): T => g<T>(a).b\n»"),
        ("a.tsx", "«const f = <T,>(a: T) => <A<T> b={a} />\n»"),
    ] {
        assert_whole(name, &grown(pattern, DEEPEST_NESTING + 1));
    }
}

#[test]
fn a_run_of_awaits_is_not_read_again_from_each() {
    let (text, allocator) = (grown("«await\n»a; export {};", 500), Allocator::default());
    let work = move || {
        assert_eq!(parse(&allocator, &text, Path::new("a.js")).program.body.len(), 2);
        assert!(allocator.used_bytes() < 100 * text.len());
    };
    on_large_stack(work);
}

#[test]
fn long_chains_within_the_limit_are_read() {
    for pattern in ["x« + y»", "p«.then(f)»", "«if (y) z(); else »a"] {
        assert_whole("a.js", &grown(pattern, 9000));
    }
    assert_whole("a.js", &grown("«(() => [»a«])»", 2500));
}

#[test]
fn scripts_modules_and_mixes_are_all_taken() {
    for (name, text) in [
        ("a.js", "#!/usr/bin/env node\nif (a) return; with (b) { c = 010; }"),
        ("a.js", "var await = 1, yield = 2, let = 3; await: await / 2; new.target;"),
        ("a.js", "<!-- one\na();\n--> two"),
        ("a.js", "await [a]; await (b); await /c/; await\nd; for await (e of f);"),
        ("a.js", "await a; import b from 'b' with { type: 'json' }; import.meta.url;"),
        ("a.js", "import a from 'a'; module.exports = require('b'); return <a/>;"),
        ("a.cjs", "export default 1;"),
        ("bin", "<a/>;"),
        ("A.TS", "import a = require('a'); export = <A>a;"),
        ("a.mts", "const f = <T,>(a: T) => a; await f(1);"),
        ("a.d.ts", "export const a: number; export function f(): void;"),
        ("a.tsx", "const f = <T,>(a: T) => <p>{a}</p>;"),
    ] {
        assert_whole(name, text);
    }
}

#[test]
fn a_tree_that_is_whole_is_kept_with_a_few_faults() {
    let outcome = read("a.js", &"a ?? b || c;\n".repeat(5));
    assert_eq!((outcome.statements, outcome.faults.len(), outcome.unread), (5, 3, vec![]));
}

#[test]
fn what_is_not_in_the_tree_is_unread() {
    let tail = "; process.exit();".repeat(9);
    for head in ["a b", "a(); )", "a(); 'b\n", "a(); “b”", "a(); \0", "// @flow\nlet a: B", "`"]
    {
        let text = format!("{head}{tail}");
        let outcome = read("a.js", &text);
        assert_eq!(outcome.faults[0].kind, OpaqueKind::SyntaxError, "{head}");
        let [unread] = &outcome.unread[..] else { panic!("{head}: {outcome:?}") };
        assert!(unread.start as usize <= head.len() && unread.end as usize == text.len(), "{head}");
    }
}

#[test]
fn a_character_that_no_name_can_have_is_named() {
    for (text, cause) in [
        ("require(“fs”);", "curly quotes"),
        ("require('fs').rmSync(‘a’);", "curly quotes"),
        ("import fs from “fs”;", "curly quotes"),
        ("x = { “key”: 1 };", "curly quotes"),
        ("x = a − b;", "U+2212"),
        ("x.a… = 1;", "U+2026"),
    ] {
        let faults = read("a.js", text).faults;
        assert!(faults[0].detail.contains(cause), "{text}: {faults:?}");
    }
    assert_whole(
        "a.js",
        "const 变量 = '“a”', a·b = /‘/, e\u{301}\u{200d} = `${<p>“b”</p>}`; // “c”",
    );
}
