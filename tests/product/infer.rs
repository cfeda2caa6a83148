//! `capscope infer --write`. The labels themselves are checked by the fixtures.

use crate::harness::{Scratch, named};
use std::fs;

#[test]
fn infer_writes_labels_and_nothing_else() {
    let before = "resource File { read, write } // é\r\ndef a()  = {File.write;File.write}\r\ndef b(): Unit with {File.*} = a()\r\n";
    let after = before.replace("a()  =", "a() with {File.write(2,2)}  =");
    let utf16 = |text: &str| -> Vec<u8> {
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let program = Scratch::new(&[]);
    program.write("main.eps", utf16(before));
    program.run(&["infer", "--write"]).exits(0).prints("Added 1 label");
    assert_eq!(fs::read(program.path().join("main.eps")).unwrap(), utf16(&after));
    program.run(&["infer", "--write"]).exits(0).prints("Every def has a label already");
}

#[test]
fn infer_writes_labels_that_are_the_least_together() {
    let chain = String::from_iter((0..300).map(|n| format!("def f{n}(): Unit = f{}()\n", n + 1)));
    for (defs, label) in [
        ("def load() = File.read\ndef main() = load()", "{File.read(1,1)}"),
        ("def main() = { load(); load() }\ndef load() = File.read", "{File.read(2,2)}"),
        (&format!("def main() = f0()\n{chain}def f300() = File.read"), "{File.read(1,1)}"),
        ("val o = new { def load() = File.read }\ndef main() = o.load()", "{File.read(1,1)}"),
        ("def load() = File.read\ndef main() = (fn() => load())()", "{File.read(1,1)}"),
        (
            "def load() = File.read\ndef twice[e](job: () -{e(1,1)}-> Unit) = { job(); job() }\n\
             def main() = twice(load)",
            "{File.read(2,2)}",
        ),
        (
            "def load() = File.read\ndef run(job: () -> Unit) = job()\ndef main() = run(load)",
            "{File.read}",
        ),
        (
            "def main(): Unit = { File.read; back() }\n\
             def back(): Unit = if true then unit else main()",
            "{File.read(1,inf)}",
        ),
        ("def main(): Unit = if true then File.read else main()", "{File.read(0,1)}"),
        ("def main(): Unit = { File.read; main() }", "{File.read(1,inf)}"),
    ] {
        let program = Scratch::eps(&format!("resource File {{ read, write }}\n{defs}\n"));
        let written = program.run(&["infer", "--write", "--format", "json"]).exits(0).json();
        assert_eq!(named(&written["defs"], "Main.main")["label"], label, "{defs}");
        program.run(&["check"]).exits(0);
    }
}

#[test]
fn a_written_label_allows_what_stands_in_for_its_module() {
    let program = Scratch::eps(
        "resource File { read, write, append }
         module Store
         require File
         def load() = File.read
         module Main
         require File
         def use(store: Store) = store.load()
         def main() = use(new { def load() = File.write })",
    );
    program.run(&["infer", "--write"]).exits(0);
    let written = program.text_of("main.eps");
    assert!(written.contains("load() with {File.read(0,1), File.write(0,1)} ="), "{written}");
}

#[test]
fn infer_widens_a_new_label_that_another_outgrows() {
    let program = Scratch::eps(
        "resource File { write }\nmodule M\ndef run(job: () -{File.write}-> Unit): Unit = job()\ndef idle(): Unit = run(fn() => unit)\n",
    );
    program.run(&["infer", "--write"]).exits(0).prints("M.idle  with {File.write}");
    program.run(&["check"]).exits(0);
}

#[test]
fn infer_writes_nothing_that_would_not_check() {
    let text = "resource File { write }\ndef run(job: () -> Unit): Unit = job()\n\
                def pure(): Unit with {} = run(fn() => unit)\nrun(fn() => File.write)\n";
    let program = Scratch::eps(text);
    program.run(&["check"]).exits(0);
    program.run(&["infer", "--write"]).exits(1).says("nothing was written");
    assert_eq!(program.text_of("main.eps"), text);
}
