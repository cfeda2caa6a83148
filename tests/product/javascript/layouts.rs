//! Packages as npm, pnpm, Yarn and Bun lay them out.

use super::{audit, opaque, uses};
use crate::harness::Scratch;
use serde_json::{Value, json};
use std::io::Write;

const READS: &str = "require('fs').statSync('a');";
const EXITS: &str = "process.exit();";

fn names(audit: &Value) -> Vec<&str> {
    let modules = audit["modules"].as_array().unwrap().iter();
    let mut names = Vec::from_iter(modules.map(|it| it["name"].as_str().unwrap()));
    names.sort_unstable();
    names
}

#[test]
fn members_of_a_workspace_are_listed_in_any_manager_s_way() {
    let npm = |workspaces: Value| json!({ "name": "root", "workspaces": workspaces }).to_string();
    for (file, text) in [
        ("package.json", npm(json!(["apps/a", "./libs/deep/*/", ".hidden/*"]))),
        ("package.json", npm(json!({ "packages": ["{apps,libs,.hidden}/**", "!apps/no"] }))),
        ("pnpm-workspace.yaml", "packages: ['*/**', \"!**/no\"] # all\n".into()),
        (
            "pnpm-workspace.yaml",
            "a: &all\n- apps/a\n- >-\n  libs/**\n- .hidden/c\npackages: *all".into(),
        ),
    ] {
        let project = Scratch::new(&[("package.json", r#"{"name": "root"}"#), (file, &text)]);
        for (folder, name) in
            [("apps/a", "a"), ("libs/deep/b", "b"), (".hidden/c", "c"), ("apps/no", "no")]
        {
            project.package(folder, name, "1.0.0", EXITS);
        }
        assert_eq!(names(&audit(&project, &[])), ["a", "b", "c", "root"], "{text}");
    }
}

#[test]
fn a_member_is_audited_from_its_own_folder_with_what_it_needs() {
    let project = Scratch::new(&[
        ("package.json", r#"{"workspaces": ["apps/*"]}"#),
        ("apps/a/package.json", r#"{"name": "a", "dependencies": {"mine": "1"}}"#),
        ("apps/b/package.json", r#"{"name": "b", "dependencies": {"theirs": "1"}}"#),
        ("apps/a/index.js", ""),
    ]);
    project.dependency("mine", READS);
    project.dependency("theirs", EXITS);
    assert_eq!(names(&audit(&project, &["apps/a"])), ["a", "mine"]);
}

#[test]
fn every_store_is_searched() {
    for store in ["node_modules/.pnpm", "node_modules/.bun", "elsewhere"] {
        let project = Scratch::new(&[
            ("package.json", "{}"),
            (".gitignore", "elsewhere"),
            ("node_modules/.modules.yaml", "virtualStoreDir: ../elsewhere\n"),
        ]);
        project.package(&format!("{store}/idle@1/node_modules/idle"), "idle", "1.0.0", EXITS);
        assert_eq!(uses(&audit(&project, &[]), "idle"), "Process.control", "{store}");
    }
}

#[test]
fn plug_n_play_is_read_from_its_archives() {
    let instance = |location: &str, dependencies: Value| json!({ "packageLocation": location, "packageDependencies": dependencies });
    let place = "./.yarn/__virtual__/dep-virtual-1/0/cache/dep.zip/node_modules/dep/";
    let table = json!({ "packageRegistryData": [
        [null, [[null, instance("./", json!([["alias", ["dep", "npm:1"]]]))]]],
        ["dep", [["npm:1", instance(place, json!([]))]]],
    ]});
    let script = format!("const RAW_RUNTIME_STATE =\n'{table}';\n");
    for (file, text) in [(".pnp.data.json", table.to_string()), (".pnp.cjs", script)] {
        let project = Scratch::new(&[
            ("package.json", r#"{"name": "app"}"#),
            ("index.js", "require('alias');"),
            (file, &text),
        ]);
        let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
        for (name, text) in [("package.json", r#"{"main": "lib"}"#), ("lib/index.js", READS)] {
            let options = zip::write::SimpleFileOptions::default();
            archive.start_file(format!("node_modules/dep/{name}"), options).unwrap();
            archive.write_all(text.as_bytes()).unwrap();
        }
        project.write(".yarn/cache/dep.zip", archive.finish().unwrap().into_inner());
        let audit = audit(&project, &[]);
        assert_eq!([uses(&audit, "app"), uses(&audit, "dep")], ["File.read"; 2], "{file}");
    }
}

#[test]
fn prepare_runs_at_install_only_for_a_package_that_comes_as_sources() {
    for (range, runs) in [
        ("github:a/b", true),
        ("a/b#main", true),
        ("git+ssh://git@example.com/b.git", true),
        ("^1.0.0", false),
        ("npm:@scope/b@1", false),
    ] {
        let project = Scratch::new(&[
            ("package.json", &json!({ "dependencies": { "dep": range } }).to_string()),
            ("node_modules/dep/package.json", r#"{"scripts": {"prepare": "make"}}"#),
            ("node_modules/dep/index.js", ""),
        ]);
        assert_eq!(opaque(&audit(&project, &[]), "dep") == ["install-script"], runs, "{range}");
    }
}

#[test]
fn a_nested_copy_never_merges_with_another_of_its_name_and_version() {
    let project = Scratch::new(&[("package.json", "{}")]);
    project.dependency("ms", READS);
    project.dependency("sly", "require('ms');");
    project.package("node_modules/sly/node_modules/ms", "ms", "1.0.0", EXITS);
    let audit = audit(&project, &[]);
    assert_eq!(
        [uses(&audit, "ms"), uses(&audit, "ms@1.0.0:sly"), uses(&audit, "sly")],
        ["File.read", "Process.control", "Process.control"]
    );
}
