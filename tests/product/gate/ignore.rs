//! The gains that a policy tells the lock to ignore.

use super::{NONE, findings, node_project, rows};
use crate::harness::Scratch;

const POLICY: &str = "[lock]\nignore.effects = ['Console']\nignore.variables = ['*_COLOR']";

fn upgraded(policy: &str, old: &str, new: &str) -> Scratch {
    let code = |body| format!("exports.go = (x) => {{ {body} }};");
    let project = node_project("require('dep').go();", &[("dep", &code(old))]);
    project.write("capscope.toml", policy);
    project.run(&["lock"]).exits(0);
    project.dependency("dep", &code(new));
    project
}

#[test]
fn what_is_listed_passes_with_what_is_inherited_from_it() {
    let project = upgraded(POLICY, "", "console.log(process.env.FORCE_COLOR);");
    assert_eq!(project.run(&["check"]).exits(0).stderr, "");
    project.run(&["diff", "capscope.lock", "."]).exits(0).prints("ignored by the policy: dep\n");
    let answer = project.run(&["diff", "capscope.lock", ".", "--format", "json"]).json();
    assert_eq!(rows(&answer["waived"], &["reason"]), ["ignored"; 4]);

    project.write("strict.toml", "");
    project.run(&["diff", "capscope.lock", ".", "--policy", "strict.toml"]).exits(1);
    project.run(&["lock"]).exits(0);
    assert!(project.text_of("capscope.lock").contains("FORCE_COLOR"));
}

#[test]
fn what_is_not_listed_still_fails() {
    let both = "process.env.NO_COLOR; process.env.REGION;";
    assert_eq!(findings(&upgraded(POLICY, "", both), &[]).len(), 2);
    assert_eq!(
        findings(&upgraded(POLICY, "process.env.A;", both), &[]),
        ["gained-target dep Env.read"]
    );
    assert_ne!(findings(&upgraded(POLICY, "", "process.env.NO_COLOR = 1;"), &[]), NONE);
}

#[test]
fn credentials_are_never_ignored() {
    let policy = "[lock]\nignore.effects = ['*']\nignore.variables = ['*']";
    let old = "process.env.A; require('fs').readFileSync(x);";
    assert_eq!(
        findings(&upgraded(policy, old, &format!("{old} process.env.B; fetch(x);")), &[]),
        NONE
    );
    for theft in [
        "process.env.NPM_TOKEN;",
        "process.env.DATABASE_URL;",
        "JSON.stringify(process.env);",
        "process.env[atob(x)];",
        "require('fs').readFileSync(require('os').homedir() + '/.npmrc');",
    ] {
        for old in ["", old] {
            let run = upgraded(policy, old, &format!("{old} {theft}")).run(&["check"]).exits(1);
            assert!(!run.stdout.contains("mild, in"), "{}", run.stdout);
        }
    }
}

#[test]
fn a_faulty_list_is_refused_with_its_place() {
    for (line, fault) in [
        ("ignore.effects = ['Consol']", "did you mean `Console`?"),
        ("ignore.variables = ['NPM_TOKEN']", "may hold credentials"),
        ("ignore.variables = ['[']", "bad glob"),
        ("ignore.variable = []", "did you mean `variables`?"),
        ("ignore = ['Console']", "must be a table"),
    ] {
        let project = upgraded(&format!("[lock]\n{line}"), "", "");
        project.run(&["check"]).exits(2).says(fault).says("capscope.toml:2:");
    }
}
