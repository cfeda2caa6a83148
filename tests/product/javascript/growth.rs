//! Ordinary code gives tuples in proportion to its size, and what keeps it so changes no answer.

#[path = "../../../benches/scale/shapes.rs"]
#[expect(dead_code, reason = "only the benchmark needs the sizes")]
mod shapes;

use super::{app, audit, effects_of_calling, uses};
use crate::harness::{Scratch, files_under, named, strings};

/// The rows of all the relations of `capscope facts`.
fn tuples(project: &Scratch) -> usize {
    let out = Scratch::new(&[]);
    project.run(&["facts", "--out", out.path().to_str().unwrap()]).exits(0);
    let rows = |path| std::fs::read_to_string(out.path().join(path)).unwrap().lines().count();
    files_under(out.path()).into_iter().map(rows).sum()
}

#[test]
fn twice_the_code_gives_twice_the_tuples() {
    for shape in shapes::SHAPES {
        let [small, large] = [260, 520].map(|size| {
            let project = app("");
            (shape.files)(size).iter().for_each(|(path, text)| project.write(path, text));
            project
        });
        assert_eq!(uses(&audit(&small, &[]), "app"), "File.read", "{}", shape.name);
        let (small, large) = (tuples(&small), tuples(&large));
        assert!(large < small * 21 / 10, "{}: {small} and {large}", shape.name);
    }
}

#[test]
fn a_barrel_gives_each_name_what_its_file_has() {
    let barrel =
        "module.exports = { ...require('./a'), ...require('./inner'), own() { process.exit() } };";
    let files = [
        ("index.js", barrel),
        ("inner.js", "export * from './b.js';"),
        ("a.js", "exports.first = function () { this.second() };"),
        (
            "b.js",
            "const fs = require('fs'), same = it => it.job;
             exports.second = () => fs.readFileSync('a'); exports.calm = () => {};
             exports.open = same({ job: () => fs.rmSync('a') });
             Object.defineProperty(exports, 'lazy', { enumerable: true, get: () => console.log });",
        ),
    ];
    for (call, effects) in [
        ("calm()", ""),
        ("second()", "File.read"),
        ("first()", "File.read"),
        ("open()", "File.write"),
        ("lazy()", "Console.write"),
    ] {
        assert_eq!(effects_of_calling(&files, call), effects, "{call}");
    }
}

#[test]
fn a_barrels_own_member_makes_that_of_a_file_a_guess() {
    let files = [
        ("index.js", "export * from './a.js'; export function save() { console.log() }"),
        ("a.js", "import fs from 'fs'; export function save() { fs.rmSync('a') }"),
    ];
    assert_eq!(effects_of_calling(&files, "save()"), "Console.write File.write?");
}

#[test]
fn literals_that_go_to_different_places_stay_apart() {
    let kit = "let one, other; one = { run() {} }; one = { stop() {} }; other = { run() { process.exit() } };
        exports.one = () => one.run(); exports.other = () => other.run();";
    let files = [("index.js", kit)];
    assert_eq!(effects_of_calling(&files, "one()"), "");
    assert_eq!(effects_of_calling(&files, "other()"), "Process.control");
}

#[test]
fn computed_imports_that_share_a_long_list_get_all_that_its_files_do() {
    let names = Vec::from_iter((0..300).map(|it| format!("parts/{it}.js")));
    let index = "exports.load = (name) => { require(`./parts/${name}`); };
        exports.call = (name) => require(`./parts/${name}`)();
        exports.deep = async (name) => (await import(`./parts/${name}`)).default.disk.wipe();
        exports.other = (name) => require(`./parts/${name}`).send();
        exports.calm = () => {};";
    let mut files = Vec::from_iter(names.iter().map(|it| (it.as_str(), "exports.word = 'a';")));
    files.extend([
        ("index.js", index),
        ("parts/loud.js", "console.log();"),
        ("parts/function.js", "module.exports = () => process.exit();"),
        (
            "parts/deep.js",
            "import fs from 'fs'; export default { disk: { wipe() { fs.rmSync('a'); } } };",
        ),
        ("parts/lent.js", "module.exports = require('http');"),
        ("parts/send.js", "exports.send = require('child_process').execSync;"),
    ]);
    assert_eq!(effects_of_calling(&files, "load(key)"), "Console.write");
    assert_eq!(effects_of_calling(&files, "calm()"), "");
    for (call, effect) in
        [("call", "Process.control"), ("deep", "File.write"), ("other", "Process.spawn")]
    {
        let effects = effects_of_calling(&files, &format!("{call}(key)"));
        assert!(effects.contains(effect), "{call}: {effects}");
    }
}

#[test]
fn a_huge_dependency_is_split_by_folder_and_keeps_its_effects() {
    let filler = String::from_iter((0..8_000).map(|it| format!("o.m{it};")));
    let filler = format!("exports.fill = (o) => {{ {filler} }};");
    let project = app("require('kit').save();");
    let all = String::from_iter((0..20).map(|it| format!("require('./part{}/{it}');", it % 2)));
    project.dependency(
        "kit",
        &(all + "exports.save = () => require('./part0').run(require('./part1').disk);"),
    );
    for (path, text) in [
        ("part0/index.js", "exports.run = (disk) => disk.wipe();"),
        (
            "part1/index.js",
            "exports.disk = { wipe() { require('fs').rmSync('a'); }, idle() { process.exit(); } };",
        ),
    ] {
        project.write(&format!("node_modules/kit/{path}"), text);
    }
    (0..20)
        .for_each(|it| project.write(&format!("node_modules/kit/part{}/{it}.js", it % 2), &filler));
    let audit = audit(&project, &[]);
    assert_eq!(uses(&audit, "app"), "File.write");
    assert!(strings(&named(&audit["modules"], "app")["assumed"]).is_empty());
    // Only the files that another unit imports have a signature.
    project.run(&["signature", "kit"]).exits(0).prints("part0/index.js").prints("part1/index.js");
}

#[test]
fn a_long_line_of_subclasses_is_followed_both_ways() {
    let heirs =
        String::from_iter((1..=100).map(|at| format!("class C{at} extends C{} {{}}\n", at - 1)));
    let kit = format!(
        "class C0 {{ start() {{ this.hook() }} hook() {{}} log() {{ console.log() }} static stop() {{ process.exit() }} }}
        {heirs} exports.Last = class extends C100 {{ hook() {{ require('fs').rmSync('a') }} }};"
    );
    for (call, effect) in [
        ("Last.prototype.log()", "Console.write"),
        ("Last.stop()", "Process.control"),
        ("Last.prototype.start()", "File.write"),
    ] {
        let found = effects_of_calling(&[("index.js", &kit)], call);
        assert!(found.contains(effect), "{call}: {found}");
    }
}
