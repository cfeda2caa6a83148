//! `type` with `--at`, `--erase`, `--annot` and `--fits`, and `run --budget`.

use crate::harness::{Run, Scratch, strings};
use serde_json::{Value, json};

const PROGRAM: &str = "\
resource File { read, write, def ready(): Bool }
resource Db { def open(): Unit grants {Db.close(1,1)}, close }
type Tree = { def next(): Tree with {File.read} }
type Logger = [e](() -{e}-> Unit) -{File.write, e}-> File.{read}
def save(é: String) = if File.ready() then { File.write(é); File.write } else File.write
val lent = import log = fn() => Db.close in fn() => log()
def main() = { Db.open; save(\"a\"); Db.close }
def pass[e](job: () -{e}-> Unit) = job()
";

fn ask(args: &[&str]) -> Run {
    Scratch::eps(PROGRAM).run(&[&["type"], args].concat())
}

/// The answer for the position at which `needle` first starts.
fn at(needle: &str) -> Value {
    let before = &PROGRAM[..PROGRAM.find(needle).unwrap()];
    let column = before.rsplit('\n').next().unwrap().chars().count() + 1;
    let position = format!("main.eps:{}:{column}", before.matches('\n').count() + 1);
    ask(&["--at", &position, "--format", "json"]).exits(0).json()
}

#[test]
fn an_expression_has_a_type_a_cost_and_captures() {
    let cost = |needle| at(needle)["at"]["cost"].clone();
    assert_eq!(cost("if File")["with"], json!({ "File.write": [1, 2], "File.ready": [1, 1] }));
    assert_eq!(cost("{ File.write")["with"], json!({ "File.write": [2, 2] }));
    assert_eq!(cost("open; save")["grants"], json!({ "Db.close": [1, 1] }));
    assert_eq!(cost("fn() => Db")["with"], json!({}));
    assert_eq!(at("fn() => Db")["type"], "() -{Db.close(1,1)}-> Unit");
    let call = at("write(é)");
    assert_eq!((&call["type"], &call["at"]["source"]), (&json!("Unit"), &json!("File.write(é)")));
    let file = json!({ "name": "File", "effects": ["File.read", "File.write", "File.ready"] });
    assert_eq!(call["at"]["captures"], json!([file, { "name": "é", "effects": [] }]));
    assert_eq!(at("save(é")["at"]["captures"], json!([file]));
    assert_eq!(at("job()")["at"]["captures"], json!([{ "name": "job", "effects": ["e"] }]));
}

#[test]
fn an_import_and_its_body_have_its_epsilon() {
    for needle in ["import", "log()"] {
        assert_eq!(at(needle)["at"]["epsilon"]["with"], json!({ "Db.close": [0, "inf"] }));
    }
    assert_eq!(at("log()")["at"]["cost"], Value::Null);
    assert_eq!(at("Db.close in")["at"]["epsilon"], Value::Null);
}

#[test]
fn the_answers_as_text() {
    let questions: [&[&str]; 5] = [
        &["--at", "main.eps:5:5", "main.eps", "--fits", "String -{File.write}-> Unit"],
        &["--at", "main.eps:6:12"],
        &["Logger", "--erase"],
        &["Logger", "--annot", "File.ready", "--under", "File.ready"],
        &["Tree", "--annot", "{}"],
    ];
    let shown =
        questions.map(|args| format!("$ {}\n{}", args.join(" "), ask(args).exits(0).stdout));
    insta::assert_snapshot!("type", shown.join("\n"));
}

#[test]
fn fits_says_why_not() {
    for (ty, other, why) in [
        ("File", "File.{read}", ""),
        ("Tree", "{ def next(): Tree with {File.*} }", ""),
        ("File.{read}", "File", "does not widen, and this one lacks `File.write`"),
        ("Tree", "{ def last(): Unit }", "`Tree` has no method `last`"),
        (
            "Tree",
            "{ def next(): Tree with {} }",
            "may perform `File.read`, which the expected type does not allow",
        ),
        ("() -{File.read(0,2)}-> Unit", "() -{File.read(0,1)}-> Unit", "allows it only once"),
        ("Nat", "Bool", "expected `Bool`, found `Nat`"),
    ] {
        let answer = ask(&[ty, "--fits", other, "--format", "json"]).exits(0).json();
        assert_eq!(answer["fits"], why.is_empty(), "{ty} and {other}");
        assert!(strings(&answer["misfits"]).concat().contains(why), "{answer}");
    }
}

#[test]
fn a_wrong_position_type_or_set_is_named() {
    ask(&["--at", "main.eps:0:1"]).exits(2).says("expected FILE:LINE:COLUMN");
    ask(&["--at", "main.eps:1:999"]).exits(2).says("main.eps has no column 999 on line 1");
    ask(&["--at", "main.eps:3:1"]).exits(2).says("there is no expression here");
    ask(&["--at", "other.eps:1:1"]).exits(2).says("cannot read other.eps");
    ask(&["File", "--fits", "Fiel"]).exits(2).says("did you mean `File`?");
    ask(&["Tree", "--annot", "File.read(1,1)"]).exits(2).says("cannot hold counts");
    let two = Scratch::new(&[("a.eps", "unit"), ("b.eps", "unit")]);
    two.run(&["type", "--at", "a.eps:1:1", "b.eps"])
        .exits(2)
        .says("a.eps is not a file of this program");
}

#[test]
fn a_run_spends_its_budget() {
    let program = Scratch::eps(
        "resource Db { def open(): Unit grants {Db.close(1,2)}, close, write }\nDb.open; Db.write; Db.write; Db.close\n",
    );
    let run = |budget: &str, format| program.run(&["run", "--budget", budget, "--format", format]);
    run("{Db.open(1,1), Db.write(0,5)}", "text")
        .exits(0)
        .prints("Left of the budget: {Db.close(0,1), Db.write(0,3)}");
    run("Db.open, Db.write(3,3)", "text").exits(1).says("the run ended with Db.write still owed");
    let short = run("Db.open(0,1), Db.write(0,1)", "json").exits(1).json();
    assert_eq!(strings(&short["trace"]), ["Db.open", "Db.write"]);
    assert_eq!(
        (&short["stopped"]["code"], &short["left"]),
        (&json!("over-budget"), &json!({ "Db.close": [1, 2] }))
    );
    run("Db.wirte", "text").exits(2).says("did you mean `write`?");
    assert_eq!(program.run(&["run", "--format", "json"]).json()["left"], Value::Null);
}
