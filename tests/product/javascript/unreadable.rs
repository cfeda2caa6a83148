//! What should be read and cannot be stops the run. Links and special files.

use super::{app, audit, files_read, uses};
use crate::harness::{Run, Scratch};
use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::CommandExt;
use std::process::Command;

fn project() -> Scratch {
    let project = app("require('@scope/dep'); require('./rules/' + name);");
    project.write("src/deep/a.js", "");
    project.write("src/tsconfig.json", "{}");
    project.write("rules/a.js", "");
    project.write("data/secret/a.js", "");
    project.write(".gitignore", "data\nrules\n");
    project.write("node_modules/@scope/dep/package.json", r#"{"main": "lib/a.js"}"#);
    project.write("node_modules/@scope/dep/lib/a.js", "require('./' + name);");
    project.write("node_modules/@scope/dep/lib/more/b.js", "");
    project.dependency("idle", "");
    project
}

/// Runs while one path has these permissions. They do not bind root, who runs as another user.
fn run_with(project: &Scratch, path: &str, mode: u32, args: &[&str]) -> Run {
    const NOBODY: u32 = 65534;
    let set = |path: &std::path::Path, mode| {
        fs::set_permissions(path, Permissions::from_mode(mode)).unwrap()
    };
    // That user may not be let into the folder of the build.
    let tools = Scratch::new(&[]);
    let (built, binary) = (env!("CARGO_BIN_EXE_capscope"), tools.path().join("capscope"));
    if fs::hard_link(built, &binary).is_err() {
        // A file that this process had open for writing could not be run while another test forks.
        assert!(Command::new("cp").arg(built).arg(&binary).status().unwrap().success());
    }
    let mut command = Command::new(binary);
    if unsafe { libc::geteuid() } == 0 {
        command.uid(NOBODY).gid(NOBODY);
    }
    [tools.path(), project.path()].into_iter().for_each(|it| set(it, 0o755));
    set(&project.path().join(path), mode);
    let output = command.args(args).current_dir(project.path()).output();
    set(&project.path().join(path), 0o755);
    output.unwrap().into()
}

#[test]
fn a_file_or_folder_that_is_closed_is_named() {
    let project = project();
    let inside = ["", "/package.json", "/lib", "/lib/a.js", "/lib/more"]
        .map(|it| format!("node_modules/@scope/dep{it}"));
    let own = "package.json .gitignore src src/deep src/deep/a.js src/tsconfig.json rules \
               node_modules node_modules/@scope node_modules/idle";
    for path in own.split(' ').chain(inside.iter().map(String::as_str)) {
        let run = run_with(&project, path, 0, &["check"]);
        let run = run.exits(2).says(&format!("cannot read {path}")).says("permission denied");
        assert_eq!(run.stdout, "", "{path}");
    }
    // It can be listed and not entered, or entered and not listed.
    for (path, mode) in [
        ("src", 0o444),
        ("src", 0o111),
        ("node_modules/@scope", 0o444),
        ("node_modules/@scope", 0o111),
    ] {
        run_with(&project, path, mode, &["audit"]).exits(2).says(&format!("cannot read {path}"));
    }
}

#[test]
fn what_need_not_be_read_may_be_closed() {
    let project = project();
    project.write("package.json", r#"{"scripts": {"clean": "rm -r data/secret"}}"#);
    project.write("src/any.js", "require(name);");
    let files = ["logo.png", ".env", "server.key"];
    files.iter().for_each(|it| project.write(it, ""));
    for path in files.into_iter().chain(["data"]) {
        run_with(&project, path, 0, &["check"]).exits(0);
    }
    run_with(&project, "src", 0, &["check", "--entry", "index.js"]).exits(0);
}

#[test]
fn a_pipe_is_never_opened() {
    let needed = ".gitignore src/.gitignore .git/info/exclude .git/index package.json src/a.js a.html tsconfig.json \
                  .npmrc pnpm-workspace.yaml .pnp.cjs package-lock.json binding.gyp node_modules/.modules.yaml \
                  node_modules/.package-lock.json node_modules/idle/package.json node_modules/idle/index.js";
    let cases = needed
        .split(' ')
        .map(|it| (it, 2))
        .chain(["pipe", ".env", "a.sock", "node_modules/pipe"].map(|it| (it, 0)));
    for (path, status) in cases {
        let project = project();
        project.write(".git/HEAD", "");
        project.write(path, "");
        fs::remove_file(project.path().join(path)).unwrap();
        assert!(Command::new("mkfifo").arg(project.path().join(path)).status().unwrap().success());
        let run = project.run(&["check", "--format", "sarif"]);
        assert_eq!(run.status, status, "{path}: {}", run.transcript());
        if status == 2 {
            run.says(&format!("cannot read {path}: not a plain file"));
        }
    }
}

#[test]
fn nor_is_one_that_a_lock_names() {
    let project = app("");
    project.write("more.toml", "");
    project.run(&["lock", "--model", "more.toml"]).exits(0);
    project
        .run_after("rm more.toml; mkfifo more.toml", &["check"])
        .exits(2)
        .says("more.toml: not a plain file");
}

#[test]
fn a_linked_folder_is_read_once_whatever_cycles_there_are() {
    let outer = Scratch::new(&[
        ("app/package.json", r#"{"name": "app"}"#),
        ("app/.gitignore", "cache\nskipped\n"),
        ("app/cache/made/a.js", "process.env.A;"),
        ("app/node_modules/dep/index.js", "require('./rules/' + name);"),
        ("app/node_modules/dep/rules/none.js", ""),
        ("app/node_modules/dep/other/a.js", ""),
        ("shared/deep/a.js", "process.exit();"),
        ("unrelated/a.js", ""),
    ]);
    for (link, target) in [
        ("app/src", "../shared"),
        ("app/again", "src"),
        ("app/made", "cache/made"),
        ("app/skipped", "../unrelated"),
        ("app/up", ".."),
        ("app/loop", "loop"),
        ("shared/deep/back", "../../app"),
        ("shared/deep/round", ".."),
        ("app/node_modules/dep/rules/more", "../other"),
        ("app/node_modules/dep/other/round", "../rules"),
    ] {
        symlink(target, outer.path().join(link)).unwrap();
    }
    assert_eq!(uses(&audit(&outer, &["app"]), "app"), "Env.read Process.control");
    let read = files_read(&outer, &["app"]);
    let names = [
        "../shared/deep/a.js",
        "cache/made/a.js",
        "node_modules/dep/index.js",
        "node_modules/dep/other/a.js",
        "node_modules/dep/rules/none.js",
    ];
    assert_eq!(Vec::from_iter(read), names);
}
