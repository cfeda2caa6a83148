//! Runs the fixtures that have the line `// traced`, under a tracer whose stand-ins do nothing, and
//! holds the audit to what happened.

use crate::harness::{Scratch, files_under, has_program, named, repository, strings};
use serde_json::Value;
use std::collections::BTreeSet;
use std::fs;
use std::net::TcpListener;
use std::process::Command;

/// One use of a powerful built-in.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Event {
    effect: String,
    builtin: String,
    /// The packages on the stack, from the one that made the call outwards.
    packages: Vec<String>,
}

fn audit(project: &Scratch) -> Value {
    project.run(&["audit", "--format", "json"]).exits(0).json()
}

/// Runs the project, which is called `app`, and each of its dependencies.
fn trace(project: &Scratch) -> BTreeSet<Event> {
    let folders = fs::read_dir(project.path().join("node_modules")).into_iter().flatten();
    let dependencies = BTreeSet::from_iter(folders.map(|it| it.unwrap().file_name()));
    let script = |name| repository("tests/product/traces").join(name);
    let mut node = Command::new("node");
    node.arg("--require").args(["tracer.cjs", "driver.cjs"].map(script));
    let run =
        node.arg("./index.js").args(dependencies).current_dir(project.path()).output().unwrap();
    assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));

    let folder = project.path().file_name().unwrap().to_str().unwrap();
    let package_of = |file: &str| {
        let (_, inside) = file.split_once(folder)?;
        let mut parts = inside.split(['/', '\\']).skip_while(|&it| it != "node_modules");
        Some(parts.nth(1).unwrap_or("app").to_owned())
    };
    let event = |line| {
        let line: Value = serde_json::from_str(line).unwrap();
        let mut packages =
            Vec::from_iter(strings(&line["files"]).into_iter().filter_map(package_of));
        packages.dedup();
        let [effect, builtin] =
            ["effect", "builtin"].map(|key| line[key].as_str().unwrap().to_owned());
        Event { effect, builtin, packages }
    };
    project.text_of("trace.jsonl").lines().map(event).filter(|it| !it.packages.is_empty()).collect()
}

/// Each package on the stack has the effect in `uses`, up to the first that has it in `on_behalf` or
/// has an opaque site.
fn misses(audit: &Value, events: &BTreeSet<Event>) -> Vec<String> {
    let mut missed = Vec::new();
    for Event { effect, builtin, packages } in events {
        for package in packages {
            let module = named(&audit["modules"], package);
            let has = |key: &str| strings(&module[key]).contains(&effect.as_str());
            if has("uses") {
                continue;
            }
            if !has("on_behalf") && module["opaque"][0].is_null() {
                missed.push(format!(
                    "{package} lacks {effect}: {builtin} <- {}",
                    packages.join(" <- ")
                ));
            }
            break;
        }
    }
    missed
}

#[test]
fn what_the_fixtures_do_under_node_is_in_their_audits() {
    if !has_program("node") {
        return;
    }
    let (mut traced, mut faults) = (0, Vec::new());
    for file in files_under(&repository("fixtures/js")).iter().filter(|it| it.ends_with("index.js"))
    {
        if !String::from_utf8_lossy(&fs::read(file).unwrap()).lines().any(|it| it == "// traced") {
            continue;
        }
        let folder = file.parent().unwrap().to_str().unwrap();
        let project = Scratch::copy_of(folder);
        let (audit, events) = (audit(&project), trace(&project));
        traced += events.len();
        faults.extend(events.is_empty().then(|| format!("{folder}: nothing was traced")));
        faults.extend(misses(&audit, &events).iter().map(|miss| format!("{folder}: {miss}")));
    }
    assert!(traced > 0, "no fixture is traced");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_tracer_records_and_does_nothing() {
    if !has_program("node") {
        return;
    }
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    server.set_nonblocking(true).unwrap();
    let project = Scratch::new(&[]);
    project.package(".", "app", "1.0.0", "require('busy');");
    let source = "const fs = require('fs'), net = require('net');
        fs.writeFileSync('made', 'x');
        fs.readFileSync('made', { flag: 'w+' });
        import('node:fs/promises').then(({ mkdir }) => mkdir('made'));
        require('child_process').execSync('echo x > made');
        new net.Socket().connect(PORT, '127.0.0.1');
        fetch('http://127.0.0.1:PORT');
        process.env.MODE = process.env.LEVEL;
        process.exit(1);";
    let port = server.local_addr().unwrap().port().to_string();
    project.dependency("busy", &source.replace("PORT", &port));

    let events = trace(&project);
    let line = |it: &Event| format!("{} {} {}", it.effect, it.builtin, it.packages.join(" "));
    assert_eq!(
        Vec::from_iter(events.iter().map(line)),
        [
            "Env.read process.env.LEVEL busy app",
            "Env.write process.env.MODE busy app",
            "File.write fs.promises.mkdir busy",
            "File.write fs.readFileSync busy app",
            "File.write fs.writeFileSync busy app",
            "Net.connect globalThis.fetch busy app",
            "Net.connect net.Socket.connect busy app",
            "Process.control process.exit busy app",
            "Process.spawn child_process.execSync busy app",
        ]
    );
    assert!(!project.path().join("made").exists());
    assert!(server.accept().is_err());

    assert_eq!(misses(&audit(&project), &events), [""; 0]);
    project.dependency("busy", "");
    assert_eq!(misses(&audit(&project), &events).len(), events.len());
}
