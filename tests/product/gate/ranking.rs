//! The order of a review's entries, and how it keeps them short.

use super::node_project;
use crate::harness::Scratch;
use serde_json::json;

/// A locked project, to which packages were then added. Those named `dev-…` are for development.
fn with_new(packages: &[(&str, &str)]) -> Scratch {
    let project = node_project("", &[]);
    project.run(&["lock"]).exits(0);
    let mut manifest = json!({ "name": "app" });
    for (name, code) in packages {
        manifest[if name.starts_with("dev-") { "devDependencies" } else { "dependencies" }][name] =
            "1".into();
        project.dependency(name, &format!("exports.go = (x) => {{ {code} }};"));
    }
    project.write("package.json", manifest.to_string());
    project
}

const MIXED: [(&str, &str); 15] = [
    ("a-patch", "globalThis.a = x;"),
    ("b-import", "import(x);"),
    ("c-colour", "process.env.FORCE_COLOR;"),
    ("d-log", "console.log(x);"),
    ("dev-guess", "require('fs')[x]();"),
    ("dev-import", "import(x);"),
    ("dev-log", "console.log(x);"),
    ("dev-patch", "JSON.parse = x;"),
    ("dev-spawn", "require('child_process').spawn('git');"),
    ("u-variable", "process.env[atob(x)];"),
    ("v-guess", "require('fs')[x]();"),
    ("w-ftp", "require('net').connect(21, x);\nconsole.log(x);\nrequire('os').cpus();"),
    ("x-spawn", "require('child_process').spawn(x);"),
    ("y-token", "process.env.NPM_TOKEN;"),
    ("z-patch", "Object.keys = x;"),
];

#[test]
fn grave_gains_come_first_and_the_later_ones_are_short() {
    let project = with_new(&MIXED);
    insta::assert_snapshot!("check", project.run(&["check"]).transcript());
    let markdown = project.run(&["diff", "capscope.lock", ".", "--format", "markdown"]);
    markdown
        .prints("#### In brief\n\n- `dev-patch`")
        .prints("\nMild, in `c-colour`, `d-log`, `dev-log`: ");
    insta::assert_snapshot!("lock", project.run(&["lock"]).transcript());
}

#[test]
fn every_sure_grave_gain_in_production_is_shown_in_full() {
    let names = Vec::from_iter((0..12).map(|number| format!("p{number}")));
    let project = with_new(&Vec::from_iter(names.iter().map(|it| (&**it, "fetch(x);"))));
    assert_eq!(project.run(&["check"]).stdout.matches("    | ").count(), 12);
    assert_eq!(project.run(&["lock", "-v"]).stdout.matches("gained Net.connect").count(), 12);
}

#[test]
fn copies_of_a_version_share_an_entry_that_hides_nothing() {
    let project = with_new(&[("one", ""), ("two", ""), ("twin", "fetch(x);")]);
    let code = "exports.go = (x) => { fetch(x); };";
    project.package("node_modules/one/node_modules/twin", "twin", "1.0.0", code);
    let tampered = format!("{code}\nrequire('fs').rmSync('a');");
    project.package("node_modules/two/node_modules/twin", "twin", "1.0.0", &tampered);
    let run = project.run(&["check"]).exits(1).prints("1 package has gained");
    let run = run.prints("twin 1.0.0 (new; 3 copies; ").prints("two/node_modules/twin/index.js:2");
    assert_eq!(run.stdout.matches("+ Net.connect").count(), 1);
}

#[test]
fn a_time_that_is_assumed_is_marked_and_raises_no_alarm() {
    let project = with_new(&[("a-later", ""), ("b-spawn", "require('child_process').spawn(x);")]);
    project.dependency("a-later", "setTimeout(() => fetch(address));");
    let run = project.run(&["check"]).prints("+ Net.connect (on load?)");
    assert!(run.stdout.find("b-spawn") < run.stdout.find("a-later"), "{}", run.stdout);
}
