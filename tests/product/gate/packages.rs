//! The gate on Node.js projects.

use super::{NONE, findings, items, node_project, rows};
use crate::harness::Scratch;

const READS_ENV: &str = "module.exports = () => process.env.HOME;";
const SPAWNS: &str = "exports.run = (command) => require('child_process').execSync(command);";
const CALM: &str = "module.exports = (text) => text.trim();";

fn locked() -> Scratch {
    let code = "require('format')('a'); require('runner');";
    let project = node_project(code, &[("format", READS_ENV), ("runner", SPAWNS)]);
    project.run(&["lock"]).exits(0);
    project
}

#[test]
fn a_dependency_that_starts_to_spawn_through_another_is_caught() {
    let project = locked();
    project.run(&["check"]).exits(0);
    project.run(&["diff", "capscope.lock", "."]).exits(0).prints("no authority gained");

    let turned =
        "const { run } = require('runner');\nmodule.exports = () => run(process.env.HOME);";
    project.package("node_modules/format", "format", "1.0.1", turned);
    let gains = ["gained-effect app Process.spawn", "gained-effect format Process.spawn"];
    let mut found = findings(&project, &[]);
    found.sort();
    assert_eq!(found, gains);
    let check = project.run(&["check", "-v"]).exits(1).prints("`format` has gained Process.spawn");
    check.prints("node_modules/format/index.js:2").prints("execSync");
    project.run(&["check"]).prints("+ Process.spawn through runner (new effect)");
    let diff = project.run(&["diff", "capscope.lock", ".", "-v"]).exits(1);
    diff.prints("+ format gained Process.spawn (via)").prints("node_modules/runner/index.js:1");

    project.run(&["lock"]).exits(0).prints("(extraneous): Process.spawn through runner");
    project.run(&["check"]).exits(0);
    project.run(&["diff", "capscope.lock", "."]).exits(0);
}

#[test]
fn a_bump_a_second_version_a_harmless_package_and_a_new_name_pass() {
    let project = locked();
    let before = project.text_of("capscope.lock");
    project.package("node_modules/format", "format", "2.0.0", &format!("\n\n{READS_ENV}"));
    project.run(&["lock"]).exits(0).prints("up to date");
    assert_eq!(project.text_of("capscope.lock"), before);

    project.dependency("calm", "require('format');");
    project.package("node_modules/calm/node_modules/format", "format", "1.0.0", READS_ENV);
    project.package(
        ".",
        "renamed",
        "2.0.0",
        "require('format')(); require('runner'); require('calm');",
    );
    assert_eq!(findings(&project, &[]), NONE);
}

#[test]
fn each_installed_version_is_held_to_its_own_authority() {
    let project =
        node_project("require('tool'); require('user');", &[("user", "require('tool');")]);
    project.package("node_modules/tool", "tool", "2.0.0", CALM);
    project.package("node_modules/user/node_modules/tool", "tool", "1.0.0", SPAWNS);
    project.run(&["lock"]).exits(0);
    project.package("node_modules/tool", "tool", "2.0.1", SPAWNS);
    assert_eq!(findings(&project, &[]), ["gained-effect tool@2.0.1 Process.spawn"]);
    project.run(&["check", "-v"]).prints("held to `tool@2.0.0`");
    project.run(&["check"]).prints("tool 2.0.0 → 2.0.1");
}

#[test]
fn a_package_does_not_get_the_authority_of_one_whose_name_it_claims() {
    let project = locked();
    project.package("node_modules/format", "runner", "1.0.1", SPAWNS);
    assert!(findings(&project, &[]).iter().any(|found| found.ends_with("Process.spawn")));
}

#[test]
fn a_new_kind_of_opaque_site_fails_and_so_does_one_more_site() {
    let project = locked();
    let loads = "exports.load = (name) => require(name);\n";
    project.dependency("runner", &format!("{SPAWNS}{loads}"));
    assert_eq!(findings(&project, &[]), ["gained-opaque runner dynamic-import"]);
    project.run(&["lock"]).exits(0);
    project.dependency("runner", &format!("{SPAWNS}{loads}{}", loads.replace("load", "again")));
    assert_eq!(findings(&project, &[]), ["gained-opaque runner dynamic-import"]);
}

#[test]
fn an_install_script_or_a_file_that_does_not_parse_is_a_gain() {
    let project = locked();
    let manifest = r#"{"name": "stray", "version": "1.0.0", "scripts": {"postinstall": "make"}}"#;
    project.write("node_modules/stray/package.json", manifest);
    project.dependency("runner", "function ( {{{");
    let found = findings(&project, &[]);
    assert!(found.contains(&"gained-opaque runner syntax-error".to_owned()), "{found:?}");
    assert!(found.contains(&"gained-opaque stray install-script".to_owned()), "{found:?}");
    project.run(&["lock"]).exits(0).says("code that was not read: syntax-error in runner");
}

#[test]
fn a_project_whose_dependencies_are_not_installed_does_not_pass() {
    let project = node_project("require('runner'); require('optional');", &[("runner", SPAWNS)]);
    project.run(&["lock"]).exits(0);
    std::fs::remove_dir_all(project.path().join("node_modules")).unwrap();
    assert!(findings(&project, &[]).contains(&"not-installed".to_owned()));
    project.run(&["diff", "capscope.lock", "."]).exits(1).says("no dependency is installed");
    project.run(&["lock"]).exits(1).says("was not written");
}

#[test]
fn the_options_of_a_lock_hold_until_it_is_made_afresh() {
    let project = Scratch::new(&[("web/tool.js", "")]);
    project.package("web", "app", "1.0.0", "");
    project.package("web/node_modules/unused", "unused", "1.0.0", CALM);
    project.run(&["lock", "web", "--all", "--entry", "web/tool.js"]).exits(0);
    let lock = project.text_of("web/capscope.lock");
    assert!(lock.contains("[options]\nall = true\nentries = [\"tool.js\"]\n"), "{lock}");
    for again in [&["web"][..], &["web", "--entry", "./tool.js"], &["web/tool.js"]] {
        project.run(&[&["lock"], again].concat()).exits(0).prints("up to date");
    }

    project.write("web/tool.js", "process.exit();");
    project.package("web/node_modules/unused", "unused", "1.0.0", SPAWNS);
    let gains = ["gained-effect app Process.control", "gained-effect unused Process.spawn"];
    assert_eq!(findings(&project, &["web"]), gains);
    project.run(&["diff", "web/capscope.lock", "web"]).exits(1).prints("unused").prints("app");
    project
        .run(&["check", "web", "--entry", "web/index.js"])
        .says("is compared with `--all --entry index.js`");

    std::fs::remove_file(project.path().join("web/tool.js")).unwrap();
    project.run(&["check", "web"]).exits(2).says("tool.js, which is gone");
    project.run(&["lock", "web", "--force"]).exits(0);
    assert!(!project.text_of("web/capscope.lock").contains("[options]"));
}

#[test]
fn a_lock_is_the_same_wherever_the_project_lies() {
    let [one, other] = [(); 2].map(|()| {
        let project = Scratch::new(&[("package.json", "{}"), ("index.js", READS_ENV)]);
        project.run(&["lock", project.path().to_str().unwrap()]).exits(0);
        project.text_of("capscope.lock")
    });
    assert_eq!(one, other);
}

#[test]
fn a_lock_keeps_its_language_in_a_folder_that_has_both() {
    let project = locked();
    project.write("main.eps", super::PROGRAM);
    project.run(&["check", "--lang", "eps"]).exits(2).says("was made for javascript");
    project.run(&["lock", "--lang", "eps", "--lock", "eps.lock"]).exits(0);
    project.run(&["check", "--lock", "eps.lock"]).exits(0).prints("3 modules");
    project.run(&["diff", "eps.lock", "capscope.lock"]).exits(2).says("different languages");
}

#[test]
fn a_helper_is_not_to_blame_for_its_callers_callbacks() {
    let project =
        node_project("require('each')(() => 1);", &[("each", "module.exports = (f) => f();")]);
    project.write("capscope.toml", "[modules.each]\nallow = []");
    project.run(&["lock"]).exits(0);
    project.write("index.js", "require('each')(() => process.exit());");
    assert_eq!(findings(&project, &[]), ["gained-effect app Process.control"]);
}

#[test]
fn a_policy_takes_scopes_versions_bounds_and_opaque_kinds() {
    let reads =
        "const fs = require('fs'); exports.read = (name) => fs.readFileSync(require(name));";
    let code = "require('@acme/reader'); require('format');";
    let project = node_project(code, &[("@acme/reader", reads), ("format", READS_ENV)]);
    let under = |policy: &str| {
        project.write("capscope.toml", policy);
        findings(&project, &[])
    };
    assert_eq!(under("[modules.'*']\ndeny = ['File']"), ["policy-uses @acme/reader File.read"]);
    assert_eq!(under("[modules.'@acme/*']\nallow = ['File.read', 'Env']"), NONE);
    assert_eq!(under("[modules.'format@1.*']\ndeny = ['Env']"), ["policy-uses format Env.read"]);
    assert_eq!(under("[modules.'format@2.*']\ndeny = ['Env']"), ["unused-rule"]);
    assert_eq!(
        under("[modules.'@*']\nbound.deny = ['File.write']"),
        ["policy-bound @acme/reader File.write"]
    );
    let opaque = ["policy-opaque @acme/reader dynamic-import"];
    assert_eq!(under("[modules.'*']\nopaque.allow = ['eval']"), opaque);
    assert_eq!(under("[modules.'*']\nopaque.deny = ['eval']"), NONE);
    assert_eq!(under("[modules.'*']\nopaque.deny = ['*']"), opaque);
}

#[test]
fn two_folders_are_compared_with_witnesses_on_both_sides() {
    let (old, new) = (
        locked(),
        node_project("require('format')();", &[("format", "module.exports = () => fetch('/');")]),
    );
    let run = new.run(&["diff", old.path().to_str().unwrap(), ".", "--format", "json"]);
    let answer = run.exits(1).json();
    assert_eq!(
        rows(&answer["gained"], &["module", "effect"]),
        ["format Net.connect", "app Net.connect"]
    );
    assert_eq!(answer["removed"], serde_json::json!(["runner"]));
    let changes = items(&answer["gained"]).iter().chain(items(&answer["lost"]));
    assert_eq!(changes.filter(|change| !items(&change["chain"]).is_empty()).count(), 5);
}

#[cfg(unix)]
#[test]
fn hostile_names_and_source_stay_text() {
    let project = super::hostile_project();
    project.write("capscope.toml", "[modules.'*']\nallow = []\nreason = \"\\u001b[2J\"");
    project.write("old.lock", "version = 1\nlanguage = 'javascript'\n[end]");
    let diff = |format| ["diff", "old.lock", ".", "--format", format];
    let commands = [
        &["lock"][..],
        &["check"],
        &["check", "--format", "sarif"],
        &diff("text"),
        &diff("json"),
        &diff("markdown"),
    ];
    let printed = commands.map(|args| project.run(args).transcript());
    for text in printed.iter().chain([&project.text_of("capscope.lock")]) {
        assert!(!text.contains(['\x1b', '\u{202e}']), "{text}");
    }
    project.run(&["check", "--policy", "/dev/null"]).exits(0);

    let markdown = project.run(&diff("markdown")).exits(1).stdout;
    let outside_blocks: String = markdown.split("\n  ````").step_by(2).collect();
    assert!(markdown.contains("</script>") && outside_blocks.contains("&#60;img src&#61;x"));
    assert!(
        !outside_blocks.contains("<img") && !outside_blocks.contains("</script>"),
        "{markdown}"
    );
}

#[test]
fn a_lock_remembers_that_development_was_omitted() {
    let project = node_project("", &[]);
    project.run(&["lock", "--omit", "dev"]).exits(0);
    assert!(project.text_of("capscope.lock").contains("[options]\nomit = [\"dev\"]\n"));
    project.run(&["lock"]).exits(0).prints("up to date").prints("made with `--omit dev`");
}
