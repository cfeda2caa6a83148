//! `init`

use super::{NONE, PROGRAM, findings, grown_program, node_project};
use crate::harness::Scratch;

const READS_TOKEN: &str = "exports.token = () => process.env.NPM_TOKEN;";

#[test]
fn the_policy_passes_today_and_outlasts_a_new_lock() {
    let project = node_project(READS_TOKEN, &[("publisher", READS_TOKEN), ("calm", "")]);
    project.run(&["init"]).exits(0).prints("wrote: capscope.toml").prints("wrote: capscope.lock");
    insta::assert_snapshot!(project.text_of("capscope.toml"));
    assert_eq!(findings(&project, &[]), NONE);

    project.dependency("calm", READS_TOKEN);
    project.run(&["lock"]).exits(0);
    assert_eq!(findings(&project, &[]), ["policy-target calm Env.read"]);
}

#[test]
#[cfg(unix)]
fn an_exception_names_its_package_alone() {
    let names = ["*", "{a,b}", "a\\b", " c,d "].map(|name| (name, READS_TOKEN));
    let project = node_project("", &names);
    project.run(&["init"]).exits(0);
    assert_eq!(findings(&project, &[]), NONE);
    project.dependency("a", READS_TOKEN);
    assert_eq!(findings(&project, &["--no-lock"]), ["policy-target a Env.read"]);
}

#[test]
fn an_eps_program_is_held_to_the_effects_that_it_uses() {
    let project = Scratch::eps(PROGRAM);
    project.run(&["init"]).exits(0);
    assert_eq!(findings(&project, &[]), NONE);
    project.write("main.eps", grown_program());
    assert_eq!(findings(&project, &["--no-lock"])[0], "policy-uses Reader File.write");
}

#[test]
fn nothing_is_overwritten_or_written_for_a_broken_program() {
    let project = Scratch::eps("module (");
    project.run(&["init"]).exits(1).says("capscope.toml was not written");
    assert!(!project.path().join("capscope.toml").exists());

    project.write("main.eps", PROGRAM);
    project.run(&["lock"]).exits(0);
    let lock = project.text_of("capscope.lock");
    project.write("main.eps", grown_program());
    project.run(&["init"]).exits(0).prints("kept: capscope.lock");
    assert_eq!(project.text_of("capscope.lock"), lock);
    project.run(&["init"]).exits(2).says("there already");
}
