//! `capscope infer` for JavaScript and TypeScript.

use super::project;
use crate::harness::{Scratch, files_under, repository, run, run_in, ways_of_saving};
use std::fs;

fn labels(project: &Scratch, args: &[&str]) -> Vec<String> {
    let answer = project.run(&[&["infer", "--format", "json"], args].concat()).json();
    let defs = answer["defs"].as_array().unwrap().iter();
    defs.map(|it| format!("{} {}", it["name"].as_str().unwrap(), it["label"].as_str().unwrap()))
        .collect()
}

#[test]
fn it_shows_the_least_label_and_the_one_that_is_written() {
    let project = project(&[(
        "src/a.js",
        "const fs = require('fs');
        exports.copy = (from) => fs.copyFileSync(from, process.env.TO);
        /** @effects File */
        exports.read = () => fs.readFileSync('a');
        /** @effects none */
        exports.each = (items, visit) => items.forEach(visit);
        exports.pick = (name) => fs[name]();
        exports.load = (name) => require(name);",
    )]);
    let [text, csv] =
        ["text", "csv"].map(|it| project.run(&["infer", "--format", it]).exits(0).stdout);
    insta::assert_snapshot!(text + &csv);
}

#[test]
fn only_what_is_exported_is_labelled() {
    let common = "function a() {} const b = () => {}; function hidden() {} const limit = [1].map(() => 1);
        function Old() {} Old.prototype.c = function () {};
        class Service { d() {} #e() {} }
        module.exports = { a, b, Old, limit, f() { function inner() {} }, service: new Service() };";
    let typed =
        "export class A { constructor() {} private a() {} protected b() {} static c = () => {} }
        class Hidden { d() {} } const e = () => {}; export { e as renamed };
        export const api = { v1: { f() {} } }; export default function () {}
        export interface Port { g(): void }";
    let project = project(&[("a.js", common), ("b.ts", typed)]);
    let names = labels(&project, &[]).join(", ").replace(" none", "");
    assert_eq!(
        names,
        "a.js#a, a.js#b, a.js#Old, a.js#Old.c, a.js#Service.d, a.js#f, \
         b.ts#A.constructor, b.ts#A.b, b.ts#A.c, b.ts#e, b.ts#f, b.ts#default"
    );
}

#[test]
fn paths_choose_among_the_files_and_the_whole_project_is_read() {
    let project = project(&[
        (
            "src/base.ts",
            "export class Job { go() {} }\nexport const start = (job: Job) => job.go();",
        ),
        (
            "src/more/loud.ts",
            "import { Job } from '../base';\nexport class Loud extends Job { go() { console.log() } }",
        ),
        ("lib/c.js", "exports.c = () => 1;"),
        ("docs/notes.txt", ""),
    ]);
    assert_eq!(labels(&project, &["src/base.ts"])[1], "src/base.ts#start Console.write");
    assert_eq!(
        labels(&project, &["src/more", "lib/c.js"]),
        ["lib/c.js#c none", "src/more/loud.ts#Loud.go Console.write"]
    );
    run_in(&project.path().join("src/more"), &["infer", "--write"])
        .exits(0)
        .prints("Added 1 label to 1 file.");
    assert!(
        project.text_of("src/more/loud.ts").contains("@effects")
            && !project.text_of("src/base.ts").contains("@effects")
    );
    project.run(&["infer", "docs"]).exits(2).says("no code of the project was read in docs");
    run(&["infer", "npm:ms"]).exits(2).says("labels are for your own code");
}

const BEFORE: &str = "\
/** @license MIT */
export function first() {}

/** Says hello. */
export const greet = () => console.log('hello');

/**
 * @example
 *     read()
 */
export function read(a: 1): void;
export function read(a: number) { return process.env.A; }

// Explains.
// eslint-disable-next-line
export const quiet = () => 1;

/**
   No stars.
*/
export function bare() {}

/**
 * Ends here. */
export function tight() {}

export class Store {
  /**
   * Saves.
   */
  @Logged
  save() {}

  @Logged
  load() {}

  /** */
  get size() { return 0; }
}
export const api = { a() {}, /** Inline. */ b: () => 1 };
function Logged() {}
";

const AFTER: &str = "\
/** @license MIT */
/** @effects none */
export function first() {}

/**
 * Says hello.
 * @effects Console.write
 */
export const greet = () => console.log('hello');

/**
 * @example
 *     read()
 * @effects Env.read
 */
export function read(a: 1): void;
export function read(a: number) { return process.env.A; }

// Explains.
/** @effects none */
// eslint-disable-next-line
export const quiet = () => 1;

/**
   No stars.
   @effects none
*/
export function bare() {}

/**
 * Ends here.
 * @effects none */
export function tight() {}

export class Store {
  /**
   * Saves.
   * @effects none
   */
  @Logged
  save() {}

  /** @effects none */
  @Logged
  load() {}

  /** @effects none */
  get size() { return 0; }
}
export const api = { /** @effects none */ a() {}, /** Inline. @effects none */ b: () => 1 };
function Logged() {}
";

#[test]
fn writing_joins_comments_and_keeps_the_style_of_the_file() {
    let with_tabs = |text: &str| text.replace("\n  ", "\n\t").into_bytes();
    let with_returns = |text: &str| text.replace('\n', "\r").into_bytes();
    let ways = ways_of_saving(BEFORE).into_iter().zip(ways_of_saving(AFTER));
    let ways =
        ways.map(|((way, before), (_, after))| (way, before, after)).filter(|it| it.0 != "tabs");
    let more = [
        ("tabs", with_tabs(BEFORE), with_tabs(AFTER)),
        ("CR", with_returns(BEFORE), with_returns(AFTER)),
    ];
    for (way, before, after) in ways.chain(more) {
        let project = project(&[]);
        project.write("a.ts", before);
        project.run(&["infer", "--write"]).exits(0).prints("Added 11 labels to 1 file.");
        project.run(&["check"]).exits(0).prints("11 labels checked");
        project.run(&["infer", "--write"]).exits(0).prints("No exported function lacks a label.");
        let written = fs::read(project.path().join("a.ts")).unwrap();
        assert!(written == after, "{way}:\n{}", String::from_utf8_lossy(&written));
    }
}

#[test]
fn a_wrong_label_is_reported_and_left_as_it_is() {
    let wrong = "/** @effects none */\nexports.a = () => process.exit();\n";
    let project = project(&[
        ("a.js", &format!("{wrong}exports.b = () => 1;\n")),
        ("b.js", "exports.c = () => 1;"),
    ]);
    project.run(&["infer", "b.js"]).exits(0);
    project.run(&["infer", "--write"]).exits(1).says("error[effect-not-allowed]");
    assert_eq!(
        project.text_of("a.js"),
        format!("{wrong}/** @effects none */\nexports.b = () => 1;\n")
    );
}

#[test]
fn nothing_is_written_unless_all_can_be() {
    let plain = "exports.a = () => 1;";
    let project = project(&[("a.js", plain)]);
    project.write("b.js", b"exports.b = () => 'caf\xe9';");
    project
        .run(&["infer", "--write"])
        .exits(2)
        .says("cannot write b.js")
        .says("nothing was written");
    project.write("package.json", r#"{ "dependencies": { "gone": "1" } }"#);
    project.run(&["infer", "--write", "a.js"]).exits(1).says("nothing was written");
    assert_eq!(project.text_of("a.js"), plain);
}

#[test]
fn what_is_written_checks_in_every_fixture() {
    let mut labelled = 0;
    for index in
        files_under(&repository("fixtures/js-own")).iter().filter(|it| it.ends_with("package.json"))
    {
        let folder = index.parent().unwrap();
        if folder.parent().unwrap().ends_with("js-own") {
            let copy = Scratch::copy_of(folder.to_str().unwrap());
            let added = labels(&copy, &["--write"]).len();
            copy.run(&["check"]).exits(0);
            assert_eq!(labels(&copy, &["--write"]), [""; 0], "{}", folder.display());
            labelled += added;
        }
    }
    assert!(labelled > 50, "{labelled}");
}
