//! What rests on a guess is shown apart from what is sure, and judged like it.

use super::{guessing_project, items, rows};
use crate::harness::{Scratch, named, strings};
use insta::assert_snapshot;
use serde_json::{Value, json};

fn answer(project: &Scratch, args: &[&str]) -> Value {
    project.run(&[args, &["--format", "json"]].concat()).json()
}

/// The last field of each line.
fn last_column(project: &Scratch, args: &[&str]) -> Vec<String> {
    let table = project.run(&[args, &["--format", "csv"]].concat()).exits(0).stdout;
    table.lines().map(|line| line.rsplit(',').next().unwrap().to_owned()).collect()
}

#[test]
fn text_ranks_by_what_is_sure() {
    let project = guessing_project();
    let needs = json!({ "relay": "1", "shaky": "1", "mixed": "1", "writer": "1" });
    let manifest = json!({ "name": "app", "version": "1.0.0", "dependencies": needs });
    project.write("package.json", manifest.to_string());
    let questions: [&[&str]; 4] =
        [&["audit"], &["who", "File"], &["touch", "mixed"], &["why", "relay", "File.write"]];
    assert_snapshot!(questions.map(|args| project.run(args).exits(0).stdout).join("-----\n"));
}

#[test]
fn json_and_csv_keep_it_in_uses_and_also_list_it_apart() {
    let project = guessing_project();
    for args in [&["audit"][..], &["touch", "mixed"]] {
        let mixed = named(&answer(&project, args)["modules"], "mixed").clone();
        assert_eq!(strings(&mixed["uses"]), ["File.read", "File.write"]);
        assert_eq!(strings(&mixed["assumed"]), ["File.write"]);
    }
    let def = answer(&project, &["touch", "mixed.any"]);
    assert_eq!(strings(&def["modules"][0]["assumed"]), ["File.read", "File.write"]);
    let who = answer(&project, &["who", "File.write"]);
    assert_eq!(rows(&who["modules"], &["name"]), ["writer", "mixed", "shaky", "app", "relay"]);
    assert_eq!(strings(&who["modules"][1]["assumed"]), ["File.write"]);

    assert_eq!(last_column(&project, &["touch", "mixed"]), ["assumed", "false", "true", "true"]);
    assert_eq!(last_column(&project, &["who", "File.write"])[..3], ["assumed", "", "File.write"]);
    project
        .run(&["audit", "--format", "csv"])
        .prints(",assumed,")
        .prints(",File.read File.write,own,");
}

#[test]
fn why_leads_with_a_sure_chain_and_names_the_guess_in_the_others() {
    let why = answer(&guessing_project(), &["why", "mixed", "File", "--all"]);
    assert_eq!(strings(&why["modules"][0]["assumed"]), ["File.write"]);
    let summary = |chain: &Value| {
        let guesses = items(&chain["steps"]).iter().filter_map(|step| step["guess"].as_str());
        json!([chain["effect"], chain["assumed"], Vec::from_iter(guesses)])
    };
    assert_eq!(
        Value::from_iter(items(&why["modules"][0]["chains"]).iter().map(summary)),
        json!([
            ["File.read", false, []],
            ["File.read", true, ["unknown-member"]],
            ["File.write", true, ["unknown-member"]],
        ])
    );
}

#[test]
fn a_graph_marks_it_and_gives_it_up_before_any_sure_effect() {
    let project = guessing_project();
    let edges = &answer(&project, &["graph", "--focus", "mixed"])["edges"];
    assert_eq!(strings(&edges[0]["effects"]), ["File.read", "File.write"]);
    assert_eq!(strings(&edges[0]["assumed"]), ["File.write"]);
    project.run(&["graph"]).prints("read\\nassumed: write").prints("assumed: rests on a guess");
    let small =
        project.run(&["graph", "--max-nodes", "4"]).says("1 package; what is only assumed\n");
    assert!(!small.stdout.contains("assumed:") && small.stdout.contains("Env"), "{}", small.stdout);
}

#[test]
fn a_policy_forbids_it_too_and_lists_it_last() {
    let project = guessing_project();
    project.write("capscope.toml", "[modules.'{mixed,writer}']\ndeny = ['File.write']");
    project
        .run(&["check"])
        .exits(1)
        .prints("`mixed` uses File.write (assumed), which")
        .prints("(a guess: ");
    let log = project.run(&["check", "--format", "sarif"]).exits(1).json();
    let results = items(&log["runs"][0]["results"]).iter();
    let summary = |one: &Value| {
        json!([one["properties"]["module"], one["properties"]["assumed"], one["level"]])
    };
    assert_eq!(
        Value::from_iter(results.map(summary)),
        json!([["writer", false, "error"], ["mixed", true, "error"]])
    );
}

#[test]
fn a_lock_fails_on_an_assumed_gain_and_not_when_it_becomes_sure() {
    let project = guessing_project();
    project.dependency("writer", "");
    project.run(&["lock"]).exits(0);
    assert!(!project.text_of("capscope.lock").contains("assumed"));
    project.dependency("writer", "exports.save = name => require('fs')[name]('a');");
    project.run(&["check"]).exits(1).prints("+ File.write; File.read (new effect; assumed)");
    let diff = ["diff", "capscope.lock", ".", "-v"];
    project
        .run(&diff)
        .exits(1)
        .prints("gained File.write (assumed; direct; (computed))")
        .prints("2 gains (2 assumed)");
    assert_eq!(answer(&project, &diff)["gained"][0]["assumed"], true);

    project.run(&["lock"]).exits(0);
    project.dependency("writer", "exports.save = () => require('fs').copyFileSync('a', 'b');");
    project.run(&["check"]).exits(0);
}
