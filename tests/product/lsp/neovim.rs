//! The set-up in the manual, in Neovim without a screen.

use super::javascript::{FETCHING, PRICE};
use super::{HOST, MAIN, STORE};
use crate::harness::{Run, Scratch, has_program, repository};
use std::path::Path;
use std::process::{Command, Stdio};

/// Opens a file, and does what `session.lua` has for its language.
fn session(folder: &Scratch, file: &str) {
    let page = std::fs::read_to_string(repository("docs/editors.md")).unwrap();
    folder.write(".init.lua", page.split("```lua\n").nth(1).unwrap().split("```").next().unwrap());
    let binaries = Path::new(env!("CARGO_BIN_EXE_capscope")).parent().unwrap();
    let mut editor = Command::new("nvim");
    editor.args(["--headless", "-n", "-i", "NONE", "-u", ".init.lua", file, "-S"]);
    editor.arg(repository("tests/product/lsp/session.lua")).current_dir(folder.path());
    editor.env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()));
    let home = Scratch::new(&[]);
    for kind in ["CACHE", "CONFIG", "DATA", "STATE"] {
        editor.env(format!("XDG_{kind}_HOME"), home.path());
    }
    Run::from(editor.stdin(Stdio::null()).output().unwrap()).exits(0);
}

#[test]
fn neovim_shows_an_error_and_applies_a_quick_fix_in_eps() {
    if has_program("nvim") {
        let program = Scratch::new(&[("host.eps", HOST), ("store.eps", STORE), ("main.eps", MAIN)]);
        session(&program, "store.eps");
        assert_eq!(
            program.text_of("store.eps"),
            STORE.replace("require File", "require File.{read}")
        );
    }
}

#[test]
fn neovim_shows_a_broken_label_and_applies_a_quick_fix_in_typescript() {
    if has_program("nvim") {
        let harmless = PRICE.replace("convert(net)", "net");
        let project = Scratch::new(&[
            ("package.json", "{}"),
            ("price.ts", &harmless),
            ("money.ts", FETCHING),
        ]);
        session(&project, "price.ts");
        assert!(project.text_of("price.ts").contains("/** @effects Net.connect */"));
        project.run(&["check"]).exits(0);
    }
}
