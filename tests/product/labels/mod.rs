//! Effect labels in JavaScript and TypeScript: what they bind, how they are read, and how they fail.

mod infer;
mod ports;

use crate::expect::check_expectations;
use crate::harness::{Scratch, run, ways_of_saving_source};
use serde_json::Value;

pub fn project(files: &[(&str, &str)]) -> Scratch {
    let project = Scratch::new(files);
    project.write("package.json", r#"{ "name": "app" }"#);
    project
}

pub fn diagnostics(project: &Scratch) -> Vec<Value> {
    project.run(&["check", "--format", "json"]).json()["diagnostics"].as_array().unwrap().clone()
}

/// Each as `CODE FILE:LINE`.
pub fn findings(project: &Scratch) -> Vec<String> {
    let text = |it: &Value| it.as_str().unwrap().to_owned();
    let one = |it: &Value| format!("{} {}:{}", text(&it["code"]), text(&it["file"]), it["line"]);
    diagnostics(project).iter().map(one).collect()
}

/// A file for each case, with `LABEL` and `BODY` filled in. Gives the codes that each gets.
fn codes(cases: &[(&str, &str)], label: &str, body: &str) -> Vec<Vec<String>> {
    let project = project(&[]);
    let name = |at: usize| format!("case{at}.{}", cases[at].0);
    for (at, (_, text)) in cases.iter().enumerate() {
        project.write(&name(at), text.replace("LABEL", label).replace("BODY", body));
    }
    let all = diagnostics(&project);
    let of = |at| all.iter().filter(move |it| it["file"] == name(at));
    (0..cases.len())
        .map(|at| of(at).map(|it| it["code"].as_str().unwrap().into()).collect())
        .collect()
}

#[track_caller]
fn expect_all(cases: &[(&str, &str)], label: &str, body: &str, wanted: &[&str]) {
    let found = cases.iter().zip(codes(cases, label, body));
    let wrong = Vec::from_iter(found.filter(|it| it.1 != wanted));
    assert!(wrong.is_empty(), "with {label} and {body}, not {wanted:?}: {wrong:#?}");
}

const NONE: &str = "/** @effects none */";
const READ: &str = "process.env.HOME";

#[test]
fn the_fixtures() {
    check_expectations("fixtures/js-labels");
}

#[test]
fn a_label_binds_a_function_however_that_is_written() {
    let cases = [
        ("js", "0;\nLABEL\nfunction f() { BODY }"),
        ("js", "0;\nLABEL\n\n// eslint-disable-next-line\nasync function* f() { BODY }"),
        ("js", "0;\nLABEL const f = () => BODY, g = () => process.exit();"),
        ("js", "0;\nconst g = () => process.exit(), LABEL f = function () { BODY };"),
        ("js", "0;\nconst f = LABEL () => BODY;"),
        ("js", "0;\nLABEL module.exports = exports = function () { BODY };"),
        ("js", "function A() {}\nLABEL A.prototype.f = function () { BODY };"),
        ("js", "module.exports = { LABEL f() { BODY }, g() { process.exit() } };"),
        ("js", "module.exports = { LABEL 'a b': async () => BODY };"),
        ("js", "module.exports = { LABEL get f() { return BODY } };"),
        ("js", "function outer() { process.exit();\nLABEL\nfunction f() { BODY } }"),
        ("js", "0;\nLABEL function f() { [1].forEach(() => BODY) }"),
        ("js", "0;\nLABEL function f(home = BODY) {}"),
        ("js", "const on = (p, f) => {};\nLABEL on('/users', () => BODY);"),
        ("js", "setTimeout(LABEL () => BODY);"),
        (
            "js",
            "const wrap = (f) => (...all) => f(...all);\nLABEL exports.f = wrap(wrap(() => BODY));",
        ),
        ("js", "class A { LABEL constructor() { BODY } g() { process.exit() } }"),
        ("js", "class A { home = BODY; LABEL constructor() {} }"),
        ("js", "class A { LABEL static async #f() { BODY } }"),
        ("js", "class A { LABEL f = () => BODY }"),
        ("js", "class A { LABEL [Symbol.iterator]() { BODY } }"),
        ("js", "process.exit();\nLABEL class A { g() {} f() { BODY } }"),
        ("js", "process.exit();\nLABEL const A = class { f() { BODY } };"),
        ("mjs", "0;\nLABEL export function f() { BODY }"),
        ("mjs", "0;\nexport LABEL const f = () => BODY;"),
        ("mjs", "0;\nLABEL export default () => BODY;"),
        ("mjs", "0;\nLABEL export default class { f() { BODY } }"),
        ("jsx", "0;\nLABEL export const Page = () => [BODY];"),
        ("ts", "0;\nLABEL export const f = (<T,>(it: T) => BODY) satisfies Function as Function;"),
        (
            "ts",
            "0;\nLABEL function f(a: 1): void;\nfunction f(a: 2): void;\nfunction f(a: number) { BODY }",
        ),
        ("ts", "class A { LABEL f(a: 1): void;\nf(a: number) { BODY } }"),
        ("ts", "const D = (...all) => {};\nclass A { LABEL @D @D f() { BODY } }"),
        ("ts", "const D = (...all) => {};\nclass A { @D LABEL public f() { BODY } }"),
        ("ts", "const D = (...all) => {};\nLABEL @D export class A { f() { BODY } }"),
        ("ts", "const D = (...all) => {};\n@D LABEL export class A { f() { BODY } }"),
        ("ts", "namespace N { LABEL export function f() { BODY } }"),
        ("vue", "<template><p/></template>\n<script>\n0;\nLABEL\nfunction f() { BODY }\n</script>"),
        ("svelte", "<script lang=\"ts\">\n0;\nLABEL\nconst f = (): unknown => BODY;\n</script>"),
    ];
    expect_all(&cases, NONE, READ, &["effect-not-allowed"]);
    expect_all(&cases, "/** @effects Env.read */", READ, &[]);
    expect_all(&cases, NONE, "1", &[]);
}

#[test]
fn a_label_above_all_code_binds_the_file_unless_it_is_on_a_function() {
    let of_file = [
        ("js", "LABEL\n\nfunction f() {}\nfunction g() { BODY }"),
        ("js", "LABEL\nconst path = require('path');\nBODY;"),
        (
            "js",
            "#!/usr/bin/env node\n/* Licence */\n'use strict';\nLABEL\n\nexports.f = () => 1;\nBODY;",
        ),
        ("ts", "LABEL\nimport path from 'path';\nexport const g = () => BODY;"),
        ("js", "/** @file Prices.\n * @effects none */\nfunction f() {}\nBODY;"),
    ];
    expect_all(&of_file, NONE, READ, &["effect-not-allowed"]);
    expect_all(&of_file, NONE, "1", &[]);
    expect_all(&[("js", "LABEL\nfunction f() {}\nBODY;")], NONE, READ, &[]);
}

#[test]
fn a_label_that_binds_nothing_is_an_error() {
    let cases = [
        ("js", "0;\nLABEL const limit = 5;"),
        ("js", "function f() {}\nLABEL exports.f = f;"),
        ("js", "function f() {}\nLABEL module.exports = { f };"),
        ("js", "0;\nLABEL const all = [1].map((it) => it);"),
        ("js", "function f() {\nLABEL\nreturn 1; }"),
        ("js", "function f() {} LABEL\nfunction g() {}"),
        ("js", "0;\nLABEL"),
        ("ts", "0;\nLABEL declare function f(): void;\nfunction g() {}"),
        ("ts", "0;\nLABEL type Handler = () => void;"),
        ("ts", "interface Port { LABEL f(): void }"),
    ];
    expect_all(&cases, NONE, "", &["bad-label"]);
}

#[test]
fn a_label_can_be_spelt_in_many_ways() {
    let judge = |labels: &[&str], wanted: &[&str]| {
        let texts =
            Vec::from_iter(labels.iter().map(|it| format!("0;\n{it}\nfunction f() {{ BODY }}")));
        let cases = Vec::from_iter(texts.iter().map(|it| ("js", it.as_str())));
        expect_all(&cases, "", "console.log(process.env.HOME)", wanted);
    };
    let enough = [
        "/**@effects Env.read,Console.write*/",
        "/** @effects Env Console **/",
        "/** @effects Console, Env.**/",
        "/** @effects: {Env.*, Console.write} */",
        "/** Logs. @effects Env, Console @returns nothing */",
        "/**\n * @effects Env.read,\n *   Console.write - only when asked\n * @param x\n */",
        "/**\n * @effects Env, Console\n * Prose on the next line.\n */",
        "// @effects Env, Console",
    ];
    let narrow = enough.map(|it| it.replace("Console", "File"));
    judge(&enough, &[]);
    judge(&narrow.each_ref().map(String::as_str), &["effect-not-allowed"]);
    let no_labels = [
        "/** Write `@effects none` here. */",
        "/**\n * ```\n * @effects none\n * ```\n */",
        "/** See me@effects or @effects/core. */",
        "// The tag @effects none is not used.",
        "/** @effect is another tool's tag */",
        "'/** @effects none */';",
    ];
    judge(&no_labels, &[]);
    let bad = [
        "/** @effects */",
        "/** @effects env.read */",
        "/** @effects none, Env */",
        "/** @effects Env, Console when it is asked to */",
        "/** @effect none */",
        "/** @Effects Env */",
        "/**\n * @effects Env, Console\n * @effects File\n */",
    ];
    judge(&bad, &["bad-label"]);
}

#[test]
fn the_way_of_saving_changes_nothing() {
    let text = "0;\n/**\n * Reads.\n * @effects File.read,\n *   Net\n */\nconst f = () => process.env.A;\n";
    for (way, bytes) in ways_of_saving_source(text) {
        let project = project(&[]);
        project.write("a.js", bytes);
        assert_eq!(findings(&project), ["effect-not-allowed a.js:7"], "{way}");
        assert_eq!(
            diagnostics(&project)[0]["fix"]["text"],
            "@effects Env.read, File.read, Net",
            "{way}"
        );
    }
}

#[test]
fn a_broken_label_shows_the_chain_and_the_label_that_would_do() {
    let cases =
        ["label-broken", "label-on-a-port", "label-unproven", "label-misspelt", "labels-hold"];
    let check = |it| {
        crate::harness::run_in(
            &crate::harness::repository("fixtures/js-labels").join(it),
            &["check"],
        )
    };
    insta::assert_snapshot!(cases.map(|it| check(it).transcript()).join("\n\n"));
}

#[test]
fn what_is_only_assumed_or_cannot_be_followed_is_unproven() {
    let project = project(&[
        ("guess.js", "/** @effects none */\nexports.f = (name) => require('fs')[name]();"),
        (
            "far.js",
            "const dep = require('dep');\n/** @effects Code */\nexports.f = () => {\n  dep.run('x');\n};",
        ),
        ("broken.js", "/** @effects none */\nexports.f = () => { ) };"),
        ("admitted.js", "/** @effects opaque */\nexports.f = (name) => require(name);"),
    ]);
    project.dependency("dep", "exports.run = (text) => eval(text);");
    let unproven =
        ["broken.js:1", "far.js:4", "guess.js:2"].map(|it| format!("label-unproven {it}"));
    assert_eq!(findings(&project), unproven);
    assert_eq!(diagnostics(&project)[1]["related"][0]["file"], "node_modules/dep/index.js");
}

#[test]
fn the_fix_of_a_label_mends_all_its_faults() {
    let text = "/** @effects Console */\nexports.f = (name) => {\n  require(name);\n  process.exit();\n  fetch(process.env.A);\n};";
    let project = project(&[("a.js", text)]);
    let found = diagnostics(&project);
    assert_eq!(found.len(), 4);
    let fix = &found[0]["fix"];
    assert!(found.iter().all(|it| it["fix"] == *fix) && fix["end_line"] == 1);
    let [start, end] = ["column", "end_column"].map(|it| fix[it].as_u64().unwrap() as usize - 1);
    project.write("a.js", [&text[..start], fix["text"].as_str().unwrap(), &text[end..]].concat());
    project.run(&["check"]).exits(0).prints("1 package and 1 label checked");
}

#[test]
fn a_caller_is_judged_by_bodies_and_a_dependency_is_not_judged() {
    let project = project(&[(
        "a.js",
        "const { lie } = require('dep');\n/** @effects none */\nexports.f = () => lie();",
    )]);
    project.dependency(
        "dep",
        "/** @effects none */\nexports.lie = () => process.exit();\n/** @effects x */",
    );
    assert_eq!(findings(&project), ["effect-not-allowed a.js:3"]);
}

#[test]
fn only_the_gate_fails_on_a_label() {
    let broken = "fixtures/js-labels/label-broken";
    run(&["audit", broken]).exits(0);
    run(&["report", "-o", "-", broken]).exits(1).prints("which its label does not allow");
    let log = run(&["check", "--format", "sarif", broken]).exits(1).json();
    assert_eq!(log["runs"][0]["results"][0]["ruleId"], "effect-not-allowed");
}

#[test]
fn a_label_stays_text_in_every_format() {
    let word = "=\u{1b}[2J</script><img>[a](b)\u{202e}";
    let project =
        project(&[("a.js", &format!("/** @effects {word} */\nexports['=\u{1b}[1m'] = () => 1;"))]);
    for args in ["check", "check --format sarif", "infer", "infer --format csv", "report -o -"] {
        let all = project.run(&Vec::from_iter(args.split(' '))).exits(1).transcript();
        assert!(all.contains("[2J") || all.contains("\\\\[2J"), "{args}: {all}");
        assert!(!all.contains(['\u{1b}', '\u{202e}']), "{args}: {all}");
        assert!(!args.contains("report") || !all.contains("</script><img>"));
        assert!(!args.contains("sarif") || !all.contains("[a](b)"));
        assert!(!args.contains("csv") || all.contains(",'=␛"), "{all}");
    }
    assert_eq!(project.run(&["infer", "--format", "json"]).json()["defs"][0]["written"], word);
}
