//! `capscope infer --write`. The labels themselves are checked by the fixtures.

use crate::harness::Scratch;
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
