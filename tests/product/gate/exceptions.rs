//! Exceptions, each of which excuses one thing.

use super::{NONE, findings, node_project};
use crate::harness::{Scratch, repository};
use serde_json::{Value, json};

const PATCHES: &str = "JSON.parse = () => 1;";

fn with_scripts(project: &Scratch, scripts: &Value) {
    let manifest = json!({ "name": "dep", "version": "1.0.0", "scripts": scripts });
    project.write("node_modules/dep/package.json", manifest.to_string());
}

/// A project on which `init` was run while `dep` had `code`.
fn initialised(code: &str) -> Scratch {
    let project = node_project("", &[("dep", code)]);
    project.run(&["init"]).exits(0);
    assert_eq!(findings(&project, &[]), NONE, "{code}");
    project
}

#[test]
fn a_package_that_is_excepted_for_one_patch_is_excepted_for_nothing_else() {
    let project = initialised(PATCHES);
    for (more, found) in [
        ("JSON.stringify = () => 1;", "policy-patch dep"),
        ("fetch('https://a.example');", "policy-time dep Net.connect"),
        ("process.env.NPM_TOKEN;", "policy-target dep Env.read"),
    ] {
        project.dependency("dep", &format!("{PATCHES}{more}"));
        assert_eq!(findings(&project, &["--no-lock"]), [found], "{more}");
    }
    project.dependency("dep", PATCHES);
    with_scripts(&project, &json!({ "postinstall": "echo" }));
    assert_eq!(findings(&project, &["--no-lock"]), ["policy-opaque dep install-script"]);

    project.dependency("dep", PATCHES);
    project.dependency("other", PATCHES);
    assert_eq!(findings(&project, &["--no-lock"]), ["policy-patch other"]);
}

#[test]
fn a_name_in_an_exception_is_no_glob_and_covers_no_other() {
    for (before, more, found) in [
        ("JSON[x] = 1;", PATCHES, "policy-patch dep"),
        ("JSON.stringify(process.env);", "process.env.NPM_TOKEN;", "policy-target dep Env.read"),
        ("process.env.NPM_TOKEN;", "process.env.GH_TOKEN;", "policy-target dep Env.read"),
        ("fetch(x);", "require('net').createServer().listen(1);", "policy-time dep Net.listen"),
    ] {
        let project = initialised(before);
        project.dependency("dep", &format!("{before}{more}"));
        assert_eq!(findings(&project, &["--no-lock"]), [found], "{before}");
    }
}

#[test]
fn an_install_script_is_excepted_by_its_hook_and_its_command() {
    let project = node_project("", &[("dep", "")]);
    with_scripts(&project, &json!({ "preinstall": "echo \"a\"", "postinstall": "echo b" }));
    project.run(&["init"]).exits(0);
    assert_eq!(findings(&project, &[]), NONE);

    with_scripts(&project, &json!({ "preinstall": "echo \"a\"", "postinstall": "echo c" }));
    let found = findings(&project, &["--no-lock"]);
    assert_eq!(found, ["policy-opaque dep install-script", "unused-rule"]);
    project.run(&["check", "--no-lock"]).prints(r#"`scripts."postinstall"."echo c" = "REASON"`"#);

    let any = "[modules.'*']\nopaque.allow = []\n[exceptions.dep]\nopaque.install-script = 'any'";
    project.write("capscope.toml", any);
    assert_eq!(findings(&project, &["--no-lock"]), NONE);
}

#[test]
fn the_whole_environment_breaks_any_deny_of_a_variable() {
    let deny = |names: &str| format!("[modules.dep]\ntargets.'Env.read'.deny = [{names}]\n");
    for code in [
        "JSON.stringify(process.env);",
        "module.exports = { ...process.env };",
        "Object.entries(process.env);",
        "unknown(process.env);",
    ] {
        let project = node_project("", &[("dep", code)]);
        for names in ["'*_TOKEN'", "'HOME'", "'(computed)', '(all)'"] {
            project.write("capscope.toml", deny(names));
            assert_eq!(findings(&project, &[]), ["policy-target dep Env.read"], "{code} {names}");
        }
        let excepted = deny("'HOME'") + "[exceptions.dep]\ntargets.'Env.read'.'(all)' = 'logs it'";
        for policy in [deny(""), deny("'(computed)'"), excepted] {
            project.write("capscope.toml", &policy);
            assert_eq!(findings(&project, &[]), NONE, "{code} {policy}");
        }
    }
}

#[test]
fn one_that_is_not_needed_is_a_warning() {
    let project = initialised(PATCHES);
    project.dependency("dep", "");
    let run = project.run(&["check", "--no-lock"]).exits(0);
    run.prints(r#"`dep` needs no exception for `patches."JSON.parse"`"#);
    std::fs::remove_dir_all(project.path().join("node_modules/dep")).unwrap();
    project.run(&["check", "--no-lock"]).prints("the exception for `dep` matches no package");
}

#[test]
fn one_that_is_not_exact_or_has_no_reason_is_refused() {
    for (line, cause) in [
        ("patches = ['JSON.parse']", r#"write `patches."NAME" = "REASON"`"#),
        ("patches.JSON.parse = 'why'", r#"write `patches."NAME" = "REASON"`"#),
        ("patches.'JSON.parse' = ' '", "give a reason"),
        ("patches.'JSON.parse' = true", "give a reason"),
        ("targets.'Env.read' = 'why'", r#"`targets."EFFECT"."TARGET""#),
        ("targets.'Env.raed'.A = 'why'", "did you mean `Env.read`?"),
        ("on-load.Net = 'why'", "unknown effect `Net`"),
        ("opaque.'*' = 'why'", "unknown kind of opaque site"),
        ("patchs.a = 'why'", "did you mean `patches`?"),
        ("reason = 'why'", "unknown key `reason`"),
    ] {
        let project = node_project("", &[("dep", "")]);
        project.write("capscope.toml", format!("[exceptions.dep]\n{line}"));
        project.run(&["check"]).exits(2).says("capscope.toml:2:").says(cause);
    }
}

#[test]
fn a_stored_policy_with_every_kind_keeps_its_meaning() {
    let code = "require('fs').readFileSync('/a'); eval(x); JSON.parse = 1; process.env.A_TOKEN;";
    let project = node_project("", &[("dep", code)]);
    with_scripts(&project, &json!({ "postinstall": "node index.js" }));
    let policy = repository("fixtures/formats/version-1-exceptions.toml");
    assert_eq!(findings(&project, &["--policy", policy.to_str().unwrap()]), NONE);
}
