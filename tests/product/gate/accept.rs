//! `lock --accept`.

use super::{HOSTILE, NONE, findings, node_project, rows};
use crate::harness::{Run, Scratch, strings};

const FETCHES: &str = "exports.go = () => fetch('https://a.example/');";
const SPAWNS: &str = "exports.go = () => require('child_process').spawn('git');";

/// Since the lock, `deep` uses the network, which `middle` and the project inherit, and `other` starts Git.
fn upgraded() -> Scratch {
    let project = node_project(
        "require('middle').go(); require('other').go();",
        &[
            ("middle", "exports.go = () => require('deep').go();"),
            ("deep", "exports.go = () => 1;"),
            ("other", "exports.go = () => console.log(1);"),
        ],
    );
    project.run(&["lock"]).exits(0);
    project.package("node_modules/deep", "deep", "1.1.0", FETCHES);
    project.package("node_modules/other", "other", "2.0.0", SPAWNS);
    project
}

fn accept(project: &Scratch, package: &str, reason: &str) -> Run {
    project.run(&["lock", "--accept", package, "--reason", reason])
}

#[test]
fn one_cause_is_recorded_with_its_inheritors_and_the_rest_still_fails() {
    let project = upgraded();
    let run = accept(&project, "deep", "it fetches\n  its rules").exits(0);
    insta::assert_snapshot!(run.transcript() + "\n\n" + &project.text_of("capscope.lock"));
    assert_eq!(
        findings(&project, &[]),
        ["gained-effect other Process.spawn", "gained-effect app Process.spawn"]
    );
    // Undoing the other upgrade is no gain.
    project.dependency("other", "exports.go = () => console.log(1);");
    assert_eq!(findings(&project, &[]), NONE);
}

#[test]
fn every_kind_of_gain_is_recorded() {
    let old = "const fs = require('fs'); exports.a = (x) => { fs.rmSync(x); eval(x); process.env.A; require('net-lib').go(); };";
    let project = node_project("", &[("dep", old), ("net-lib", FETCHES)]);
    project.run(&["lock"]).exits(0);
    let added = "fs.rmSync('/tmp/a'); exports.b = (x) => { eval(x); import(x); fetch(x); process.env.B; }; JSON.parse = 1;";
    for script in ["node index.js", "node index.js --again"] {
        project.dependency("dep", &format!("{old}\n{added}"));
        let manifest = serde_json::json!({ "name": "dep", "scripts": { "install": script } });
        project.write("node_modules/dep/package.json", manifest.to_string());
        assert_ne!(findings(&project, &[]), NONE);
        accept(&project, "dep", "fine").exits(0);
        assert_eq!(findings(&project, &[]), NONE);
    }
    assert_eq!(project.text_of("capscope.lock").matches("fine").count(), 1);
}

#[test]
fn the_reason_outlasts_a_new_lock_and_is_shown_at_the_next_gain() {
    let project = upgraded();
    accept(&project, "deep", "it fetches its rules").exits(0);
    // A second version changes the name of the entry.
    project.package("node_modules/other/node_modules/deep", "deep", "0.1.0", "exports.a = 1;");
    project.run(&["lock"]).exits(0);
    project.run(&["lock"]).prints("up to date");
    project.package("node_modules/deep", "deep", "1.2.0", &format!("{FETCHES} console.log(1);"));

    let told = "accepted before: it fetches its rules";
    project.run(&["check"]).exits(1).prints(told);
    project.run(&["check", "--verbose"]).prints(told);
    project.run(&["check", "--format", "sarif"]).prints(told);
    let answer = project.run(&["diff", "capscope.lock", ".", "--format", "json"]).json();
    assert_eq!(strings(&answer["gained"][0]["reasons"]), ["it fetches its rules"]);

    project.run(&["lock", "--force"]).exits(0);
    assert!(project.text_of("capscope.lock").contains("\nversion = 2\n"));
}

#[test]
fn one_version_is_accepted_without_its_siblings() {
    let project = node_project("", &[("host", "")]);
    project.run(&["lock"]).exits(0);
    project.package("node_modules/dep", "dep", "1.0.0", FETCHES);
    project.package("node_modules/host/node_modules/dep", "dep", "2.0.0", FETCHES);
    accept(&project, "dep@1.0.0", "read").exits(0).prints("not accepted: dep");
    assert_eq!(findings(&project, &[]), ["gained-effect dep@2.0.0 Net.connect"]);
    accept(&project, "dep", "read too").exits(0);
    assert_eq!(findings(&project, &[]), NONE);
}

#[test]
fn several_packages_and_the_project_itself_can_be_named() {
    let project = upgraded();
    project.write("package.json", "{}");
    project.run(&["lock", "--force"]).exits(0);
    project.write("tool.js", "require('fs').rmSync('a');");
    project.dependency("new", FETCHES);
    let root = project.path().file_name().unwrap().to_str().unwrap();
    let flags = ["lock", "--accept", root, "--accept", "new", "--reason", "-", "--format", "json"];
    let answer = project.run(&flags).exits(0).json();
    assert_eq!(rows(&answer["gained"], &["module", "effect"]), [". File.write", "new Net.connect"]);
    assert_eq!(findings(&project, &[]), NONE);
}

#[test]
fn what_cannot_be_accepted_changes_nothing() {
    let project = upgraded();
    project.dependency("calm", "exports.a = 1;");
    let before = project.text_of("capscope.lock");
    accept(&project, "depe", "a").exits(2).says("did you mean `deep`");
    accept(&project, "middle", "a").exits(2).says("only inherits its gains, from deep");
    accept(&project, "calm", "a").exits(2).says("no gain to accept");
    accept(&project, "deep", " \n").exits(2).says("it is empty");
    project.run(&["lock", "--accept", "deep"]).exits(2).says("--reason");
    project.run(&["lock", "--reason", "a"]).exits(2).says("--accept");
    let with = |flags: &[&str]| {
        project.run(&[&["lock", "--accept", "deep", "--reason", "a"], flags].concat()).exits(2)
    };
    with(&["--force"]);
    with(&["--omit", "dev"]).says("was made with no options");
    with(&["--lock", "other.lock"]).says("there is no other.lock");
    assert_eq!(project.text_of("capscope.lock"), before);

    project.write("capscope.lock", "version = 1\nlanguage = 'javascript'\n[end]");
    accept(&project, "deep", "a").exits(2).says("has version 1");
    project.write("capscope.lock", before.replace("[end]", "reasons = ['a']\n[end]"));
    project.run(&["check"]).exits(2).says("unknown key `reasons`");
}

#[test]
fn a_reason_stays_text() {
    let (project, reason) = (upgraded(), format!("{HOSTILE} \"] [end] @someone"));
    accept(&project, "deep", &reason).exits(0);
    project.dependency("deep", &format!("{FETCHES} require('fs').rmSync('a');"));
    let diff = |format| project.run(&["diff", "capscope.lock", ".", "--format", format]).exits(1);
    let gained = &diff("json").json()["gained"];
    let deep = super::items(gained).iter().find(|it| it["module"] == "deep").unwrap();
    assert_eq!(strings(&deep["reasons"]), [&reason]);

    let markdown = diff("markdown").prints("Accepted before: <code>").stdout;
    let page = project.run(&["report", "-o", "-"]).stdout;
    assert!(
        !markdown.contains("<img")
            && !markdown.contains("@someone")
            && !page.contains("<img src=x")
    );
    let verbose = project.run(&["check", "-v"]).stdout;
    for text in [diff("text").stdout, verbose, markdown, project.text_of("capscope.lock")] {
        assert!(text.contains("someone") && !text.contains(['\x1b', '\u{202e}']), "{text}");
    }
}
