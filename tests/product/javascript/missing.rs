//! Packages that are declared and not installed.

use super::audit;
use crate::harness::Scratch;
use serde_json::{Value, json};

/// A project that needs `dep`, each with more in its manifest.
fn project(own: Value, of_dep: Value) -> Scratch {
    let mut manifest = json!({ "name": "app", "dependencies": { "dep": "1" } });
    manifest.as_object_mut().unwrap().extend(own.as_object().unwrap().clone());
    Scratch::new(&[
        ("package.json", &manifest.to_string()),
        ("node_modules/dep/package.json", &of_dep.to_string()),
        ("node_modules/dep/index.js", ""),
    ])
}

fn needs_gone() -> Value {
    json!({ "dependencies": { "gone": "1" } })
}

#[track_caller]
fn fails(project: &Scratch) {
    for command in ["check", "lock", "init"] {
        let run = project.run(&[command]).exits(1).transcript();
        assert!(
            run.contains("error[not-installed]") && run.contains("gone") && run.contains("npm ci"),
            "{run}"
        );
    }
    assert!(!project.path().join("capscope.lock").exists());
    assert_eq!(
        audit(project, &[])["coverage"]["missing"],
        json!([{ "name": "gone", "reason": "required" }])
    );
}

#[track_caller]
fn counts(project: &Scratch, flags: &[&str], reason: &str) {
    project
        .run(&[&["check"], flags].concat())
        .exits(0)
        .prints(&format!("; not installed: 1 {reason}"));
    assert_eq!(
        audit(project, flags)["coverage"]["missing"],
        json!([{ "name": "gone", "reason": reason }])
    );
}

#[test]
fn a_required_package_must_be_there() {
    fails(&project(needs_gone(), json!({})));
    fails(&project(json!({}), needs_gone()));
    fails(&project(json!({ "dependencies": { "gone": "npm:dep@1" } }), json!({})));
    fails(&project(json!({}), json!({ "dependencies": { "gone": "github:a/b" } })));
    fails(&project(json!({ "overrides": { "gone": "2", "@a/gone": "-" } }), needs_gone()));

    let emptied = project(needs_gone(), json!({}));
    std::fs::create_dir(emptied.path().join("node_modules/gone")).unwrap();
    fails(&emptied);

    let workspace = project(json!({ "workspaces": ["a"] }), json!({}));
    workspace.write("a/package.json", needs_gone().to_string());
    fails(&workspace);

    let by_pnpm = project(json!({}), needs_gone());
    by_pnpm.write(
        "node_modules/.pnpm/lock.yaml",
        "snapshots:\n  dep@1.0.0:\n    dependencies:\n      gone: 1.0.0\n",
    );
    fails(&by_pnpm);
}

#[test]
fn another_version_does_not_stand_in_for_a_copy_that_is_gone() {
    let project = project(json!({}), needs_gone());
    project.dependency("gone", "");
    let record =
        json!({ "packages": { "node_modules/dep/node_modules/gone": { "version": "2.0.0" } } })
            .to_string();
    project.write("node_modules/.package-lock.json", &record);
    // Another package manager has taken over.
    project.run(&["check"]).exits(0);
    project.write("package-lock.json", &record);
    fails(&project);
}

#[test]
fn what_is_not_required_is_counted() {
    let gone = json!({ "gone": "1" });
    counts(&project(json!({ "devDependencies": gone }), json!({})), &[], "development");
    counts(&project(json!({}), json!({ "peerDependencies": gone })), &[], "peer");
    counts(
        &project(json!({}), json!({ "optionalDependencies": gone, "dependencies": gone })),
        &[],
        "optional",
    );

    let with_example = project(json!({}), json!({ "devDependencies": { "other": "1" } }));
    with_example.write("examples/a/package.json", needs_gone().to_string());
    counts(&with_example, &[], "development");
    counts(&project(json!({ "dependencies": {} }), needs_gone()), &[], "optional");
}

#[test]
fn what_no_install_would_bring_is_counted() {
    for own in [
        json!({ "pnpm": { "overrides": { "dep@1>gone": "-" } } }),
        json!({ "resolutions": { "**/dep/gone": "link:./nothing" } }),
        json!({ "overrides": { "dep": { "gone@^1": "../nothing" } } }),
    ] {
        counts(&project(own, needs_gone()), &[], "left-out");
    }
    for (file, text) in [
        ("pnpm-workspace.yaml", "overrides:\n  gone: '-'\n"),
        ("node_modules/.pnpm/lock.yaml", "snapshots:\n  dep@1.0.0: {}\n"),
        (
            "node_modules/dep/package.json",
            r#"{"dependencies": {"gone": "1"}, "bundledDependencies": true}"#,
        ),
    ] {
        let project = project(json!({}), needs_gone());
        project.write(file, text);
        counts(&project, &[], "left-out");
    }
    let bundle = project(
        json!({}),
        json!({ "dependencies": { "inner": "1" }, "bundleDependencies": ["inner"] }),
    );
    bundle.write("node_modules/dep/node_modules/inner/package.json", needs_gone().to_string());
    counts(&bundle, &[], "left-out");
}

#[test]
fn what_the_audit_leaves_out_need_not_be_whole() {
    let tools =
        project(json!({ "dependencies": {}, "devDependencies": { "dep": "1" } }), needs_gone());
    tools.run(&["check", "--omit", "dev"]).exits(0);
    fails(&tools);

    let workspace = Scratch::new(&[
        ("package.json", r#"{"workspaces": ["a", "b", "c"]}"#),
        (
            "a/package.json",
            r#"{"dependencies": {"b": "*", "x": "workspace:b@*", "y": "file:../b", "//": "a note"}}"#,
        ),
        ("b/package.json", r#"{"name": "b"}"#),
        ("c/package.json", &needs_gone().to_string()),
    ]);
    workspace.run(&["check", "a"]).exits(0);
    fails(&workspace);
}

#[test]
fn plug_n_play_needs_the_archives_that_its_table_names() {
    let with = |dependencies: Value| {
        let instance =
            |at: &str, needs: Value| json!({ "packageLocation": at, "packageDependencies": needs });
        let table = json!({ "packageRegistryData": [
            [null, [[null, instance("./", json!([["dep", "1"]]))]]],
            ["dep", [["1", instance("./.yarn/unplugged/node_modules/dep/", dependencies)]]],
            ["gone", [["1", instance("./.yarn/gone.zip/node_modules/gone/", json!([]))]]],
        ]});
        Scratch::new(&[
            ("package.json", r#"{"dependencies": {"dep": "1"}}"#),
            (".pnp.data.json", &table.to_string()),
            (".yarn/unplugged/node_modules/dep/package.json", &needs_gone().to_string()),
        ])
    };
    counts(&with(json!([])), &[], "left-out");
    let project = with(json!([["gone", "1"]]));
    fails(&project);
    project.write(".yarn/gone.zip", "damaged");
    project.run(&["check"]).exits(2).says("cannot read .yarn/gone.zip");
}
