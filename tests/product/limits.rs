//! Input as large as real code gets is audited, and what is past a limit is refused.

use crate::harness::{Scratch, strings};
use std::fs::File;

/// Programs of one def each, which ends in `File.write` after some links.
fn eps_chains(links: usize) -> [Scratch; 4] {
    let head = "resource File { write }\ntype T = { def next(): T }\ndef f(t: T, c: Bool): Unit = ";
    [
        format!("{}File.write{}", "(".repeat(links), ")".repeat(links)),
        format!("{{ t{}; File.write }}", ".next()".repeat(links)),
        format!("{}File.write", "let x = t in ".repeat(links)),
        format!("{}File.write", "if c then unit else ".repeat(links)),
    ]
    .map(|body| Scratch::eps(&format!("{head}{body}")))
}

fn node_project(code: &str) -> Scratch {
    let project = Scratch::new(&[]);
    project.package(".", "app", "1.0.0", code);
    project
}

#[test]
fn long_chains_of_eps_are_audited() {
    for program in eps_chains(5_000) {
        let audit = program.run(&["audit", "--format", "json"]).exits(0).json();
        assert_eq!(strings(&audit["modules"][0]["uses"]), ["File.write"]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn endless_nesting_is_refused_within_2_gib() {
    const LINKS: usize = 200_000;
    let audit =
        |project: &Scratch| project.run_after("ulimit -v 2097152", &["audit", "--format", "json"]);
    for program in &eps_chains(LINKS)[..2] {
        assert_eq!(audit(program).exits(1).json()["diagnostics"][0]["code"], "limit");
    }
    for (extension, before, middle, after) in [
        ("js", "(", "1", ")"),
        ("js", "", "f", ".g()"),
        ("js", "", "x", " + y"),
        ("js", "!", "x", ""),
        ("js", "a => ", "1", ""),
        ("js", "if (a) ", "b", ""),
        ("js", "if (a) b; else ", "c", ""),
        ("js", "a ? b : ", "c", ""),
        ("js", "a = ", "1", ""),
        ("js", "new ", "A", ""),
        ("js", "a: ", "b", ""),
        ("js", "`${", "1", "}`"),
        ("js", "<a>", "", "</a>"),
        ("ts", "", "a", " as B"),
        ("ts", "a<", "1", ""),
    ] {
        let deep = format!("{}{middle}{}", before.repeat(LINKS), after.repeat(LINKS));
        let project = node_project(&format!("require('./deep.{extension}');"));
        project.write(&format!("deep.{extension}"), format!("{deep};\nprocess.exit();"));
        let module = &audit(&project).exits(0).json()["modules"][0];
        assert_eq!(module["opaque"][0]["kind"], "limit", "{deep:.40}");
        assert_eq!(strings(&module["uses"]), ["Process.control"], "{deep:.40}");
    }
}

#[test]
fn what_the_parser_would_read_again_and_again_is_refused() {
    for (before, after, times) in [("(a = ", ")", 5_000), ("a<", "", 5_000), ("a<(b = ", ")", 60)] {
        let project = node_project("require('./slow.ts');");
        let slow = format!("{}1{}", before.repeat(times), after.repeat(times));
        project.write("slow.ts", format!("{slow};\nprocess.exit();"));
        let module = &project.run(&["audit", "--format", "json"]).exits(0).json()["modules"][0];
        assert_eq!(module["opaque"][0]["kind"], "limit", "{before}");
        assert!(strings(&module["uses"]).contains(&"Process.control"), "{before}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_an_error_and_no_crash() {
    let project = node_project("");
    project.dependency("vast", &"f(a,b);".repeat(1 << 20));
    let run = project.run_after("ulimit -v 500000", &["audit"]).exits(2);
    run.says("not enough memory for node_modules/vast/index.js\nhelp: `--omit dev`");
}

/// One line as webpack writes it: a table of modules, of which the last passes `fs` to the entry.
#[test]
fn a_minified_bundle_of_10_mb_is_read_to_its_end() {
    let statement = r#"if(n.characterCode>=48)o=o*31+n.position;else n.lastMessage="Unexpected character in a name";"#;
    let body = statement.repeat(40);
    let module = |id| format!("{id}:(e,t,r)=>{{t.hash=function(n){{var o=0;{body}return o}}}},");
    let modules: String = (0..2_900).map(module).collect();
    let start = format!(
        "(()=>{{var m={{{modules}9999:e=>{{e.exports=require('fs')}}}},c={{}};\
         function r(i){{var e=c[i]={{exports:{{}}}};return m[i](e,e.exports,r),e.exports}}r(9999)."
    );
    assert!(start.len() > 10 << 20);
    let project = node_project(&format!("{start}rmSync('a')}})();"));
    let module = &project.run(&["touch", "app", "--format", "json"]).exits(0).json()["modules"][0];
    assert_eq!(strings(&module["uses"]), ["File.write"]);
    assert_eq!(module["opaque"], serde_json::json!([]));
    assert_eq!(module["sites"][0]["column"], start.len() + 1);
}

#[test]
fn an_eps_file_over_the_limit_is_refused_unread() {
    let folder = Scratch::new(&[]);
    File::create(folder.path().join("huge.eps")).unwrap().set_len((64 << 20) + 1).unwrap();
    folder.run(&["audit"]).exits(2).says("huge.eps: it is over the limit of 64 MiB");
}

#[test]
fn types_that_double_with_each_def_are_refused() {
    let def = |level: usize| format!("def f{}() = (f{level}(), f{level}())\n", level + 1);
    let text = format!(
        "def f0() = new {{ def go(): Unit = unit }}\n{}",
        (0..60).map(def).collect::<String>()
    );
    Scratch::eps(&text).run(&["check"]).exits(1).prints("grow too large").prints("1 error");
}
