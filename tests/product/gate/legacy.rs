//! Version 1 locks.

use super::{NONE, findings, node_project};
use crate::harness::Scratch;

fn under_version_1(project: &Scratch, modules: &str) {
    let head = "version = 1\nlanguage = 'javascript'\n[modules.app]\nroot = true";
    project.write("capscope.lock", format!("{head}\n{modules}\n[end]\n"));
}

#[test]
fn the_project_is_read_in_full_and_what_is_new_is_a_gain() {
    let project = node_project("require('calm');", &[("calm", "")]);
    under_version_1(&project, "[modules.calm]");
    assert_eq!(findings(&project, &[]), NONE);
    project.run(&["check"]).exits(0).says("has version 1, which records no targets");
    project.run(&["diff", "capscope.lock", "."]).exits(0).says("has version 1");

    project.dependency("tool", "process.exit();");
    project.dependency("patcher", "JSON.parse = () => 1;");
    assert_eq!(
        findings(&project, &[]),
        ["gained-patch patcher", "gained-effect tool Process.control"]
    );
    project.run(&["diff", "capscope.lock", "."]).exits(1);

    project.run(&["lock"]).exits(0);
    assert!(project.text_of("capscope.lock").contains("\nversion = 2\n"));
    assert_eq!(findings(&project, &[]), NONE);
}

#[test]
fn a_policy_beside_it_judges_as_without_a_lock() {
    let project = node_project("", &[("tool", "require('child_process').spawn('a').kill();")]);
    project.write("scripts/deploy.js", "require('child_process').execSync('a');");
    project.write("capscope.toml", "[modules.'*']\ndeny = ['Process']");
    under_version_1(&project, "");
    let mut beside = findings(&project, &[]);
    beside.retain(|it| it.starts_with("policy-"));
    assert_eq!(beside, findings(&project, &["--no-lock"]));
    assert_eq!(beside.len(), 3, "{beside:?}");
}

/// What `check` finds when a package that is locked with `entry` has `code`.
fn judged(entry: &str, code: &str) -> Vec<String> {
    let project = node_project("", &[("dep", &format!("exports.a = (x) => {{ {code} }};"))]);
    under_version_1(&project, &format!("[modules.dep]\n{entry}"));
    findings(&project, &[])
}

#[test]
fn what_it_does_not_record_is_not_compared() {
    let code = "process.env.NPM_TOKEN; JSON.parse = eval(x); eval(x);";
    let entry = "uses.'Env.read' = ['direct']\nuses.'Code.eval' = ['direct']\nopaque = ['eval']";
    assert_eq!(judged(entry, code), NONE);
}

#[test]
fn what_it_records_is_compared_even_if_the_gain_is_assumed() {
    for (code, gain) in [
        ("require('fs').rmSync(x);", "gained-effect dep File.write"),
        ("require('fs')[x]();", "gained-effect dep File.write"),
        ("import(x);", "gained-opaque dep dynamic-import"),
    ] {
        assert_eq!(judged("uses.'File.read' = ['direct']", code), [gain], "{code}");
    }
}
