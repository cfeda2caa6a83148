//! `capscope run`

use crate::harness::{Run, Scratch, files_under, repository, run, strings};

const RESOURCES: &str = "\
resource File { read, write, def ready(): Bool, def stat(): Nat * Bool }
resource Db { def open(): Unit grants {Db.close(1,1)}, close, write }
";

fn run_program(program: &str, flags: &[&str]) -> Run {
    Scratch::eps(&format!("{RESOURCES}{program}")).run(&[&["run"], flags].concat())
}

#[track_caller]
fn trace(program: &str) -> String {
    let answer = run_program(program, &["--verify", "--format", "json"]).exits(0).json();
    assert_eq!(answer["violations"], serde_json::json!([]));
    strings(&answer["trace"]).join(" ")
}

/// The messages of the violations in a run of a program whose labels are wrong.
#[track_caller]
fn violations(program: &str) -> Vec<String> {
    let answer = run_program(program, &["--verify", "--format", "json"]).exits(1).json();
    let found = answer["violations"].as_array().unwrap().iter();
    found.map(|violation| violation["message"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn each_effect_is_shown_with_its_module_and_line() {
    let program = "\
module Logger
require File
def log(): Unit with {File.ready, File.write} =
  if File.ready then File.write(\"\x1b[2J\") else File.write

module Main
require File
instantiate Logger(File)
File.read
def main() = Logger.log()
";
    insta::assert_snapshot!(run_program(program, &["--verify"]).transcript());
    run_program(program, &["--format", "csv"])
        .exits(0)
        .prints("effect,module,file,line,column,returned\nFile.read,Main,main.eps,11,6,\n");
}

#[test]
fn evaluation_goes_left_to_right() {
    assert_eq!(
        trace("{ File.read; Db }.write(File.write, File.ready)"),
        "File.read File.write File.ready Db.write"
    );
    assert_eq!(
        trace("{ File.read; fn(a: Unit, b: Unit) => Db.write }(File.write, File.read)"),
        "File.read File.write File.read Db.write"
    );
    assert_eq!(trace("(File.read, (File.write, Db).2.write).1"), "File.read File.write Db.write");
    assert_eq!(
        trace("import a = File.read, f = { Db.write; File } in f.write"),
        "File.read Db.write File.write"
    );
    assert_eq!(trace("def main() = File.write\nFile.read"), "File.read File.write");
}

#[test]
fn values_keep_their_own_scopes() {
    let objects = "\
def make(r: {File, Db}) = new self => { def go(): Unit = r.write  def again() = self.go }
val a = make(File)
val b = make(Db)
b.again()()
a.go()";
    assert_eq!(trace(objects), "Db.write File.write");
    let instances = "\
module Writer
require out: {File, Db}
val held = out
def go() = held.write
module Main
require File
require Db
instantiate Writer(Db) as first
instantiate Writer(File) as second
def main() = { second.go(); first.go() }";
    assert_eq!(trace(instances), "File.write Db.write");
    assert_eq!(trace("if File.stat.2 then File.read else File.read"), "File.stat File.read");
}

#[test]
fn the_seed_picks_the_branches() {
    let trace_with = |seed: u32| {
        let flags = ["--seed", &seed.to_string(), "--format", "json"];
        let answer =
            run_program("if File.ready then File.read else File.write", &flags).exits(0).json();
        let branch = strings(&answer["trace"])[1].to_owned();
        assert_eq!(answer["events"][0]["returned"], branch == "File.read");
        branch
    };
    let branches: Vec<_> = (0..8).map(trace_with).collect();
    assert!(branches.iter().any(|branch| *branch != branches[0]));
    assert_eq!(branches, (0..8).map(trace_with).collect::<Vec<_>>());
}

#[test]
fn endless_recursion_runs_out_of_fuel() {
    let endless = "def main(): Unit with {File.read} = { File.read; main() }";
    insta::assert_snapshot!(run_program(endless, &["--fuel", "12", "--verify"]).transcript());
    let answer = run_program(endless, &["--fuel", "12", "--format", "json"]).exits(2).json();
    assert_eq!(answer["stopped"]["code"], "out-of-fuel");
    assert_eq!(answer["finished"], false);
    // A chain of closures as deep as the run is long.
    let nesting = "def nest(f: () -> Unit): Unit = nest(fn() => f())\nnest(fn() => unit)";
    run_program(nesting, &["--verify"]).exits(2).says("out of fuel after 1000000 steps");
}

#[test]
fn no_amount_of_fuel_exhausts_memory() {
    let unused: String = (0..500).map(|n| format!("val v{n} = unit; ")).collect();
    let endless = format!("def main(): Unit = {{ main(); {unused} unit }}");
    run_program(&endless, &["--fuel", &u64::MAX.to_string()]).exits(2).says("more than 256 MiB");
}

#[test]
fn a_def_without_source_stops_the_run() {
    let program = "\
module Plugin
require File
def start(): Unit with {File.write}
module Main
require File
instantiate Plugin(File)
def main() = { File.read; Plugin.start(); File.write }";
    insta::assert_snapshot!(run_program(program, &[]).transcript());
}

#[test]
fn a_program_that_cannot_be_started_is_refused() {
    run_program("module Library\ndef f() = unit", &[]).exits(2).says("the program has no `Main`");
    run_program("def main(path: String) = unit", &[]).exits(2).says("`main` wants `path`");
    run_program("module Library\nmodule Main\nrequire Library", &[])
        .exits(2)
        .says("`Main` wants `Library`");
    let broken = run_program("File.erase", &["--format", "json"]).exits(1).json();
    assert_eq!(broken["answered"], false);
    assert_eq!(broken["diagnostics"][0]["code"], "unknown-name");
}

#[test]
fn wrong_labels_do_not_stop_a_run_and_verify_shows_them_break() {
    let program = "\
def save(): Unit with {File.write(0,1)} = {
  File.write
  File.write
}
def main(): Unit with {File.write(0,1)} = save()";
    run_program(program, &[]).exits(1).prints("Finished with 2 effects.").says("too-many");
    insta::assert_snapshot!(run_program(program, &["--verify"]).transcript());
}

#[test]
fn verify_holds_a_run_to_each_kind_of_promise() {
    let cases = [
        (
            "def main() with {} = File.read",
            "`main` performed `File.read`, which its label does not allow",
        ),
        (
            "def main() with {File.read(2,2)} = File.read",
            "`main` ended with `File.read` still owed",
        ),
        ("def main() = Db.open", "`main` ended with `Db.close` still owed"),
        (
            "def main() with {Db.open} grants {Db.close(1,1)} = Db.open",
            "the run ended with `Db.close` still owed",
        ),
        (
            "def main() with {File.read(0,1)} grants {File.read(0,1)} = File.read",
            "`main` ended with 0 of `File.read` left, and its label grants it once",
        ),
        (
            "import({}) f = File in f.read",
            "imported code performed `File.read`, which its set does not allow",
        ),
        (
            "val f: () -{}-> Unit = fn() => File.read\nf()",
            "a call performed `File.read`, which its type does not allow",
        ),
        (
            "def once[e](f: () -{e(1,1)}-> Unit) with {e(1,1)} = { f(); f() }\nonce(fn() => { File.read; File.read })",
            "`once` performed `File.read` too often: its label allows it twice",
        ),
    ];
    for (program, message) in cases {
        assert_eq!(violations(program), [message], "{program}");
    }
}

#[test]
fn a_wrong_label_that_the_run_happens_to_keep_is_no_violation() {
    assert!(violations("def main() with {} = if false then File.read else unit").is_empty());
}

#[test]
fn every_example_that_checks_keeps_its_promises() {
    let mut verified = 0;
    let examples = files_under(&repository("fixtures/eps")).into_iter().filter(|path| {
        std::fs::read_to_string(path).is_ok_and(|text| text.contains("// expect check: ok"))
    });
    for path in examples.chain([repository("fixtures/editor")]) {
        let outcome = run(&["run", "--verify", "--fuel", "10000", path.to_str().unwrap()]);
        assert!(
            outcome.status != 1 && !outcome.stderr.contains("[stuck]"),
            "{}",
            outcome.transcript()
        );
        verified += usize::from(outcome.status == 0);
    }
    assert!(verified > 10, "only {verified} examples ran to their end");
}
