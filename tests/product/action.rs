//! The script behind `action.yml`, with the variables that GitHub gives it.

use crate::harness::{Run, Scratch, has_program, repository};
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
    let commit =
        "git init -q; git add .; git -c user.name=a -c user.email=a@a.example commit -qm a";
    checkout.run(&["lock", "my app"]).exits(0);
    checkout.run_after(commit, &["--version"]).exits(0);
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
