//! The set-up in the manual, in Neovim without a screen.

use super::{HOST, MAIN, STORE};
use crate::harness::{Run, Scratch, has_program, repository};
use std::path::Path;
use std::process::{Command, Stdio};

#[test]
fn neovim_shows_an_error_and_applies_a_quick_fix() {
    if !has_program("nvim") {
        return;
    }
    let page = std::fs::read_to_string(repository("docs/editors.md")).unwrap();
    let setup = page.split("```lua\n").nth(1).unwrap().split("```").next().unwrap();
    let program = Scratch::new(&[
        ("host.eps", HOST),
        ("store.eps", STORE),
        ("main.eps", MAIN),
        (".init.lua", setup),
    ]);
    let binaries = Path::new(env!("CARGO_BIN_EXE_capscope")).parent().unwrap();
    let mut editor = Command::new("nvim");
    editor.args(["--headless", "-n", "-i", "NONE", "-u", ".init.lua", "store.eps", "-S"]);
    editor.arg(repository("tests/product/lsp/session.lua")).current_dir(program.path());
    editor.env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()));
    for folder in ["CACHE", "CONFIG", "DATA", "STATE"] {
        editor.env(format!("XDG_{folder}_HOME"), program.path().join(".home"));
    }
    Run::from(editor.stdin(Stdio::null()).output().unwrap()).exits(0);
    assert_eq!(program.text_of("store.eps"), STORE.replace("require File", "require File.{read}"));
}
