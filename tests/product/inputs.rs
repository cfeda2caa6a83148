//! Paths that hold no program.

use crate::harness::Scratch;

const PICTURE: &str = "%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 10 10\n";

#[test]
fn an_empty_folder_is_refused() {
    Scratch::new(&[]).run(&["check"]).exits(2).says("found no eps source in this folder");
}

#[test]
fn a_missing_file_is_named() {
    let run = Scratch::new(&[]).run(&["check", "gone.eps"]);
    run.exits(2).says("cannot read gone.eps: no such file or directory");
}

#[test]
fn a_picture_is_refused_by_name_and_passed_over_in_a_folder() {
    let folder = Scratch::new(&[("logo.eps", PICTURE)]);
    folder.write("preview.EPS", b"\xC5\xD0\xD3\xC6\x1e\0\0\0");
    folder.run(&["check", "logo.eps"]).exits(2).says("logo.eps is a PostScript picture");
    let run = folder.run(&["check"]).exits(2);
    run.says("passed over 2 PostScript pictures: logo.eps, preview.EPS").says("no eps source");
}
