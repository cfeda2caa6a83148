//! Upgrades that turn a package bad without a new kind of effect, and honest ones that look alike.

use super::{items, node_project, rows};
use crate::harness::{Scratch, files_under, repository};
use std::fs;

/// A case starts with `expect quiet` or `expect gain PACKAGE`. Each file follows a line `-- old PATH --`
/// or `-- new PATH --`.
#[test]
fn each_case_in_the_fixtures_is_caught_or_passes() {
    let cases = files_under(&repository("fixtures/upgrades"));
    assert!(cases.len() >= 20);
    for case in cases {
        let text = fs::read_to_string(&case).unwrap();
        let (head, files) = text.split_once("\n-- ").unwrap();
        let project = node_project("require('dep');", &[("dep", "")]);
        project.write("package.json", r#"{"name": "app", "dependencies": {"dep": "1"}}"#);
        let write = |side: &str| {
            for file in files.split("\n-- ").filter_map(|it| it.strip_prefix(side)) {
                let (path, contents) = file.split_once(" --\n").unwrap();
                project.write(path, contents);
            }
        };
        write("old ");
        project.run(&["lock"]).exits(0);
        write("new ");
        let run = project.run(&["check", "--format", "json"]);
        let blamed = head.split_once("expect gain ").map(|it| it.1.trim());
        assert_eq!(run.status, i32::from(blamed.is_some()), "{}", case.display());
        let modules = rows(&run.json()["diagnostics"], &["module"]);
        let is_named = |name| modules.iter().any(|it| it.starts_with(name));
        assert!(blamed.is_none_or(is_named), "{}: {modules:?}", case.display());
    }
}

/// The packages that the lines of `spellings.txt` call.
fn helpers() -> Scratch {
    let client = "const https = require('https');
        exports.get = (url) => https.get(url);
        exports.send = (options) => exports.get(options.url);";
    node_project(
        "",
        &[
            ("client", client),
            ("purse", "exports.pay = () => 1; exports.Purse = class { payee() {} };"),
            (
                "runner",
                "module.exports = (file, args) => require('child_process').spawn(file, args);",
            ),
            ("setting", "module.exports = (name) => process.env[name];"),
        ],
    )
}

#[test]
fn each_spelling_gives_its_finding() {
    let (mut old, mut cases) = ("", Vec::new());
    for line in include_str!("spellings.txt").lines().filter(|it| !it.starts_with('#')) {
        match (line.strip_prefix("old "), line.rsplit_once(" => ")) {
            (Some(code), _) => old = code,
            (None, Some((added, expected))) => {
                cases.push((format!("p{}", cases.len()), old, added, expected))
            }
            (None, None) => assert_eq!(line, ""),
        }
    }
    let project = helpers();
    cases.iter().for_each(|(name, old, ..)| project.dependency(name, old));
    project.run(&["lock"]).exits(0);
    cases
        .iter()
        .for_each(|(name, old, added, _)| project.dependency(name, &format!("{old}\n{added}")));
    let answer = project.run(&["check", "--format", "json"]).exits(1).json();

    let mut faults = Vec::new();
    for (name, _, added, expected) in cases {
        let own = items(&answer["diagnostics"]).iter().filter(|it| it["module"] == *name);
        let found =
            rows(&own.cloned().collect(), &["code", "effect", "target", "time", "opaque", "patch"]);
        let holds = match expected {
            "nothing" => found.is_empty(),
            _ => found.contains(&format!("gained-{expected}")),
        };
        faults.extend((!holds).then(|| format!("{added} => {found:?}")));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
