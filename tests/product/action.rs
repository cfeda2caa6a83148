//! `action.yml` and its scripts, with the variables that GitHub gives them.

use crate::harness::{Run, Scratch, has_program, repository};
use std::collections::HashMap;
use std::process::Command;

fn gate(checkout: &Scratch, runner: &Scratch, lock: &str) -> Run {
    runner.write("output", "");
    runner.write("summary", "");
    let mut gate = Command::new(repository("action/gate"));
    gate.current_dir(checkout.path()).env("RUNNER_TEMP", runner.path());
    gate.env("GITHUB_OUTPUT", runner.path().join("output"));
    gate.env("GITHUB_STEP_SUMMARY", runner.path().join("summary"));
    gate.env("CAPSCOPE", env!("CARGO_BIN_EXE_capscope"));
    let inputs = [("PROJECT", "my app"), ("LOCK", lock), ("POLICY", ""), ("INSTALL", "false")];
    gate.envs(inputs).env("BASE", "HEAD").output().unwrap().into()
}

#[test]
fn a_gain_fails_the_gate_and_stays_in_the_summary_once_it_is_locked() {
    if !has_program("git") {
        return;
    }
    let (checkout, runner) = (Scratch::new(&[]), Scratch::new(&[]));
    checkout.package("my app", "app", "1.0.0", "");
    checkout.package("my app/node_modules/pad", "pad", "1.0.0", "console.log()");
    checkout.run(&["lock", "my app"]).exits(0);
    checkout.commit();
    gate(&checkout, &runner, "capscope.lock").exits(0);
    gate(&checkout, &runner, "deleted.lock").exits(2).prints("deleted.lock");

    checkout.write("my app/node_modules/pad/index.js", "fetch(address)");
    gate(&checkout, &runner, "capscope.lock")
        .exits(1)
        .prints("::stop-commands::")
        .prints("Net.connect");
    let output = runner.text_of("output");
    let file = |key: &str| output.lines().find_map(|line| line.strip_prefix(key)).unwrap();
    assert!(runner.text_of(file("sarif=")).contains("my%20app/package.json"));
    assert!(runner.text_of(file("report=")).contains("Net.connect"));

    checkout.run(&["lock", "my app"]).exits(0);
    gate(&checkout, &runner, "capscope.lock").exits(0);
    assert!(runner.text_of("summary").contains("Net.connect"));
}

#[test]
fn what_the_projects_own_functions_gain_is_in_the_summary_and_fails_nothing() {
    if !has_program("git") {
        return;
    }
    let (checkout, runner) = (Scratch::new(&[]), Scratch::new(&[]));
    let build = "exports.build = (it) => require('child_process').execSync(it);";
    checkout.package("my app", "app", "1.0.0", build);
    checkout.run(&["lock", "my app"]).exits(0);
    checkout.commit();
    checkout.write("my app/helper.js", build.replace("build", "greet"));
    gate(&checkout, &runner, "capscope.lock").exits(0);
    let summary = runner.text_of("summary");
    assert!(summary.contains("\n\n### capscope: 1 gain in 1 function"), "{summary}");
    assert!(summary.contains("`helper.js#greet`") && !summary.contains("could not"), "{summary}");
}

#[test]
fn the_cache_key_changes_with_any_file_that_the_build_can_embed() {
    if !has_program("git") {
        return;
    }
    let (action, runner) = (Scratch::new(&[("Cargo.toml", "")]), Scratch::new(&[]));
    action.write("action/build", std::fs::read(repository("action/build")).unwrap());
    let key_after_writing = |path: &str, text: &str| {
        action.write(path, text);
        runner.write("output", "");
        let mut build = Command::new("bash");
        build.arg(action.path().join("action/build")).arg("key");
        build.env("GITHUB_OUTPUT", runner.path().join("output"));
        Run::from(build.output().unwrap()).exits(0);
        runner.text_of("output")
    };
    for path in ["queries/extract.scm", "src/lib.rs", "a new folder/data.toml"] {
        assert_ne!(key_after_writing(path, "old"), key_after_writing(path, "new"), "{path}");
    }
    assert_eq!(key_after_writing("target/a", "old"), key_after_writing("target/a", "new"));
}

#[test]
fn only_a_push_saves_the_analyses_and_they_lie_outside_the_checkout() {
    let text = std::fs::read_to_string(repository("action.yml")).unwrap();
    let action: serde_json::Value = serde_saphyr::from_str(&text).unwrap();
    let steps = action["runs"]["steps"].as_array().unwrap();
    let folder = &steps.iter().find(|it| it["id"] == "gate").unwrap()["env"]["CAPSCOPE_CACHE_DIR"];
    assert!(folder.as_str().unwrap().starts_with("${{ runner.temp }}/"));
    let users = steps.iter().filter(|it| it["with"]["path"] == *folder);
    let users = users.map(|it| (it["uses"].as_str().unwrap().split('@').next(), it["if"].as_str()));
    let on_push = "${{ !cancelled() && github.event_name == 'push' }}";
    let expected =
        [(Some("actions/cache/restore"), None), (Some("actions/cache/save"), Some(on_push))];
    assert_eq!(Vec::from_iter(users), expected);
}

#[test]
fn no_action_that_is_used_runs_on_node_20() {
    let first_on_node_24 = HashMap::from([
        ("actions/cache", 5),
        ("actions/cache/restore", 5),
        ("actions/cache/save", 5),
        ("actions/checkout", 5),
        ("actions/download-artifact", 7),
        ("actions/setup-node", 5),
        ("actions/upload-artifact", 6),
        ("github/codeql-action/upload-sarif", 4),
    ]);
    for file in ["action.yml", ".github/workflows/release.yml", "docs/ci.md"] {
        let text = std::fs::read_to_string(repository(file)).unwrap();
        let used = text.lines().filter_map(|line| line.split_once("uses: ")?.1.split_once("@v"));
        let used = Vec::from_iter(used);
        assert!(!used.is_empty(), "{file}");
        for (name, major) in used {
            assert!(major.parse::<u32>().unwrap() >= first_on_node_24[name], "{name} in {file}");
        }
    }
}
