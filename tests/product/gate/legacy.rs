//! Version 1 locks.

use super::{NONE, findings, node_project};
use crate::harness::Scratch;

fn under_version_1(project: &Scratch, modules: &str) {
    let head = "version = 1\nlanguage = 'javascript'\n[modules.app]\nroot = true";
    project.write("capscope.lock", format!("{head}\n{modules}\n[end]\n"));
}

#[test]
fn it_covers_what_is_imported_and_says_so_until_it_is_upgraded() {
    let project = node_project("require('calm');", &[("calm", ""), ("tool", "process.exit();")]);
    under_version_1(&project, "[modules.calm]");
    assert_eq!(findings(&project, &[]), ["old-lock"]);
    project.run(&["diff", "capscope.lock", "."]).exits(0).says("has version 1");

    project.dependency("calm", "process.exit();");
    assert_eq!(findings(&project, &[])[0], "gained-effect calm Process.control");

    project.run(&["lock"]).exits(0);
    assert!(project.text_of("capscope.lock").contains("\nversion = 2\n"));
    assert_eq!(findings(&project, &[]), NONE);
}

/// The first error, or else warning, when a package that is locked with `entry` has `code`.
fn judged(entry: &str, code: &str) -> String {
    let tools = "exports.run = () => require('child_process').execSync('a');
        exports.home = () => process.env.HOME;";
    let project = node_project(
        "",
        &[("dep", &format!("exports.a = (x) => {{ {code} }};")), ("tools", tools)],
    );
    let tools = "[modules.tools]\nuses.'Process.spawn' = ['direct']\nuses.'Env.read' = ['direct']";
    under_version_1(&project, &format!("[options]\nall = true\n{tools}\n[modules.dep]\n{entry}"));
    let found = findings(&project, &[]).into_iter().filter(|it| it != "old-lock");
    found.min_by_key(|it| !it.starts_with("gained-")).unwrap_or_default()
}

#[test]
fn what_it_does_not_record_is_not_judged() {
    let code = "process.env.NPM_TOKEN; JSON.parse = eval(x); eval(x);";
    let entry = "uses.'Env.read' = ['direct']\nuses.'Code.eval' = ['direct']\nopaque = ['eval']";
    assert_eq!(judged(entry, code), "");
    let code = "require('child_process').spawn(x).kill(); require('util').debuglog('a')(x);";
    assert_eq!(judged("uses.'Process.spawn' = ['direct']", code), "");
}

#[test]
fn what_its_analysis_may_have_missed_is_a_warning() {
    let reads = "uses.'File.read' = ['direct']";
    assert_eq!(judged(reads, "require('fs')[x]();"), "beyond-old-lock dep File.write");
    let calls = "require('tools').run(); require('tools').home();";
    assert_eq!(judged("uses.'Process.spawn' = ['via']", calls), "beyond-old-lock dep Env.read");
}

#[test]
fn a_real_gain_fails_even_if_it_is_assumed() {
    let reads = "uses.'File.read' = ['direct']";
    for (entry, code, gain) in [
        (reads, "require('fs').rmSync(x);", "gained-effect dep File.write"),
        (reads, "require('child_process')[x]();", "gained-effect dep Process.spawn"),
        (reads, "import(x);", "gained-opaque dep dynamic-import"),
        ("", "globalThis[x](x);", "gained-effect dep Code.eval"),
        ("uses.'Env.read' = ['via']", "require('tools').run();", "gained-effect dep Process.spawn"),
    ] {
        assert_eq!(judged(entry, code), gain, "{code}");
    }
}
