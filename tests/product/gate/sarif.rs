//! `check --format sarif`: the requirements of SARIF 2.1.0 that a reader relies on.

use super::{PROGRAM, grown_program, items, long_chain, rows};
use crate::harness::Scratch;
use serde_json::{Value, json};

/// One policy violation, one warning, a broken label and two gains.
fn troubled() -> Scratch {
    let project = Scratch::new(&[("my src/é.eps", PROGRAM)]);
    project.run(&["lock"]).exits(0);
    project.write(
        "my src/é.eps",
        grown_program() + "module Liar\nrequire Net\ndef f(): Unit with {} = Net.send",
    );
    project.write("capscope.toml", "[modules.Main]\ndeny = ['File.append']\n[modules.Gone]");
    project
}

fn sarif(project: &Scratch, path: &str, status: i32) -> Value {
    let log = project.run(&["check", path, "--format", "sarif"]).exits(status).json();
    assert_eq!((&log["version"], items(&log["runs"]).len()), (&json!("2.1.0"), 1));
    log["runs"][0].clone()
}

/// The source text that a location covers, if it is on one line.
fn covered(project: &Scratch, location: &Value) -> String {
    let place = &location["physicalLocation"];
    let uri = place["artifactLocation"]["uri"].as_str().unwrap();
    let file = project.text_of(&uri.replace("my%20src/%C3%A9", "my src/é"));
    assert!(uri.is_ascii() && !uri.contains(' ') && !uri.starts_with('/'), "{uri}");
    let [line, start, end] = ["startLine", "startColumn", "endColumn"]
        .map(|key| place["region"][key].as_u64().unwrap() as usize - 1);
    file.lines().nth(line).unwrap().chars().take(end).skip(start).collect()
}

#[test]
fn each_result_has_its_rule_its_place_and_its_flow() {
    let project = troubled();
    let run = sarif(&project, ".", 1);
    assert_eq!(run["columnKind"], "unicodeCodePoints");
    let expected = [
        "effect-not-allowed error",
        "policy-uses error",
        "unused-rule warning",
        "gained-effect error",
        "gained-effect error",
        "gained-effect error",
    ];
    assert_eq!(rows(&run["results"], &["ruleId", "level"]), expected);
    for result in items(&run["results"]) {
        let rule = &run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize];
        assert_eq!(rule["id"], result["ruleId"]);
        assert!(
            rule["shortDescription"]["text"].is_string() && result["message"]["text"].is_string()
        );
        assert_ne!(covered(&project, &result["locations"][0]), "");
    }

    let violation = &run["results"][1];
    assert_eq!(
        violation["properties"],
        json!({ "module": "Main", "effect": "File.append", "assumed": false })
    );
    assert_eq!(covered(&project, &violation["relatedLocations"][0]), "'File.append'");
    let flow = items(&violation["codeFlows"][0]["threadFlows"][0]["locations"]);
    let steps = Vec::from_iter(flow.iter().map(|step| covered(&project, &step["location"])));
    assert!(steps.contains(&"Log.line()".to_owned()), "{steps:?}");
    assert_eq!(steps.last().unwrap(), "File.append");
}

#[test]
fn fingerprints_differ_and_survive_moved_code_and_another_machine() {
    let fingerprints = |project: &Scratch, path: &str| {
        let results = sarif(project, path, 1)["results"].clone();
        let each =
            items(&results).iter().map(|one| one["partialFingerprints"]["capscope/v1"].to_string());
        each.collect::<std::collections::BTreeSet<_>>()
    };
    let before = fingerprints(&troubled(), ".");
    assert_eq!(before.len(), 6);
    // Services know an alert by these values.
    assert!(before.contains("\"f462b481183c69bb:1\""), "{before:?}");

    let moved = troubled();
    moved.write(
        "my src/é.eps",
        format!("\n\n{}", moved.text_of("my src/é.eps").replace("def ", "  def ")),
    );
    assert_eq!(fingerprints(&moved, moved.path().to_str().unwrap()), before);
}

#[test]
fn a_clean_run_has_no_results_and_a_refused_one_did_not_succeed() {
    let project = Scratch::eps(PROGRAM);
    let run = sarif(&project, ".", 0);
    assert_eq!(
        (&run["results"], &run["invocations"][0]["executionSuccessful"]),
        (&json!([]), &json!(true))
    );
    project.write("capscope.lock", "");
    let run = sarif(&project, ".", 2);
    assert_eq!(run["results"][0]["ruleId"], "bad-lock");
    assert_eq!(run["invocations"][0]["executionSuccessful"], false);
}

#[test]
fn a_very_long_flow_keeps_its_ends() {
    let project = Scratch::eps(&long_chain(300));
    project.write("capscope.toml", "[modules.M299]\nallow = []");
    let flow = sarif(&project, ".", 1)["results"][0]["codeFlows"][0].clone();
    let steps = items(&flow["threadFlows"][0]["locations"]);
    assert_eq!((steps.len(), covered(&project, &steps[199]["location"])), (200, "Net.send".into()));
    assert!(
        flow["message"]["text"].as_str().unwrap().ends_with("steps in the middle are left out")
    );
}

/// `inner`, which `outer` brings in, breaks the policy; so does the project's own code.
fn project_with_a_bad_dependency() -> Scratch {
    let project = Scratch::new(&[
        ("package.json", "{\n\"name\": \"outer\",\n\"dependencies\": {\n  \"outer\": \"1\"\n}\n}"),
        ("index.js", "process.exit()"),
        ("capscope.toml", "[modules.'*']\ndeny = ['Process']"),
        ("node_modules/outer/package.json", r#"{"dependencies": {"@s/inner": "^2.0.0"}}"#),
    ]);
    project.package("node_modules/@s/inner", "@s/inner", "2.0.1", "\nprocess.kill(1);");
    project
}

fn result_for(run: &Value, module: &str) -> Value {
    let found = items(&run["results"]).iter().find(|it| it["properties"]["module"] == module);
    found.unwrap_or_else(|| panic!("no {module} in {run}")).clone()
}

fn file_and_line(location: &Value) -> String {
    let at = &location["physicalLocation"];
    format!("{}:{}", at["artifactLocation"]["uri"].as_str().unwrap(), at["region"]["startLine"])
}

#[test]
fn a_finding_in_a_dependency_is_shown_on_a_file_of_the_repository() {
    // In each, another version comes first, and the entry that is meant is on line 5.
    for (name, lock) in [
        (
            "package-lock.json",
            "{\"packages\": {\n \"node_modules/a/node_modules/@s/inner\": {\n  \"version\": \"2.0.1\"\n },\n \
             \"node_modules/@s/inner\": {\n  \"version\": \"2.0.1\"\n}}}",
        ),
        (
            "npm-shrinkwrap.json",
            "{\"dependencies\": {\n \"@s/inner\": {\n  \"version\": \"2.0.10\"\n },\n \
             \"@s/inner\": {\n  \"version\": \"2.0.1\"\n}}}",
        ),
        (
            "pnpm-lock.yaml",
            "packages:\n  '@s/inner@2.0.10':\n    a: b\n\n  '@s/inner@2.0.1':\n    a: b\n",
        ),
        ("pnpm-lock.yaml", "packages:\n  /@s/inner/1.0.0:\n    a: b\n\n  /@s/inner/2.0.1:\n"),
        (
            "yarn.lock",
            "\"@s/inner@^2.0.1\":\n  version \"2.5.0\"\n    \"@s/inner\" \"2.0.1\"\n\n\
             \"@s/inner@^2.0.0\", \"@s/inner@2\":\n  version \"2.0.1\"\n",
        ),
        (
            "yarn.lock",
            "\n\"@s/inner@npm:1\":\n  version: 1.0.0\n\n\"@s/inner@npm:^2.0.0\":\n  version: 2.0.1\n",
        ),
        (
            "bun.lock",
            "{\n\"packages\": {\n  \"@s/inner\": [\"@s/inner@1.0.0\"],\n\n  \"@s/inner\": [\"@s/inner@2.0.1\"],\n",
        ),
    ] {
        let project = project_with_a_bad_dependency();
        project.write(name, lock);
        let result = result_for(&sarif(&project, ".", 1), "@s/inner");
        assert_eq!(file_and_line(&result["locations"][0]), format!("{name}:5"), "{lock}");

        project.write(".gitignore", name);
        let result = result_for(&sarif(&project, ".", 1), "@s/inner");
        assert_eq!(file_and_line(&result["locations"][0]), "package.json:4");
    }
}

#[test]
fn a_result_has_what_github_reads_and_keeps_the_real_site() {
    let project = project_with_a_bad_dependency();
    let run = sarif(&project, ".", 1);
    assert_eq!(file_and_line(&result_for(&run, "outer")["locations"][0]), "index.js:1");
    let result = result_for(&run, "@s/inner");
    let message = result["message"]["text"].as_str().unwrap();
    assert!(
        message.contains("at node_modules/@s/inner/index.js:2:1: process.kill(1)"),
        "{message}"
    );
    let flow = items(&result["codeFlows"][0]["threadFlows"][0]["locations"]);
    let last = &flow.last().unwrap()["location"];
    assert_eq!(file_and_line(last), "node_modules/@s/inner/index.js:2");
    let fingerprints = result["partialFingerprints"].as_object().unwrap();
    assert_eq!(Vec::from_iter(fingerprints.keys()), ["capscope/v1"]);
    assert_eq!(run["tool"]["driver"]["rules"][0]["properties"]["security-severity"], "7.5");
}

#[test]
fn a_log_has_no_more_results_than_github_takes() {
    let unused = String::from_iter((0..25_010).map(|number| format!("[modules.Gone{number}]\n")));
    let project = Scratch::eps(PROGRAM);
    project.write("capscope.toml", unused + "[modules.Main]\nallow = []");
    let run = sarif(&project, ".", 1);
    assert_eq!(items(&run["results"]).len(), 25_000);
    assert_eq!(run["results"][0]["ruleId"], "policy-uses");
    let notice = &run["invocations"][0]["toolExecutionNotifications"][0]["message"]["text"];
    assert!(notice.as_str().unwrap().contains("leaves out 1"), "{notice}");
}
