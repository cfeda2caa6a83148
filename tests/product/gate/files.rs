//! Policies and locks as people save them, and as nobody would.

use super::{PROGRAM, findings, grown_program};
use crate::harness::{Scratch, ways_of_saving};

#[test]
fn a_policy_and_a_lock_mean_the_same_however_they_are_saved() {
    let project = Scratch::eps(&PROGRAM.replace("Reader", "Lecté"));
    project.run(&["lock"]).exits(0);
    project.write("main.eps", grown_program().replace("Reader", "Lecté"));
    let policy = "# é\n[modules.\"Lecté\"]\n deny = [ \"File.read\" ]\nreason = \"déjà vu\"\n";
    project.write("capscope.toml", policy);
    let check = || project.run(&["check", "--format", "json"]).exits(1);
    let clean = check().prints("déjà vu").prints("gained-effect");

    let locks = ways_of_saving(&project.text_of("capscope.lock"));
    for ((form, policy), (_, lock)) in ways_of_saving(policy).into_iter().zip(locks) {
        project.write("capscope.toml", policy);
        project.write("capscope.lock", lock);
        assert_eq!(check(), clean, "{form}");
    }
}

#[test]
fn a_lock_that_was_checked_out_with_crlf_is_left_alone() {
    let project = Scratch::eps(PROGRAM);
    project.run(&["lock"]).exits(0);
    let saved = project.text_of("capscope.lock").replace('\n', "\r\n");
    project.write("capscope.lock", &saved);
    project.run(&["lock"]).exits(0).prints("up to date");
    assert_eq!(project.text_of("capscope.lock"), saved);
}

#[test]
fn a_misnamed_policy_does_not_switch_the_gate_off_in_silence() {
    let policy = "[modules.Log]\nallow = []";
    let project = Scratch::new(&[("main.eps", PROGRAM), ("capscope.toml.txt", policy)]);
    project.run(&["check"]).exits(0).says("capscope.toml.txt is not read");
    project.write("Capscope.TOML", policy);
    assert_eq!(findings(&project, &[]), ["policy-uses Log File.append"]);
}

#[test]
fn monstrous_policies_and_locks_are_refused() {
    const DEPTH: usize = 200_000;
    let monsters = [
        format!("a = {}", "[".repeat(DEPTH)),
        format!("a = {}1{}", "{b=".repeat(DEPTH), "}".repeat(DEPTH)),
        format!("[{}a]", "a.".repeat(DEPTH)),
        format!("[modules.'{}{}']", "{".repeat(DEPTH), "}".repeat(DEPTH)),
        format!("[modules.'{}a{}']", "{a,".repeat(250), "}".repeat(250)),
        format!("[modules.Log]\ndeny = ['{}']", "é".repeat(DEPTH)),
        format!("a = [{}]", format!("{{{}a=1}},", "a.".repeat(70)).repeat(28_000)),
        "# padding\n".repeat(500_000),
        "\0\u{1}\u{fffd}".repeat(100),
    ];
    for monster in monsters {
        for name in ["capscope.toml", "capscope.lock"] {
            let project = Scratch::new(&[("main.eps", PROGRAM), (name, &monster)]);
            let run = project.run(&["check"]).exits(2).says(&format!("{name}:"));
            assert!(run.stderr.len() < 4000 && !run.stderr.contains("panicked"), "{}", run.stderr);
        }
    }
}

#[cfg(unix)]
#[test]
fn a_lock_that_cannot_be_read_is_not_taken_for_none() {
    let project = Scratch::eps(PROGRAM);
    std::os::unix::fs::symlink("gone", project.path().join("capscope.lock")).unwrap();
    project.run(&["check"]).exits(2).says("capscope.lock");
    let project = Scratch::new(&[("main.eps", PROGRAM), ("capscope.lock/file", "")]);
    project.run(&["check"]).exits(2).says("not a plain file");
    project.run(&["lock", "--force"]).exits(2).says("not a plain file");
}

#[test]
fn a_stray_byte_in_a_policy_is_refused_only_in_a_name() {
    let project = Scratch::eps(PROGRAM);
    project.write("capscope.toml", b"# \xe9\n[modules.Log]\nallow = []\nreason = 'd\xe9j\xe0'");
    assert_eq!(findings(&project, &[]), ["policy-uses Log File.append"]);
    for policy in [
        &b"[modules.'L\xe9g']\nallow = []"[..],
        b"[modules.Log]\ntargets.'Env.read'.deny = ['CL\xc9']",
    ] {
        project.write("capscope.toml", policy);
        project.run(&["check"]).exits(2).says("not valid UTF-8").says("capscope.toml:");
    }
}
