//! A name that is known narrows the answer, and one that can be changed does not.

use super::{app, audit, opaque, uses};
use crate::harness::Scratch;

/// Each case has the files of a package, `index.js` first and then `a.js` and `b.js`.
fn packages(cases: &[&[&str]]) -> Scratch {
    let project = app("");
    for (number, files) in cases.iter().enumerate() {
        project.dependency(&format!("p{number}"), files[0]);
        for (name, text) in ["a.js", "b.js"].iter().zip(&files[1..]) {
            project.write(&format!("node_modules/p{number}/{name}"), text);
        }
        let test = format!("node_modules/p{number}/test/all.js");
        project.write(&test, "require('net').createServer().listen(1);");
    }
    project
}

#[track_caller]
fn each_has(cases: &[&[&str]], test: impl Fn(&str, &[&str]) -> bool) {
    let audit = audit(&packages(cases), &[]);
    let answers = cases.iter().enumerate().map(|(number, files)| {
        let name = format!("p{number}");
        (files, uses(&audit, &name), opaque(&audit, &name))
    });
    let wrong = Vec::from_iter(answers.filter(|it| !test(&it.1, &it.2)));
    assert!(wrong.is_empty(), "{wrong:#?}");
}

const PICKS: &str = "require('fs')[require('./a').k]('x');";
const PICK: &str = "module.exports = (from, name) => from[name];";

#[test]
fn a_key_is_followed_through_helpers_and_files() {
    let cases: &[&[&str]] = &[
        &[PICKS, "exports.k = 'statSync';"],
        &[PICKS, "exports.j = exports.k = void 0; exports.k = 'statSync';"],
        &[PICKS, "const k = 'stat' + 'Sync'; module.exports = Object.freeze({ k });"],
        &[
            PICKS,
            "const all = { k: require('./b').j }; module.exports = all;",
            "exports.j = 'statSync';",
        ],
        &[
            "import fs from 'fs'; import { k } from './a.js'; fs[k]('x');",
            "export const k = 'statSync';",
        ],
        &[
            "import fs from 'fs'; import * as a from './a.js'; fs[a.K.k]('x');",
            "export const K = { k: 'statSync' };",
        ],
        &[
            "for (const k of require('./a')) require('fs')[k]('x');",
            "module.exports = ['statSync'];",
        ],
        &["const sync = (name) => `${name}Sync`; sync('rm'); require('fs')[sync('stat')]('x');"],
        &[
            "function either(a, b) { if (Date.now()) return a; return b; } require('fs')[either('statSync', 'lstatSync')]('x');",
        ],
        &[
            "const get = require('./a'); new (get(globalThis, 'Map'))(); require('fs').statSync('x');",
            "const pick = require('./b'); function get(from, name) { return pick(from, name); } module.exports = get;",
            PICK,
        ],
        &[
            "import { pick } from './a.js'; import fs from 'fs'; new (pick(globalThis, 'Set'))(); fs.statSync('x');",
            "export function pick(from, name) { return from[name]; }",
        ],
        &["exports.f = (it) => globalThis[Symbol.for('a.' + it)](); require('fs').statSync('x');"],
        &["exports.f = (it) => globalThis[`__hook${it}`](); require('fs').statSync('x');"],
        &[
            "const { O_RDONLY, O_NOFOLLOW } = require('constants'); require('fs').openSync('x', O_RDONLY | (O_NOFOLLOW || 0));",
        ],
        &["require('fs').openSync('x', 0);"],
        &[
            "const all = ['stat', 'lstat'].map((it) => it + 'Sync'); exports.f = (at) => require('fs')[all[at]]('x');",
        ],
        &["const soon = process.nextTick.bind(process); soon(() => require('fs').statSync('x'));"],
    ];
    each_has(cases, |uses, opaque| uses == "File.read" && opaque.is_empty());
}

#[test]
fn a_key_that_can_be_changed_is_any() {
    let changed =
        |code: &str| format!("const a = require('./a'), other = process.title; {code}; {PICKS}");
    let changes = [
        "a.k = other",
        "a[other] = other",
        "Object.assign(a, JSON.parse(other))",
        "Object.defineProperty(a, 'k', { value: other })",
        "const alias = a; alias.k = other",
        "(function (it) { it.k = other; })(a)",
        "({ k: a.k } = JSON.parse(other))",
        "import('./a').then((it) => { it.default.k = other; })",
        "require('./a' + other).k = other",
    ];
    let changes = changes.map(changed);
    let changes = Vec::from_iter(changes.iter().map(|it| [it.as_str(), "exports.k = 'statSync';"]));
    let mut cases = Vec::from_iter(changes.iter().map(|it| &it[..]));
    let called = changed("a.set(other)");
    let by_method = [&called, "module.exports = { k: 'statSync', set(it) { this.k = it; } };"];
    cases.extend::<[&[&str]; 12]>([
        &by_method,
        &[PICKS, "exports.k = 'statSync'; this.k = process.title;"],
        &[PICKS, "exports.k = 'statSync'; arguments[0].k = process.title;"],
        &[PICKS, "exports.k = 'statSync'; module['exp' + 'orts'].k = process.title;"],
        &[PICKS, "const all = { k: 'statSync' }; module.exports = all; all.k = process.title;"],
        &[PICKS, "module.exports = { k: 'statSync', ...JSON.parse(process.title) };"],
        &[PICKS, "exports.k = 'statSync'; module.exports = JSON.parse(process.title);"],
        &["const a = require('./a'); a.push(process.title); for (const k of a) require('fs')[k]('x');", "module.exports = ['statSync'];"],
        &["const all = { k: ['statSync'] }; all.k.push(process.title); require('fs')[all.k[1]]('x');"],
        &["const all = ['statSync'], add = (to) => to.push(process.title); add(all); all.forEach((k) => require('fs')[k]('x'));"],
        &["let a = 'statSync', b = a; a = b + process.title; b = a; require('fs')[b]('x');"],
        &["const { O_RDONLY, O_TRUNC } = require('fs').constants; require('fs').openSync('x', O_RDONLY | O_TRUNC);"],
    ]);
    each_has(&cases, |uses, _| uses.contains("File.write"));
}

#[test]
fn a_helper_that_has_other_callers_picks_any_global() {
    let uses = [
        "pick(globalThis, process.title)('x')",
        "pick.call(null, globalThis, process.title)('x')",
        "pick(...[globalThis, process.title])('x')",
        "const box = { pick }; box.pick(globalThis, process.title)('x')",
        "require('./b')(globalThis, process.title)('x')",
        "pick(globalThis, 'eval')(process.title)",
        "globalThis['ev' + process.title]('x')",
    ];
    let uses =
        uses.map(|it| format!("const pick = require('./a'); pick(globalThis, 'Map'); {it};"));
    let cases = uses.each_ref().map(|it| [it, PICK, "module.exports = require('./a');"]);
    each_has(&cases.each_ref().map(|it| &it[..]), |uses, _| uses.contains("Code.eval"));
}

#[test]
fn a_name_that_the_caller_gives_is_opaque_and_reads_no_other_file() {
    let cases: &[&[&str]] = &[
        &["exports.load = (name) => require(name);"],
        &["export const load = ({ plugin } = {}) => import(plugin);"],
        &[
            "module.exports = class { constructor(given) { this.name = given.name; } load() { return require(this.name); } };",
        ],
        &[
            "const { resolve } = require('path'); exports.load = (folder, file) => require(resolve(folder, file));",
        ],
        &["exports.load = (names) => names.map((it) => require(it));"],
        &["process.on('message', (message) => require(message.path));"],
        &["require(process.env.PRELOAD || 'os');"],
        &[
            "exports.load = (given) => require('./a')(given.driver);",
            "module.exports = (name) => require(name);",
        ],
    ];
    each_has(cases, |uses, opaque| !uses.contains("Net.listen") && opaque == ["dynamic-import"]);
}

#[test]
fn a_name_that_the_package_makes_may_be_any_of_its_files() {
    let cases: &[&[&str]] = &[
        &[
            "const load = (name) => require(name); exports.load = load; load(atob('Li90ZXN0L2FsbA'));",
        ],
        &["exports.load = (name) => require(name); exports.load(atob('Li90ZXN0L2FsbA'));"],
        &[
            "const other = require('./a'); other(atob('Li90ZXN0L2FsbA'));",
            "module.exports = (name) => require(name);",
        ],
        &[
            "require('./a').load({ file: atob('Li90ZXN0L2FsbA') });",
            "exports.load = (it) => require(it.file);",
        ],
        &[
            "exports.A = class { go() { this.file = './test/' + Date.now(); } load() { require(this.file); } };",
        ],
        &[
            "const { one } = require('./a'); one(atob('Li90ZXN0L2FsbA'));",
            "exports.one = (it) => exports.two(it); exports.two = (it) => require(it);",
        ],
        &["exports.load = (name) => require(name + atob('Li90ZXN0L2FsbA'));"],
    ];
    each_has(cases, |uses, _| uses.contains("Net.listen"));
}

#[test]
fn no_answer_depends_on_which_variable_is_asked_for_first() {
    let chain = String::from_iter((0..3000).map(|it| format!("var k{} = k{it};\n", it + 1)));
    let asking = |first: u32, second: u32| {
        format!(
            "var k0 = 'statSync';\nrequire('fs')[k{first}]('x'); require('fs')[k{second}]('x');\n{chain}"
        )
    };
    let cases = [asking(3000, 2990), asking(2990, 3000), asking(10, 3000)];
    let cases = cases.each_ref().map(|it| [it.as_str()]);
    each_has(&cases.each_ref().map(|it| &it[..]), |uses, _| uses == "File.read");
}

#[test]
fn nested_calls_are_not_evaluated_again_and_again() {
    let nested = |call: &str| format!("{}'x'{}", format!("{call}(").repeat(60), ")".repeat(60));
    let cases = ["normalize", "require('path').dirname", "twice"].map(|call| {
        format!(
            "const twice = (it) => twice(it) + twice(it); require('fs').statSync({});",
            nested(call)
        )
    });
    let cases = cases.each_ref().map(|it| [it.as_str()]);
    each_has(&cases.each_ref().map(|it| &it[..]), |uses, _| uses == "File.read");
}
