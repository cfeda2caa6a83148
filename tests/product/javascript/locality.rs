//! A package's answer depends on its files, its dependencies and its callers, and on nothing else.

use super::audit;
use crate::harness::{Run, Scratch, command, files_under, repository};
use serde_json::Value;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

fn fixtures() -> Vec<PathBuf> {
    let entries = fs::read_dir(repository("fixtures/js")).unwrap();
    let mut folders = Vec::from_iter(entries.map(|entry| entry.unwrap().path()));
    folders.sort();
    folders
}

fn copy_into(project: &Scratch, fixture: &Path, files: impl IntoIterator<Item = PathBuf>) {
    for file in files {
        let path = file.strip_prefix(fixture).unwrap().to_str().unwrap();
        project.write(path, fs::read(&file).unwrap());
    }
}

fn copy_of(fixture: &Path) -> Scratch {
    let project = Scratch::new(&[]);
    copy_into(&project, fixture, files_under(fixture));
    project
}

/// What is said of each package, by its manifest. Places are left out, as the tests move code.
fn answers(audit: &Value) -> BTreeMap<String, String> {
    let answer = |module: &Value| {
        let sites = module["opaque"].as_array().unwrap();
        let mut kinds = Vec::from_iter(sites.iter().map(|site| site["kind"].as_str().unwrap()));
        kinds.sort_unstable();
        let keys = ["uses", "assumed", "on_behalf", "bound", "routes"];
        let said = keys.map(|key| format!("{key} {}", module[key])).join(", ");
        (format!("{} {}", module["name"], module["file"]), format!("{said}, opaque {kinds:?}"))
    };
    audit["modules"].as_array().unwrap().iter().map(answer).collect()
}

#[track_caller]
fn assert_kept(before: &BTreeMap<String, String>, after: &Value, fixture: &Path) {
    let after = answers(after);
    for (package, answer) in before {
        assert_eq!(after.get(package), Some(answer), "{package} in {}", fixture.display());
    }
}

/// Gives every member name of the fixture to a built-in, and uses every such member of its inputs.
fn stranger_to(fixture: &Path) -> String {
    let text = |file: PathBuf| String::from_utf8_lossy(&fs::read(file).unwrap()).into_owned();
    let all = String::from_iter(files_under(fixture).into_iter().map(text));
    let members = all.split('.').skip(1);
    let names = members.filter_map(|it| it.split(|c: char| !c.is_ascii_alphabetic()).next());
    let mut names = Vec::from_iter(names.filter(|name| !name.is_empty()));
    names.sort_unstable();
    names.dedup();
    let both = |name: &&str| {
        format!("own.{name} = spawn; exports.{name} = x => x.{name}(spawn, own).{name}(own);\n")
    };
    let head = "const spawn = require('child_process').execSync, own = {};\n";
    head.to_owned() + &String::from_iter(names.iter().map(both))
}

#[test]
fn an_unrelated_package_changes_no_answer() {
    for fixture in fixtures() {
        let project = copy_of(&fixture);
        let before = answers(&audit(&project, &["--all"]));
        let stranger = stranger_to(&fixture);
        for name in ["0-first", "zz-last"] {
            project.dependency(name, &stranger);
        }
        let after = audit(&project, &["--all"]);
        assert_eq!(answers(&after).len(), before.len() + 2, "{}", fixture.display());
        assert_kept(&before, &after, &fixture);
    }
}

/// Reverses the lines that only load a package, or call into it.
fn with_imports_reversed(text: &str) -> String {
    let is_import = |line: &str| {
        ["require('", "import('"].iter().any(|it| line.starts_with(it)) && line.ends_with(");")
    };
    let mut imports = text.lines().rev().filter(|line| is_import(line));
    let lines =
        text.lines().map(|line| if is_import(line) { imports.next().unwrap() } else { line });
    Vec::from_iter(lines).join("\n")
}

#[test]
fn the_order_of_imports_and_of_files_on_disk_changes_no_answer() {
    for fixture in fixtures() {
        let before = answers(&audit(&copy_of(&fixture), &[]));
        let project = Scratch::new(&[]);
        copy_into(&project, &fixture, files_under(&fixture).into_iter().rev());
        project.write("index.js", with_imports_reversed(&project.text_of("index.js")));
        assert_kept(&before, &audit(&project, &[]), &fixture);
    }
}

#[test]
fn the_names_of_files_change_no_answer() {
    for fixture in fixtures() {
        let project = copy_of(&fixture);
        let before = answers(&audit(&project, &[]));
        for file in files_under(project.path()) {
            rename_main(&file);
        }
        assert_kept(&before, &audit(&project, &[]), &fixture);
    }
}

/// Makes the `index.js` beside a manifest sort before or after all other files, unless something names it.
fn rename_main(manifest: &Path) {
    let (folder, index) = (manifest.parent().unwrap(), manifest.with_file_name("index.js"));
    if !manifest.ends_with("package.json") || !index.exists() {
        return;
    }
    let Ok(mut json) = serde_json::from_slice::<Value>(&fs::read(manifest).unwrap()) else {
        return;
    };
    let own = files_under(folder)
        .into_iter()
        .filter(|file| !file.strip_prefix(folder).unwrap().starts_with("node_modules"));
    let texts = Vec::from_iter(own.map(|file| fs::read(file).unwrap()));
    let text = String::from_utf8_lossy(&texts.concat()).into_owned();
    let is_named = ["/index", "index.js", "'.'", "'./'", "'..'"].iter().any(|it| text.contains(it));
    if json["main"].is_null() && json["exports"].is_null() && !is_named {
        let name = if text.len().is_multiple_of(2) { "0-first.js" } else { "zz-last.js" };
        json["main"] = name.into();
        fs::rename(index, folder.join(name)).unwrap();
        fs::write(manifest, json.to_string()).unwrap();
    }
}

#[test]
fn the_number_of_threads_changes_no_byte() {
    for fixture in fixtures() {
        // The HTML report has the chains too.
        for args in [&["audit", "--all", "--format", "json"][..], &["report", "--all", "-o", "-"]] {
            let with = |threads: &str| {
                let output = command(&fixture, args).env("RAYON_NUM_THREADS", threads).output();
                Run::from(output.unwrap()).exits(0)
            };
            assert_eq!(with("1"), with("7"), "{}", fixture.display());
        }
    }
}
