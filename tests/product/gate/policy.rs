//! `check` with a policy, on eps programs.

use super::{NONE, PROGRAM, findings, rows};
use crate::harness::{Scratch, run};

fn with_policy(policy: &str) -> Scratch {
    Scratch::new(&[("main.eps", PROGRAM), ("capscope.toml", policy)])
}

fn under(policy: &str) -> Vec<String> {
    findings(&with_policy(policy), &[])
}

#[test]
fn a_violation_shows_its_chain_its_rule_and_the_reason() {
    let project = with_policy(
        "[modules.Reader]\nallow = [\"File.read\"]\nreason = \"reads its own config\"\n\n\
         [modules.Log]\nbound.deny = [\"File.write\"]\n\n[modules.Raeder]\n",
    );
    insta::assert_snapshot!(project.run(&["check", "--verbose"]).transcript());
}

#[test]
fn a_resource_stands_for_all_its_operations() {
    for all in ["File", "File.*", "*"] {
        assert_eq!(under(&format!("[modules.Reader]\nallow = ['{all}']")), NONE);
        let denied = under(&format!("[modules.Reader]\ndeny = ['{all}']"));
        assert_eq!(denied, ["policy-uses Reader File.read", "policy-uses Reader File.append"]);
    }
}

#[test]
fn what_is_held_counts_only_under_bound() {
    assert_eq!(under("[modules.Main]\ndeny = ['Net']"), NONE);
    assert_eq!(under("[modules.Main.bound]\nallow = ['File']"), ["policy-bound Main Net.send"]);
}

#[test]
fn the_closest_allow_counts_in_any_order() {
    let rules = [
        "[modules.'*']\nallow = []\n",
        "[modules.'[LMR]*']\nallow = ['File']\n",
        "[modules.Main]\nallow = ['File.read']\n",
    ];
    assert_eq!(under(&rules.concat()), ["policy-uses Main File.append"]);
    assert_eq!(under(&[rules[2], rules[1], rules[0]].concat()), ["policy-uses Main File.append"]);
    let equals = "[modules.'L*']\nallow = ['File']\n[modules.'*g']\nallow = ['Net']";
    assert_eq!(under(equals), ["policy-uses Log File.append"]);
}

#[test]
fn a_deny_holds_against_any_allow_and_yields_to_an_exception() {
    let allow = "[modules.Reader]\nallow = ['File']\n[modules.'*']\ndeny = ['File.read']\n";
    assert_eq!(under(allow), ["policy-uses Reader File.read", "policy-uses Main File.read"]);
    with_policy(allow).run(&["check"]).prints("except = [\"Reader\"]");
    assert_eq!(under(&format!("{allow}except = ['Reader', 'M*']")), NONE);
}

#[test]
fn a_name_that_matches_nothing_is_a_warning() {
    let project = with_policy("[modules.Gone]\n[modules.'*']\nexcept = ['X*']");
    assert_eq!(findings(&project, &[]), ["unused-rule", "unused-rule"]);
    project.run(&["check"]).exits(0).prints("capscope.toml:3:11").prints("2 warnings");
}

#[test]
fn a_named_policy_replaces_the_projects_own() {
    let project = with_policy("[modules.Log]\nallow = []");
    project.write("ci/lax.toml", "");
    project
        .run(&["check", "--policy", "ci/lax.toml"])
        .exits(0)
        .prints("against ci/lax.toml")
        .says("no rules");
    project.run(&["check", "--policy", "gone.toml"]).exits(2).says("cannot read gone.toml");
}

#[test]
fn a_fault_is_refused_with_its_place_and_cause() {
    let cases = [
        ("[modules.Log]\nalow = []", "2:1", "did you mean `allow`?"),
        ("[module.Log]", "1:2", "did you mean `modules`?"),
        ("[modules.Log]\ndeny = ['File.reed']", "2:9", "did you mean `File.read`?"),
        ("[modules.Log]\nbound.allow = ['Disk']", "2:16", "unknown effect `Disk`"),
        ("[modules.Gone]\ndeny = ['eval']", "2:9", "goes in `opaque.allow`"),
        ("[modules.Log]\nopaque.deny = ['evil']", "2:16", "did you mean `eval`?"),
        ("[modules.Log]\nopaque = ['eval']", "2:1", "`opaque.allow = […]`"),
        ("[modules.Log]\ndeny = 'Net'", "2:8", "must be a list of strings"),
        ("deny = ['Net']", "1:1", "outside any rule"),
        ("[modules]\ndeny = ['Net']", "2:1", "outside any rule"),
        ("[modules.socket.io]\ndeny = []", "1:17", "[modules.\"socket.io\"]"),
        ("[modules.*]", "1:10", "not valid TOML"),
        ("[modules.'[a']", "1:10", "bad glob"),
        ("[modules.Log]\ndeny = [“Net”]", "2:9", "not valid TOML"),
        ("[modules.Log]\n[modules.Log]", "2:10", "duplicate key"),
        ("version = 2\nnovelty = 1", "1:11", "newer format"),
    ];
    for (policy, place, cause) in cases {
        let run = with_policy(policy).run(&["check", "--format", "json"]).exits(2);
        let fault = &run.json()["diagnostics"][0];
        assert_eq!(format!("{}:{}", fault["line"], fault["column"]), place, "{policy}");
        run.says(&format!("capscope.toml:{place}")).says(cause);
    }
}

#[test]
fn a_program_that_does_not_parse_is_not_held_against_its_policy() {
    let project = with_policy("[modules.Log]\ndeny = ['Net']");
    project.write("main.eps", "module (");
    assert_eq!(findings(&project, &[]), ["syntax"]);
}

#[test]
fn a_version_1_policy_keeps_its_meaning() {
    let policy = "fixtures/formats/version-1.toml";
    let answer = run(&["check", "fixtures/editor", "--policy", policy, "--format", "json"]);
    let mut found = rows(&answer.exits(1).json()["diagnostics"], &["code", "module", "effect"]);
    found.sort();
    let expected = [
        "policy-bound Spellcheck Net.receive",
        "policy-bound Spellcheck Net.send",
        "policy-uses Autosave File.delete",
    ];
    assert_eq!(found, expected);
}
