//! `capscope graph`

use crate::harness::{Run, Scratch, command, has_program, repository, run_in, strings};
use crate::verdicts::WRONG_LABEL;
use insta::assert_snapshot;
use serde_json::Value;

fn graph(flags: &[&str]) -> Run {
    run_in(&repository("fixtures/editor"), &[&["graph"], flags].concat()).exits(0)
}

/// Each edge as "From kind To: effects".
pub fn edges(run: &Run) -> Vec<String> {
    let graph = run.json();
    let name = |id: &Value| {
        let node = graph["nodes"].as_array().unwrap().iter().find(|node| node["id"] == *id);
        node.expect("an edge joins nodes")["name"].as_str().unwrap()
    };
    let edge = |edge: &Value| {
        let (kind, effects) = (edge["kind"].as_str().unwrap(), strings(&edge["effects"]).join(" "));
        format!("{} {kind} {}: {effects}", name(&edge["from"]), name(&edge["to"]))
    };
    let mut edges: Vec<String> = graph["edges"].as_array().unwrap().iter().map(edge).collect();
    edges.sort();
    edges
}

#[test]
fn modules_and_defs_as_dot() {
    assert_snapshot!("modules", graph(&["--level", "module"]).stdout);
    assert_snapshot!("defs", graph(&["--level", "def"]).stdout);
}

#[test]
fn an_effect_shows_who_uses_it_and_who_only_holds_it() {
    let edges = edges(&graph(&["--effect", "Net.send", "--level", "module", "--format", "json"]));
    assert!(edges.contains(&"Sync uses Net: Net.send".to_owned()), "{edges:?}");
    assert!(edges.contains(&"Spellcheck unused Net: Net.send".to_owned()), "{edges:?}");
    assert!(edges.iter().all(|edge| edge.ends_with(": Net.send")), "{edges:?}");
}

#[test]
fn a_focus_shows_its_callers_and_what_it_reaches() {
    assert_eq!(
        edges(&graph(&["--focus", "Preview", "--level", "def", "--format", "json"])),
        [
            "Main.main uses Preview.render: Screen.draw",
            "Preview.render uses Window.show: Screen.draw",
            "Window.show uses Screen: Screen.draw",
        ]
    );
}

#[test]
fn a_broken_label_is_an_edge_of_its_own_kind() {
    let program = Scratch::eps(WRONG_LABEL);
    let run = program.run(&["graph", "--level", "module", "--format", "json"]).exits(1);
    assert_eq!(edges(&run), ["Log unused File: File.append", "Log violates File: File.write"]);
    program.run(&["graph"]).prints("breaks a label").prints("style=dashed");
}

#[test]
fn svg_needs_dot_and_says_so() {
    let without_dot = |format: &str| {
        let mut graph = command(&repository("fixtures/editor"), &["graph", "--format", format]);
        Run::from(graph.env("PATH", Scratch::new(&[]).path()).output().unwrap())
    };
    without_dot("svg").exits(2).says("needs Graphviz");
    without_dot("dot").exits(0).prints("digraph");
}

#[test]
fn graphviz_draws_names_as_text() {
    if !has_program("dot") {
        return;
    }
    graph(&["--format", "svg", "--level", "def"]).prints("<svg").prints(">Spellcheck<");
    let project = Scratch::new(&[
        ("package.json", r#"{"name": "a\"]; <b>&lt;\\N\n"}"#),
        ("index.js", "console.log(1)"),
    ]);
    project.run(&["graph", "--format", "svg"]).exits(0).prints(r">a&quot;]; &lt;b&gt;&amp;lt;\N␊<");
}
