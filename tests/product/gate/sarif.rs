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
    // Alerts that users have dismissed are known by these values.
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
