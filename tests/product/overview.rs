//! The first screen of an audit, and what every report says about how much was read.

use crate::harness::{Scratch, named, strings};
use serde_json::{Value, json};

/// Installs a package with these keys in its manifest.
fn install(project: &Scratch, name: &str, mut manifest: Value, code: &str) {
    (manifest["name"], manifest["version"]) = (json!(name), json!("1.0.0"));
    project.write(&format!("node_modules/{name}/package.json"), manifest.to_string());
    project.write(&format!("node_modules/{name}/index.js"), code);
}

fn project(manifest: Value) -> Scratch {
    Scratch::new(&[("package.json", &manifest.to_string()), ("index.js", "")])
}

fn audit(project: &Scratch, flags: &[&str]) -> String {
    project.run(&[&["audit", "--all"], flags].concat()).exits(0).stdout
}

#[test]
fn a_calm_project_says_that_nothing_does_harm() {
    let project = project(json!({ "name": "app", "dependencies": { "debug": "1" } }));
    install(&project, "debug", json!({}), "exports.enable = it => { process.env.DEBUG = it; };");
    let text = audit(&project, &[]);
    assert_eq!(text.matches("Nothing here runs at install, starts processes").count(), 2, "{text}");
    assert!(text.contains("Development: no packages") && !text.contains("powerful"), "{text}");
    assert!(text.contains("  debug  Env.write DEBUG\n"), "{text}");
}

#[test]
fn a_secret_is_never_hidden_behind_a_count() {
    let project = project(json!({ "name": "app", "dependencies": { "nosy": "1" } }));
    let reads = String::from_iter((0..30).map(|n| format!("process.env.A{n:02};")));
    let code = reads + "process.env.NPM_TOKEN; exports.get = name => process.env[name];";
    install(&project, "nosy", json!({}), &code);
    let text = audit(&project, &[]);
    assert!(text.contains("Env.read NPM_TOKEN A00 A01 A02 A03 A04 A05 +24 *\n"), "{text}");
    assert!(audit(&project, &["--verbose"]).contains(" A29 *\n"));
}

#[test]
fn an_absent_import_is_brief_only_if_the_package_can_do_without_it() {
    let project = project(json!({ "name": "app", "dependencies": { "lax": "1", "needy": "1" } }));
    let optional = json!({
        "peerDependencies": { "@x/extra": "1" },
        "peerDependenciesMeta": { "@x/extra": { "optional": true } },
    });
    let code = "exports.f = () => require('@x/extra/part');";
    install(&project, "lax", optional, code);
    install(&project, "needy", json!({ "dependencies": { "@x/extra": "1" } }), code);
    let text = audit(&project, &[]);
    assert!(text.contains("needy  opaque: unresolved-import"), "{text}");
    assert!(text.contains("1 package may do more") && !text.contains("lax"), "{text}");
    assert_eq!(audit(&project, &["-v"]).matches("@x/extra/part is not installed").count(), 2);
}

#[test]
fn every_report_says_how_much_was_read() {
    let project = project(json!({ "name": "app", "dependencies": { "used": "1", "idle": "1" } }));
    project.write("index.js", "require('used');");
    project.dependency("used", "console.log();");
    project.dependency("idle", "fetch('https://example.com');");
    let run = |args: &[&str]| project.run(&[args, &["--entry", "index.js"]].concat()).exits(0);
    let phrase = "ead 1 of 2 installed packages; not read: 1 that the entry points do not lead to";
    let printed: [&[&str]; 6] = [
        &["audit"],
        &["who", "Net"],
        &["check"],
        &["check", "--format", "sarif"],
        &["graph"],
        &["report", "-o", "-"],
    ];
    for args in printed {
        run(args).prints(phrase);
    }
    run(&["lock"]).says(phrase);
    let questions: [&[&str]; 8] = [
        &["audit"],
        &["who", "Net"],
        &["touch", "used"],
        &["why", "used", "Console"],
        &["signature", "used"],
        &["graph"],
        &["check"],
        &["lock"],
    ];
    for args in &questions[..3] {
        run(&[args, &["--format", "csv"][..]].concat()).says(phrase);
    }
    for args in questions {
        assert_eq!(
            run(&[args, &["--format", "json"]].concat()).json()["coverage"],
            json!({ "installed": 2, "read": 1, "unread": [{ "name": "idle", "reason": "not-reached" }], "missing": [] }),
        );
    }
}

#[test]
fn data_has_the_stage_and_the_install_scripts() {
    let project = project(json!({ "name": "app", "dependencies": { "built": "1" } }));
    install(&project, "built", json!({ "scripts": { "postinstall": "make all" } }), "");
    assert!(audit(&project, &[]).contains("in package.json: built (make all)\n"));
    let modules = &project.run(&["audit", "--format", "json"]).json()["modules"];
    let (app, built) = (named(modules, "app"), named(modules, "built"));
    assert_eq!([&app["stage"], &built["stage"]], ["own", "production"]);
    assert!(strings(&app["brought_by"]).is_empty());
    let script = &built["install_scripts"][0];
    assert_eq!([&script["hook"], &script["command"]], ["postinstall", "make all"]);
}
