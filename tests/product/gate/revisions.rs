//! How `diff git:REF` reads a repository.

use super::{HOSTILE, PROGRAM, grown_program, rows};
use crate::harness::{Run, Scratch, command, files_under, has_program};
use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

const CALM: &str = "exports.go = (it) => it;";
const SPAWNS: &str = "exports.go = (it) => require('child_process').execSync(it);";

/// `go` has gained since the commit.
fn repository() -> Option<Scratch> {
    let project =
        has_program("git").then(|| Scratch::new(&[(".gitignore", "node_modules\ndist")]))?;
    project.package(".", "app", "1.0.0", CALM);
    project.commit();
    project.write("index.js", SPAWNS);
    Some(project)
}

fn diff(project: &Scratch, revision: &str, folder: &str) -> Run {
    project.run(&["diff", "--format", "json", "--", &format!("git:{revision}"), folder])
}

fn gainers(project: &Scratch, revision: &str, folder: &str) -> Vec<String> {
    rows(&diff(project, revision, folder).json()["gained"], &["module"])
}

#[test]
fn any_name_of_a_commit_will_do() {
    let Some(project) = repository() else { return };
    project.git(&["tag", "-a", "-m", "first", "v1"]);
    project.git(&["commit", "-qam", "second"]);
    for name in ["HEAD~1", "v1", ":/a change", "HEAD@{1}"] {
        assert_eq!(gainers(&project, name, "."), ["index.js#go"], "{name}");
    }
    project.run(&["diff", "git:HEAD", "."]).exits(0).prints("ok: no authority gained");
}

#[test]
fn nothing_in_the_repository_is_changed_or_run() {
    let Some(project) = repository() else { return };
    let telltale = project.path().join(".git/telltale");
    fs::write(&telltale, format!("#!/bin/sh\ntouch '{}/ran'\ncat", project.path().display()))
        .unwrap();
    fs::set_permissions(&telltale, fs::Permissions::from_mode(0o755)).unwrap();
    project.write(".gitattributes", "* filter=a diff=a");
    for key in
        ["core.fsmonitor", "core.pager", "filter.a.clean", "filter.a.smudge", "diff.a.textconv"]
    {
        project.git(&["config", key, telltale.to_str().unwrap()]);
    }
    let state = || {
        Vec::from_iter(
            files_under(project.path()).into_iter().map(|it| (fs::read(&it).unwrap(), it)),
        )
    };
    let before = state();
    diff(&project, "HEAD", ".").exits(1);
    let unknown = [
        ":index.js",
        "--output=ran",
        "-h",
        "HEAD; touch ran",
        "$(touch ran)",
        "^HEAD",
        "HEAD..HEAD",
        "HEAD^{tree}",
        "",
    ];
    for name in unknown {
        diff(&project, name, ".").exits(2).says(&format!("Git knows no commit `{name}`"));
    }
    assert!(state() == before);
}

#[test]
fn a_revision_stays_text() {
    let Some(project) = repository() else { return };
    assert!(!diff(&project, HOSTILE, ".").exits(2).stderr.contains(['\x1b', '\u{202e}']));
    let name = "<img/src=x>`@someone|\u{202e}";
    project.git(&["branch", name]);
    assert_eq!(diff(&project, name, ".").json()["revision"], name);
    let output = |format| {
        project.run(&["diff", &format!("git:{name}"), ".", "--format", format]).exits(1).stdout
    };
    assert!(output("text").contains("someone") && !output("text").contains('\u{202e}'));
    assert!(output("markdown").contains("<code>&#60;img/src&#61;x&#62;&#96;&#64;someone&#124;"));
}

#[test]
fn what_cannot_be_compared_says_why() {
    let Some(project) = repository() else { return };
    let without_git = command(project.path(), &["diff", "git:HEAD", "."]).env("PATH", "").output();
    Run::from(without_git.unwrap()).exits(2).says("there is no `git` in PATH");
    project.run(&["diff", ".", "git:HEAD"]).exits(2).says("only OLD can be a revision");
    project.run(&["lock"]).exits(0);
    for new in ["git:HEAD", "capscope.lock", "npm:a"] {
        diff(&project, "HEAD", new).exits(2).says("with a project on disk");
    }

    project.commit();
    project.git(&["config", "uploadpack.allowFilter", "true"]);
    let (clones, origin) = (Scratch::new(&[]), format!("file://{}", project.path().display()));
    clones.git(&["clone", "-q", "--depth", "1", &origin, "shallow"]);
    diff(&clones, "HEAD~1", "shallow").exits(2).says("shallow clone").says("fetch-depth: 0");
    diff(&clones, "HEAD", "shallow").exits(0);
    clones.git(&["clone", "-q", "--filter", "blob:none", &origin, "partial"]);
    diff(&clones, "HEAD~1", "partial")
        .exits(2)
        .says("does not have index.js")
        .says("partial clone");
    clones.package("plain", "app", "1.0.0", "");
    diff(&clones, "HEAD", "plain").exits(2).says("is not in a Git repository");
}

#[test]
fn both_sides_have_the_packages_and_the_built_files_of_today() {
    let Some(project) = repository() else { return };
    project.write("index.js", "exports.a = (it) => require('dep').go(it); exports.b = (it) => require('./dist/b').go(it);");
    project.write("package-lock.json", "{\n}");
    project.dependency("dep", CALM);
    project.commit();
    project.dependency("dep", SPAWNS);
    project.write("dist/b.js", SPAWNS);
    project.write("package-lock.json", "{\r\n}");
    assert_eq!(
        diff(&project, "HEAD", ".").exits(0).json()["other_dependencies"],
        serde_json::json!([])
    );
    project.write("package-lock.json", r#"{ "lockfileVersion": 3 }"#);
    project
        .run(&["diff", "git:HEAD", "."])
        .exits(0)
        .prints("the dependencies differ too, in package-lock.json");
}

#[test]
fn a_workspace_is_followed_through_its_links_into_files_that_are_gone() {
    let Some(project) = repository() else { return };
    project.write("package.json", r#"{ "name": "top", "workspaces": ["packages/*"] }"#);
    project.write("index.js", "exports.a = (it) => require('lib/old/run').go(it);");
    project.package("packages/lib", "lib", "1.0.0", CALM);
    project.write("packages/lib/old/run.js", SPAWNS);
    fs::create_dir(project.path().join("node_modules")).unwrap();
    symlink("../packages/lib", project.path().join("node_modules/lib")).unwrap();
    project.commit();
    project.git(&["mv", "packages/lib/old", "packages/lib/new"]);
    project.write("index.js", "exports.a = (it) => require('lib/new/run').go(it);");
    diff(&project, "HEAD", ".").exits(0);

    project.write("packages/lib/index.js", "exports.go = (it) => fetch(it);");
    assert_eq!(gainers(&project, "HEAD", "."), ["packages/lib/index.js#go"]);
    assert_eq!(gainers(&project, "HEAD", "packages/lib"), ["index.js#go"]);
    // It was not there yet.
    assert_eq!(gainers(&project, "HEAD~1", "packages/lib"), ["index.js#go", "new/run.js#go"]);
}

#[test]
fn a_link_that_leads_elsewhere_and_a_submodule_hide_nothing() {
    let (Some(project), Some(inner)) = (repository(), repository()) else { return };
    project.git(&[
        "-c",
        "protocol.file.allow=always",
        "submodule",
        "add",
        "-q",
        inner.path().to_str().unwrap(),
        "inner",
    ]);
    project.write("calm.js", CALM);
    project.write("user.js", "exports.use = (it) => require('./link').go(it);");
    let link = project.path().join("link.js");
    symlink("calm.js", &link).unwrap();
    project.commit();
    diff(&project, "HEAD", ".").exits(0);

    project.write("inner/index.js", SPAWNS);
    fs::remove_file(&link).unwrap();
    symlink("index.js", &link).unwrap();
    assert_eq!(gainers(&project, "HEAD", "."), ["inner/index.js#go", "user.js#use"]);
}

#[test]
fn the_options_of_the_lock_hold_for_both_sides() {
    let Some(project) = repository() else { return };
    project.write("test/a.js", SPAWNS);
    project.run(&["lock", "--omit", "dev"]).exits(0);
    assert_eq!(gainers(&project, "HEAD", "."), ["index.js#go"]);
    project.run(&["lock", "--force", "--entry", "test/a.js"]).exits(0);
    assert_eq!(gainers(&project, "HEAD", "."), ["test/a.js#go"]);
}

#[test]
fn a_changed_install_script_is_a_gain() {
    let Some(project) = repository() else { return };
    project.write("package.json", r#"{ "scripts": { "postinstall": "husky" } }"#);
    project.commit();
    project.write("package.json", r#"{ "scripts": { "postinstall": "sh setup" } }"#);
    project
        .run(&["diff", "git:HEAD", "."])
        .exits(1)
        .prints("postinstall script: sh setup (it was: husky)");
}

#[test]
fn an_eps_program_is_compared_by_module() {
    let Some(project) = repository() else { return };
    project.write("eps/main.eps", PROGRAM);
    project.write("eps/.drafts/main.eps", "module (");
    project.commit();
    diff(&project, "HEAD", "eps").exits(0);
    project.write("eps/main.eps", grown_program());
    for new in ["eps", "eps/main.eps"] {
        assert_eq!(gainers(&project, "HEAD", new), ["Reader", "Main"]);
    }
    assert!(gainers(&project, "HEAD~1", "eps").contains(&"Log".to_owned()));
}
