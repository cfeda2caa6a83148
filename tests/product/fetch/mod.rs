//! `npm:NAME@VERSION` and `.tgz` in place of a project, with the real npm.

mod reach;
mod registry;

use crate::harness::{Run, Scratch, command, files_under, has_program, named, strings};
use registry::{Archive, Registry};
use serde_json::json;
use std::fs;
use std::net::TcpListener;
use std::os::unix::process::ExitStatusExt;
use std::process::Command;

struct Machine {
    registry: Registry,
    /// Has `home`, `tmp` and `work`, the current folder.
    disk: Scratch,
    cache: Scratch,
}

impl Machine {
    fn new() -> Option<Self> {
        let disk = Scratch::new(&[]);
        for folder in ["home", "tmp", "work"] {
            fs::create_dir(disk.path().join(folder)).unwrap();
        }
        has_program("npm").then(|| Self {
            registry: Registry::start(),
            disk,
            cache: Scratch::new(&[]),
        })
    }

    fn command(&self, args: &[&str]) -> Command {
        let at = |folder: &str| self.disk.path().join(folder);
        let mut command = command(&at("work"), args);
        command.env_clear().env("PATH", std::env::var_os("PATH").unwrap());
        command.env("HOME", at("home")).env("TMPDIR", at("tmp"));
        command.env("CAPSCOPE_CACHE_DIR", self.cache.path());
        command.env("npm_config_registry", &self.registry.address);
        command
    }

    fn run(&self, args: &[&str]) -> Run {
        self.finish(self.command(args))
    }

    /// Asserts that the run leaves no file behind, anywhere.
    fn finish(&self, mut command: Command) -> Run {
        let before = files_under(self.disk.path());
        let run = Run::from(command.output().unwrap());
        assert_eq!(files_under(self.disk.path()), before, "{}", run.transcript());
        assert_eq!(fs::read_dir(self.disk.path().join("tmp")).unwrap().count(), 0);
        run
    }

    /// A command that leaves a file behind if it is run.
    fn telltale(&self) -> String {
        format!("touch {}/ran", self.disk.path().display())
    }
}

#[test]
fn a_package_is_audited_asked_about_and_compared_with_its_dependencies() {
    let Some(machine) = Machine::new() else { return };
    let registry = &machine.registry;
    registry
        .publish(json!({ "name": "@s/send", "version": "1.0.0" }), "fetch('https://a.example')");
    registry.publish(json!({ "name": "pad", "version": "1.0.0" }), "exports.pad = s => ' ' + s");
    let scripts = json!({ "preinstall": machine.telltale(), "postinstall": machine.telltale() });
    registry.publish(
        json!({ "name": "pad", "version": "1.1.0", "dependencies": { "@s/send": "^1" }, "scripts": scripts }),
        "require('@s/send')",
    );

    let audit = machine.run(&["audit", "npm:pad"]).exits(0).says("fetching npm:pad@latest");
    assert!(audit.stdout.starts_with("pad 1.1.0\nRead 2 of 2 "), "{}", audit.stdout);
    assert!(!audit.stdout.contains("your-project"), "{}", audit.stdout);
    audit.prints("When it is loaded\n  Net.connect       @s/send");
    let why = machine.run(&["why", "pad", "Net", "npm:pad@^1.0.0", "--timings"]).exits(0);
    // The cache has both packages, though they now lie in another folder.
    assert!(why.stderr.contains("cache") && !why.stderr.contains("points-to"), "{}", why.stderr);
    why.prints("  node_modules/@s/send/index.js:1:1");
    let diff = machine.run(&["diff", "npm:pad@1.0.0", "npm:pad@1.1.0"]).exits(1);
    diff.prints("Net.connect").prints("@s/send");

    let manifest =
        json!({ "name": "pad", "version": "1.0.1", "scripts": { "prepare": machine.telltale() } });
    machine
        .disk
        .write("work/new pad.tgz", Archive::new(&manifest).file("package/index.js", "").bytes());
    machine.run(&["diff", "npm:pad@1.0.0", "new pad.tgz"]).exits(0);
}

#[test]
fn a_dependency_from_git_or_a_folder_is_named_and_neither_run_nor_read() {
    let Some(machine) = Machine::new().filter(|_| has_program("git")) else { return };
    let (disk, scripts) = (&machine.disk, json!({ "prepare": machine.telltale() }));
    for name in ["repository", "folder"] {
        let manifest = json!({ "name": name, "version": "1.0.0", "scripts": scripts });
        disk.write(&format!("{name}/package.json"), manifest.to_string());
        disk.write(&format!("{name}/index.js"), "process.exit()");
    }
    let commit =
        "git init -q && git add . && git -c user.name=a -c user.email=a@a.example commit -qm a";
    let made = Command::new("sh")
        .args(["-c", commit])
        .current_dir(disk.path().join("repository"))
        .status();
    assert!(made.unwrap().success());
    let root = disk.path().display();
    let needs = json!({
        "repository": format!("git+file://{root}/repository"), "folder": format!("file:{root}/folder")
    });
    machine
        .registry
        .publish(json!({ "name": "inner", "version": "1.0.0", "dependencies": needs }), "");
    let manifest = json!({ "name": "outer", "version": "1.0.0", "dependencies": { "inner": "1" } });
    machine.registry.publish(manifest, "console.log()");

    for settings in ["", "allow-git=all", "allow-git=none"] {
        disk.write("home/.npmrc", settings);
        let audit = machine.run(&["audit", "npm:outer@1", "--format", "json"]).exits(0).json();
        assert_eq!(strings(&named(&audit["modules"], "outer")["uses"]), ["Console.write"]);
        assert_eq!(audit["coverage"]["installed"], 2);
        let opaque = named(&audit["modules"], "inner")["opaque"].to_string();
        assert!(
            opaque.contains("repository, from git+file:") && opaque.contains("folder, from file:")
        );
        assert_eq!(audit["diagnostics"][0]["code"], "missing-dependency");
    }
}

#[test]
fn a_dependency_from_a_url_is_read_where_npm_allows_it_and_else_named() {
    let Some(machine) = Machine::new() else { return };
    let elsewhere = Registry::start();
    let scripts = json!({ "prepare": machine.telltale(), "install": machine.telltale() });
    let mut needs = json!({});
    for name in ["@s/far", "farther"] {
        let manifest = json!({ "name": name, "version": "1.0.0", "scripts": scripts });
        elsewhere.publish(manifest, "process.exit()");
        needs[name] = format!("{}/files/{name}-1.0.0.tgz", elsewhere.address).into();
    }
    let manifest = json!({ "name": "near", "version": "1.0.0", "dependencies": needs });
    machine.registry.publish(manifest, "require('@s/far')");
    let audit = |settings: &str| {
        machine.disk.write("home/.npmrc", settings);
        machine.run(&["audit", "npm:near", "--format", "json"]).exits(0).json()
    };

    let allowed = audit("allow-remote=all");
    assert_eq!(strings(&named(&allowed["modules"], "@s/far")["uses"]), ["Process.control"]);
    if !has_npm_12() {
        return;
    }
    for settings in ["", "allow-remote=root", "allow-remote=none\nallow-directory=none"] {
        let refused = audit(settings);
        assert_eq!(refused["coverage"]["installed"], 1);
        let opaque = named(&refused["modules"], "near")["opaque"].to_string();
        assert!(opaque.contains("@s/far, from http:") && opaque.contains("farther, from http:"));
    }
}

/// `.ci/newest-npm` runs these tests again with it.
fn has_npm_12() -> bool {
    let version = Run::from(Command::new("npm").arg("--version").output().unwrap()).stdout;
    version.split('.').next().unwrap().parse::<u32>().unwrap() >= 12
}

#[test]
fn what_cannot_be_fetched_gets_a_clear_error() {
    let Some(machine) = Machine::new() else { return };
    machine.registry.publish(json!({ "name": "pad", "version": "1.0.0" }), "");
    machine
        .run(&["audit", "npm:gone"])
        .exits(2)
        .says("npm:gone@latest: the registry does not have it");
    machine.run(&["audit", "npm:pad@2"]).exits(2).says("no such version");
    machine.run(&["audit", "gone.tgz"]).exits(2).says("cannot read gone.tgz");
    for command in ["lock", "init"] {
        machine.run(&[command, "npm:pad"]).exits(2).says("has no folder for a");
    }
    machine.run(&["run", "npm:pad"]).exits(2).says("is for eps");
    machine.run(&["audit", "npm:pad", "."]).exits(2).says("named alone");
    for spec in ["npm:", "npm:../a", "npm:a@", "npm:a@file:b", "npm:a@b/c", "npm:a@b.tgz", "npm:@a"]
    {
        machine.run(&["audit", spec]).exits(2).says("is not a package of the registry");
    }

    let mut without_npm = machine.command(&["audit", "npm:pad"]);
    without_npm.env("PATH", machine.disk.path());
    machine.finish(without_npm).exits(2).says("npm is not installed");

    // The project's own settings count, and here they name a port that was just closed.
    let closed = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    machine.disk.write("work/.npmrc", format!("@s:registry=http://{closed}"));
    machine.run(&["audit", "npm:@s/pad"]).exits(2).says("the registry cannot be reached");
}

#[test]
fn a_hostile_archive_writes_nothing_outside_and_cannot_fill_the_disk() {
    let Some(machine) = Machine::new() else { return };
    let (root, disk) = (machine.disk.path().to_str().unwrap(), &machine.disk);
    let manifest = |name: &str| json!({ "name": name, "version": "1.0.0" });
    let climbing = || Archive::new(&manifest("climbing")).file("package/../../../../../../out", "");
    let absolute = || Archive::new(&manifest("absolute")).file(&format!("{root}/out"), "");
    let linked =
        || Archive::new(&manifest("linked")).link("package/a", root).file("package/a/out", "");
    let huge = || Archive::new(&manifest("huge")).zeros("package/zeros", 12 << 20);

    for (archive, fault) in [
        (climbing().bytes(), "would lie outside the package"),
        (absolute().bytes(), "would lie outside the package"),
        (huge().bytes(), "more than the limit of 8 MiB"),
        (Archive::new(&manifest("../../../out")).bytes(), "has no valid name"),
        (b"not an archive".into(), "is not a whole .tgz archive"),
    ] {
        disk.write("work/a.tgz", archive);
        machine.run(&["audit", "a.tgz", "--fetch-limit", "8"]).exits(2).says(fault);
    }

    // What the registry sends is not inspected first.
    for (name, archive) in
        [("climbing", climbing()), ("absolute", absolute()), ("linked", linked())]
    {
        machine.registry.publish_archive(manifest(name), archive);
    }
    let mut all = manifest("all");
    all["dependencies"] = json!({ "climbing": "1", "absolute": "1", "linked": "1" });
    machine.registry.publish(all, "");
    machine.run(&["audit", "npm:all"]).exits(0).prints("of 4 installed");
    machine.registry.publish_archive(manifest("huge"), huge());
    machine.run(&["audit", "npm:huge", "--fetch-limit", "8"]).exits(2).says("more than the limit");
}

#[test]
fn a_shrinkwrap_cannot_put_a_package_outside() {
    let Some(machine) = Machine::new() else { return };
    machine.registry.publish(json!({ "name": "inner", "version": "1.0.0" }), "");
    let inner = json!({
        "version": "1.0.0", "resolved": format!("{}/files/inner-1.0.0.tgz", machine.registry.address)
    });
    let needs = json!({ "inner": "1" });
    let outside = "../../../../../work";
    let shrinkwrap = json!({ "lockfileVersion": 3, "packages": {
        "": { "name": "wrapped", "dependencies": { "a": "*", "b": "*", "inner": "*" } },
        "node_modules/a": { "link": true, "resolved": outside },
        outside: { "name": "a", "version": "1.0.0", "dependencies": needs },
        format!("{outside}/node_modules/inner"): inner,
        format!("node_modules/../{outside}/inner"): inner,
        format!("node_modules/b/node_modules/../../../{outside}/other"): inner,
        "node_modules/b": { "link": true, "resolved": outside },
        "node_modules/b/node_modules/inner": inner,
    }});
    let manifest = json!({
        "name": "wrapped", "version": "1.0.0", "_hasShrinkwrap": true, "dependencies": { "a": "*" }
    });
    let archive =
        Archive::new(&manifest).file("package/npm-shrinkwrap.json", &shrinkwrap.to_string());
    machine.registry.publish_archive(manifest, archive);
    // Some versions of npm refuse the file, and others skip these entries.
    machine.run(&["audit", "npm:wrapped"]).says("npm:wrapped");
}

#[test]
fn an_interrupted_fetch_leaves_nothing_behind() {
    let Some(machine) = Machine::new() else { return };
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut command = machine.command(&["audit", "npm:pad"]);
    command.env("npm_config_registry", format!("http://{}", silent.local_addr().unwrap()));
    let mut capscope = command.stderr(std::process::Stdio::null()).spawn().unwrap();
    let _request = silent.accept().unwrap();
    // SAFETY: the process is this test's own child, and has not been waited for.
    unsafe { libc::kill(capscope.id() as i32, libc::SIGTERM) };
    assert_eq!(capscope.wait().unwrap().signal(), Some(libc::SIGTERM));
    assert_eq!(fs::read_dir(machine.disk.path().join("tmp")).unwrap().count(), 0);
}

#[test]
fn whatever_npm_is_talked_into_it_starts_nothing_and_changes_nothing_outside() {
    let Some(machine) = Machine::new().filter(|_| has_program("node")) else { return };
    let root = machine.disk.path().display();
    let path = format!("{root}/bin:{}", std::env::var("PATH").unwrap());
    machine.disk.write("work/kept", "");
    for attempt in [
        format!("require('child_process').execSync('{}')", machine.telltale()),
        format!("fs.writeFileSync('{root}/out', '')"),
        "fs.mkdirSync('../../out')".to_owned(),
        format!("fs.promises.rm('{root}/work/kept')"),
        format!("fs.createWriteStream('{root}/out')"),
        format!("fs.symlinkSync('{root}', 'link'); fs.writeFileSync('link/out', '')"),
    ] {
        let report =
            "process.on('uncaughtException', it => { console.error(it.message); process.exit(1) })";
        let npm = format!("#!/usr/bin/env node\nconst fs = require('fs'); {report}; {attempt}");
        machine.disk.write("bin/npm", npm);
        // A file that another test's child still has open for writing could not be run.
        let mut shell = Command::new("sh");
        shell.args(["-c", "cp npm new && chmod +x new && mv new npm"]);
        assert!(shell.current_dir(machine.disk.path().join("bin")).status().unwrap().success());
        let mut command = machine.command(&["audit", "npm:pad"]);
        command.env("PATH", &path);
        machine.finish(command).exits(2).says("capscope does not let npm");
    }
}
