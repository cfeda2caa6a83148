//! Policies and locks as people save them, as nobody would, and writes that fail.

use super::{PROGRAM, findings, grown_program};
use crate::harness::Scratch;

fn as_people_save(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let texts = [
        marked.clone(),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replace(' ', "\t"),
        text.replace(' ', "\u{a0}"),
        text.trim_end().to_owned(),
        format!("{text}\u{1a}"),
    ];
    let wide = [
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    let windows_1252 = text.chars().map(|c| u8::try_from(c).unwrap()).collect();
    texts.map(String::into_bytes).into_iter().chain(wide).chain([windows_1252]).collect()
}

#[test]
fn a_policy_and_a_lock_mean_the_same_however_they_are_saved() {
    let project = Scratch::eps(&PROGRAM.replace("Reader", "Lecté"));
    project.run(&["lock"]).exits(0);
    project.write("main.eps", grown_program().replace("Reader", "Lecté"));
    let policy = "# é\n[modules.\"Lecté\"]\n deny = [ \"File.read\" ]\nreason = \"déjà vu\"\n";
    project.write("capscope.toml", policy);
    let check = || project.run(&["check", "--format", "json"]).exits(1);
    let clean = check().prints("déjà vu").prints("gained-effect");

    let locks = as_people_save(&project.text_of("capscope.lock"));
    for (policy, lock) in as_people_save(policy).into_iter().zip(locks) {
        project.write("capscope.toml", policy);
        project.write("capscope.lock", lock);
        assert_eq!(check(), clean);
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

/// A limit on the size of files stops a write in its middle: by a signal, or with an error.
#[cfg(unix)]
#[test]
fn a_failed_or_interrupted_write_leaves_the_old_file_whole() {
    use crate::harness::{Run, files_under};
    for (args, file) in [("lock", "capscope.lock"), ("report -o page.html", "page.html")] {
        let project = Scratch::eps(PROGRAM);
        project.run(&Vec::from_iter(args.split(' '))).exits(0);
        let old = project.text_of(file);
        project.write("more.eps", String::from_iter((0..200).map(|n| format!("module M{n}\n"))));
        let limited = |setting: &str| {
            let script = format!("{setting} ulimit -c 0; ulimit -f 1; exec \"$0\" {args}");
            let mut shell = std::process::Command::new("sh");
            shell.args(["-c", &script, env!("CARGO_BIN_EXE_capscope")]).current_dir(project.path());
            Run::from(shell.output().unwrap())
        };

        limited("trap '' XFSZ;").exits(2).says(&format!("{file}: file too large"));
        assert_eq!(project.text_of(file), old);
        assert_eq!(files_under(project.path()).len(), 3);

        assert_ne!(limited("").status, 0);
        assert_eq!(project.text_of(file), old);
    }
}
