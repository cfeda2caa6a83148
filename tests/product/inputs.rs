//! Finding and reading files, as people name and save them.

use crate::harness::{Scratch, ways_of_saving, ways_of_saving_source};
use serde_json::json;

const PROGRAM: &str = "\
// Saves.
resource File { write }

def café(): Unit = File.write('crème')
";
const PICTURE: &str = "%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 10 10\n";

#[test]
fn an_empty_folder_is_refused() {
    Scratch::new(&[]).run(&["check"]).exits(2).says("found no eps source in this folder");
}

#[test]
fn a_missing_file_is_named() {
    let run = Scratch::new(&[]).run(&["check", "gone.eps"]);
    run.exits(2).says("cannot read gone.eps: no such file or directory");
}

#[test]
fn a_picture_is_refused_by_name_and_passed_over_in_a_folder() {
    let folder = Scratch::new(&[("logo.eps", PICTURE)]);
    folder.write("preview.EPS", b"\xC5\xD0\xD3\xC6\x1e\0\0\0");
    folder.run(&["check", "logo.eps"]).exits(2).says("logo.eps is a PostScript picture");
    let run = folder.run(&["check"]).exits(2);
    run.says("passed over 2 PostScript pictures: logo.eps, preview.EPS").says("no eps source");
}

#[cfg(unix)]
#[test]
fn a_file_that_cannot_be_read_stops_the_audit() {
    let folder = Scratch::eps(PROGRAM);
    std::os::unix::fs::symlink("loop.eps", folder.path().join("loop.eps")).unwrap();
    let run = folder.run(&["audit"]).exits(2).says("loop.eps: too many levels of symbolic links");
    assert_eq!(run.stdout, "");
}

#[cfg(unix)]
#[test]
fn links_and_repeated_paths_give_each_file_once() {
    let folder = Scratch::new(&[("src/main.eps", PROGRAM)]);
    std::os::unix::fs::symlink("..", folder.path().join("src/up")).unwrap();
    std::os::unix::fs::symlink("src/main.eps", folder.path().join("twin.eps")).unwrap();
    folder.run(&["check", ".", "src", "src/main.eps"]).exits(0);
}

#[test]
fn generated_and_hidden_files_are_passed_over_and_pictures_do_not_stop_the_audit() {
    let folder = Scratch::new(&[
        ("my project/target/Main File.EPS", PROGRAM),
        ("my project/._Main File.EPS", "?"),
        ("logo.eps", PICTURE),
        ("Cargo.toml", ""),
        ("target/copy.eps", "?"),
        (".git/copy.eps", "?"),
        ("node_modules/a/copy.eps", "?"),
    ]);
    let run = folder.run(&["who", "File"]).exits(0).prints("my project/target/Main File.EPS:4:");
    run.says("passed over 1 PostScript picture: logo.eps");
}

#[test]
fn every_way_of_saving_gives_the_same_answer_with_true_lines_and_columns() {
    let script = ("a #! line", PROGRAM.replacen("// Saves.", "#!/usr/bin/env capscope", 1).into());
    for (form, bytes) in ways_of_saving_source(PROGRAM).into_iter().chain([script]) {
        let folder = Scratch::new(&[]);
        folder.write("main.eps", bytes);
        let run = folder.run(&["touch", "Main.café", "--format", "json"]);
        assert_eq!(run.status, 0, "{form}: {}", run.transcript());
        let site = &run.json()["modules"][0]["sites"][0];
        let found = json!([site["effect"], site["line"], site["column"], site["target"]]);
        assert_eq!(found, json!(["File.write", 4, 20, "crème"]), "{form}");
    }
}

#[test]
fn a_node_project_reads_the_same_however_its_own_files_are_saved() {
    let manifest = "{\n \"name\": \"café\",\n \"main\": \"crème.js\"\n}\n";
    let script =
        "#!/usr/bin/env node\n// é\nconst naïve = require('fs'); naïve.rmSync('brûlée');\n";
    for ((form, manifest), (_, script)) in
        ways_of_saving(manifest).into_iter().zip(ways_of_saving(script))
    {
        let project = Scratch::new(&[]);
        project.write("my app/package.json", manifest);
        project.write("my app/crème.js", script);
        let run = project.run(&["touch", "café", "my app", "--format", "json"]);
        assert_eq!(run.status, 0, "{form}: {}", run.transcript());
        let module = &run.json()["modules"][0];
        let site = &module["sites"][0];
        let found =
            json!([module["opaque"], site["file"], site["line"], site["column"], site["target"]]);
        assert_eq!(found, json!([[], "my app/crème.js", 3, 30, "brûlée"]), "{form}");
    }
}

#[test]
fn names_may_be_in_any_script_from_the_source_to_the_lock() {
    let eps = "resource Файл { 写 }\nmodule मॉड्यूल\nrequire Файл\ndef 𠮷() = Файл.写\n";
    let node = Scratch::new(&[]);
    node.package(".", "app", "1.0.0", "require('मॉड्यूल');");
    node.dependency("मॉड्यूल", "const 文件 = require('fs');\n\n\nlet 𠮷=()=>文件.rmSync('a');");
    for (project, effect) in [(Scratch::eps(eps), "Файл.写"), (node, "File.write")] {
        let touch = project.run(&["touch", "मॉड्यूल.𠮷", "--format", "json"]).exits(0).json();
        let site = &touch["modules"][0]["sites"][0];
        assert_eq!(json!([site["effect"], site["line"], site["column"]]), json!([effect, 4, 11]));
        project.run(&["lock"]).exits(0);
        project.run(&["check"]).exits(0);
        project.write("capscope.toml", format!("[modules.'मॉड्यूल']\ndeny = ['{effect}']"));
        project.run(&["check"]).exits(1).prints(&format!("`मॉड्यूल` uses {effect}"));
    }
}

#[test]
fn a_folder_with_both_languages_is_javascript_unless_told_otherwise() {
    let folder = Scratch::new(&[("main.eps", PROGRAM), ("package.json", "{}"), ("index.js", "")]);
    let language = |args: &[&str]| folder.run(args).exits(0).json()["language"].clone();
    assert_eq!(language(&["audit", "--format", "json"]), "javascript");
    assert_eq!(language(&["audit", "--format", "json", "--lang", "eps"]), "eps");
    assert_eq!(language(&["audit", "--format", "json", "main.eps"]), "eps");
    folder.run(&["audit", "main.eps", "index.js"]).exits(2).says("in different languages");
    folder.run(&["audit", "main.eps", "--all"]).exits(2).says("`--all` is for JavaScript");
}

#[test]
fn a_file_of_no_known_language_needs_to_be_told() {
    let folder = Scratch::new(&[("program.txt", PROGRAM)]);
    folder.run(&["check", "program.txt"]).exits(2).says("--lang eps");
    folder.run(&["check", "program.txt", "--lang", "eps"]).exits(0);
}

#[test]
fn any_line_end_ends_a_statement_and_a_line_of_a_message() {
    let program =
        "resource File { write }\ndef a() = {\n  File.write // once\n  (unit)\n  gone\n}\n";
    let check = |line_end| Scratch::eps(&program.replace('\n', line_end)).run(&["check"]);
    let clean = check("\n").exits(1).prints("main.eps:5:3");
    assert_eq!([check("\r\n"), check("\r")], [clean.clone(), clean]);
}

#[test]
fn a_file_that_would_change_outside_its_edits_is_not_written() {
    let saved = b"resource File { write } // caf\xe9\nmodule A\nrequire File\ndef a() = unit\n";
    for command in [["audit", "--fix"], ["infer", "--write"]] {
        let program = Scratch::new(&[]);
        program.write("main.eps", saved);
        program.run(&command).exits(2).says("main.eps: it has bytes that are not valid");
        assert_eq!(std::fs::read(program.path().join("main.eps")).unwrap(), saved);
    }
}

#[test]
fn a_script_is_never_taken_for_another_encoding() {
    let project = Scratch::new(&[("package.json", r#"{"name": "app"}"#)]);
    project.write("index.js", format!("/*{}*/ process.exit();", "a\0".repeat(300)));
    project.run(&["why", "app", "Process.control"]).exits(0).prints("index.js:1:");
}
