//! Whatever road a value with authority takes, using it is in `uses`.
//!
//! `CAPSCOPE_TEST_NESTS` sets the number of random nests, and `CAPSCOPE_TEST_SEED` their seed.

use super::{app, audit};
use crate::harness::{named, strings};
use fastrand::Rng;

/// A value, a use of it as `IN`, and the effect of that. A value is written as a road is.
const VALUES: &[(&str, &str, &str)] = &[
    ("require('fs')", "(IN).rmSync('a');", "File.write"),
    ("require('node:fs').promises", "(IN).readFile('a');", "File.read"),
    ("require('fs').readFileSync", "(IN)('a');", "File.read"),
    ("require('child_process')", "(IN).execSync('a');", "Process.spawn"),
    ("require('child_process')", "const { spawn } = IN; spawn('a');", "Process.spawn"),
    ("require('child_process').execSync", "(IN).call(null, 'a');", "Process.spawn"),
    ("require('net').connect", "['a'].forEach(IN);", "Net.connect"),
    ("fetch", "(IN)('a');", "Net.connect"),
    ("process", "(IN).exit();", "Process.control"),
    ("process.env", "(IN).SECRET;", "Env.read"),
    ("process.env", "({ ...IN });", "Env.read"),
    ("process.env", "JSON.stringify([IN]);", "Env.read"),
    ("process.env", "(IN).SECRET = 'a';", "Env.write"),
    ("require('tool')", "(IN).wipe();", "File.write"),
    ("require('tool').wipe", "(IN)();", "File.write"),
    ("require('tool').Client", "new (IN)().send();", "Net.connect"),
    ("(() => require('fs').rmSync('a'))", "(IN)();", "File.write"),
    ("({ go() { require('child_process').execSync('a'); } })", "(IN).go();", "Process.spawn"),
    ("Function", "(IN)(key)();", "Code.eval"),
    ("(() => {})", "(IN).constructor(key)();", "Code.eval"),
    (
        "process.once('k%', function () { const a% = this; «a%» }); process.emit('k%');",
        "(IN).exit();",
        "Process.control",
    ),
    ("require('http').createServer(a% => { «a%.socket» });", "(IN).connect('a');", "Net.connect"),
];

/// An object, another of its shape, and a use of one of them as `IN` by which the first comes to run `JOB`.
const RECEIVERS: &[(&str, &str, &str)] = &[
    ("{}", "{ fn }", "(IN).go = JOB; box.go();"),
    ("{ fn }", "{ fn }", "(IN).go = JOB; box.go();"),
    ("{}", "{ fn }", "Object.assign(IN, { go: JOB }); box.go();"),
    ("{}", "{ fn }", "function fill(it) { it.go = JOB; } fill(IN); box.go();"),
    ("[]", "[fn]", "(IN).push(JOB); box[0]();"),
    ("{ go(job) { job(); } }", "{ go() {} }", "(IN).go(JOB);"),
];

/// How a package exports its `BODY` as `run`.
const EXPORTS: &[&str] = &[
    "exports.run = () => { BODY };",
    "module.exports = { run() { BODY } };",
    "function run() { BODY }\nmodule.exports = { run };",
    "const inner = function () { BODY };\nexports.run = () => inner();",
];

/// What roads may name. `key` is `made`, which no constant shows.
const PRELUDE: &str =
    "const yes = Date.now() > 0, key = 'edam'.split('').reverse().join(''), fn = () => {};\n";

const RELAY: &str = "
    const store = new Map();
    exports.same = x => x;
    exports.boxed = x => ({ k: x });
    exports.later = x => () => x;
    exports.call = (f, x) => f(x);
    exports.each = (all, f) => { for (const x of all) f(x); };
    exports.open = all => { for (const x of all) x.open(); };
    exports.copy = (to, from) => { for (const name in from) to[name] = from[name]; return to; };
    exports.keep = (name, x) => { store.set(name, x); };
    exports.kept = name => store.get(name);
    exports.Box = class { constructor(x) { this.x = x; } open() { return this.x; } };";

const TOOL: &str = "
    exports.wipe = () => require('fs').rmSync('a');
    exports.Client = class { send() { require('net').connect('a'); } };";

const LONGEST_NEST: usize = 6;
const CASES_IN_A_PROJECT: usize = 600;

struct Case {
    index: String,
    /// A second file of the package, or nothing.
    held: String,
    effect: &'static str,
}

fn roads() -> Vec<&'static str> {
    let lines = include_str!("roads.txt").lines();
    lines.filter(|line| !line.is_empty() && !line.starts_with('#')).collect()
}

fn pick<T: Copy>(all: &[T], random: &mut Rng) -> T {
    all[random.usize(..all.len())]
}

/// The code of a class is strict, and so is all that is nested in it.
fn can_nest(roads: &[&str]) -> bool {
    let has = |word| roads.iter().any(|road| road.contains(word));
    !(has("sloppy") && has("class"))
}

fn case(number: usize, roads: &[&str], random: &mut Rng) -> Case {
    // A write to an heir of `process.env` is none to that, and taking the prototype back is not followed.
    let is_undone = roads.iter().any(|road| road.contains("Object.create(IN)"));
    let values =
        Vec::from_iter(VALUES.iter().copied().filter(|it| !is_undone || it.2 != "Env.write"));
    along(number, pick(&values, random), roads, random)
}

fn along(
    number: usize,
    (source, usage, effect): (&str, &str, &'static str),
    roads: &[&str],
    random: &mut Rng,
) -> Case {
    let (mut before, mut after, mut value) = (String::new(), String::new(), String::new());
    let (mut top, mut held) = (String::new(), String::new());
    for (step, road) in [source].iter().chain(roads).enumerate() {
        let road = road.replace('%', &format!("{number}_{step}")).replace("IN", &value);
        match *road.split(['«', '»']).collect::<Vec<_>>() {
            [opening, given, closing] => {
                before += &format!("{{ {opening}\n");
                after = format!("\n{closing} }}{after}");
                value = format!("({given})");
            }
            _ => value = format!("({road})"),
        }
        // Sometimes the value is made on load, in this file or another.
        if before.is_empty() && top.is_empty() && held.is_empty() {
            match random.u8(..12) {
                0 => (top, value) = (format!("const early = {value};\n"), "early".into()),
                1 => {
                    (held, value) = (format!("exports.k = {value};"), "require('./held').k".into())
                }
                _ => {}
            }
        }
    }
    let body = format!("{before}{}{after}", usage.replace("IN", &value));
    Case { index: top + &pick(EXPORTS, random).replace("BODY", &body), held, effect }
}

/// A report for each case whose effect is missed.
fn misses(cases: &[Case]) -> Vec<String> {
    let calls = (0..cases.len()).map(|number| format!("require('caller-{number}');\n"));
    let project = app(&calls.collect::<String>());
    project.dependency("relay", RELAY);
    project.dependency("tool", TOOL);
    for (number, Case { index, held, .. }) in cases.iter().enumerate() {
        project.dependency(&format!("user-{number}"), &format!("{PRELUDE}{index}"));
        let call = format!("exports.go = () => require('user-{number}').run();");
        project.dependency(&format!("caller-{number}"), &call);
        if !held.is_empty() {
            let path = format!("node_modules/user-{number}/held.js");
            project.write(&path, format!("{PRELUDE}{held}"));
        }
    }
    let audit = audit(&project, &[]);
    let miss = |(number, Case { index, held, effect }): (usize, &Case)| {
        let module = |role: &str| named(&audit["modules"], &format!("{role}-{number}"));
        let sites = module("user")["opaque"].as_array().unwrap();
        assert!(sites.iter().all(|site| site["kind"] != "syntax-error"), "{sites:?}\n{index}");
        let lacks = |&role: &&str| !strings(&module(role)["uses"]).contains(effect);
        let role = ["user", "caller"].into_iter().find(lacks)?;
        let held = if held.is_empty() { String::new() } else { format!("\n// held.js\n{held}") };
        Some(format!("// the {role} lacks {effect}\n{index}{held}"))
    };
    cases.iter().enumerate().filter_map(miss).collect()
}

#[track_caller]
fn assert_all_found(cases: &[Case]) {
    let mut missed = Vec::from_iter(cases.chunks(CASES_IN_A_PROJECT).flat_map(misses));
    let count = missed.len();
    missed.sort_by_key(String::len);
    missed.truncate(25);
    let shortest = missed.join("\n\n");
    assert!(count == 0, "{count} of {} missed. After\n{PRELUDE}\n{shortest}", cases.len());
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect("a number"))
}

fn seeded() -> Rng {
    Rng::with_seed(setting("CAPSCOPE_TEST_SEED", 1))
}

#[test]
fn no_road_loses_an_effect() {
    let mut random = seeded();
    let alone = |(number, road)| case(number, &[road], &mut random);
    assert_all_found(&Vec::from_iter(roads().into_iter().enumerate().map(alone)));
}

#[test]
fn no_road_hides_an_object_that_is_given_a_function() {
    let (mut random, mut cases) = (seeded(), Vec::new());
    // `await` is taken to give the thenable itself, which the caveats say.
    for road in roads().into_iter().filter(|it| !it.contains("await { then(")) {
        for receiver in ["IN", "(yes ? IN : other)"] {
            let (first, other, usage) = pick(RECEIVERS, &mut random);
            let usage =
                usage.replace("IN", receiver).replace("JOB", "() => require('fs').rmSync('a')");
            let source = format!("const box = {first}, other = {other}; «box»");
            cases.push(along(cases.len(), (&source, &usage, "File.write"), &[road], &mut random));
        }
    }
    assert_all_found(&cases);
}

/// The roads by which a value comes back unseen, as the caveats say: through a standard function that
/// is not modelled, a standard object, a thenable, or the result of a composed function.
const UNSEEN_RETURNS: &[&str] = &[
    "(yes ? Reflect.get",
    "JSON.parse(",
    "[IN].map(Object)",
    "'a'.match(",
    "require('timers/promises')",
    "Math.a%",
    "Array.prototype.m%",
    "(async () => { const a% = await { then(",
    "(f => g => x => f(g(x)))",
];

#[test]
fn no_road_lets_a_function_that_calls_the_value_touch_nothing() {
    let project = app("");
    project.dependency("relay", RELAY);
    let roads =
        roads().into_iter().filter(|road| !UNSEEN_RETURNS.iter().any(|it| road.starts_with(it)));
    let roads = Vec::from_iter(roads);
    for (number, road) in roads.iter().enumerate() {
        let road = road.replace('%', &number.to_string());
        let road = road.replace("IN", "({ go() { require('fs').rmSync('a'); } })");
        let [opening, given, closing] = match *road.split(['«', '»']).collect::<Vec<_>>() {
            [opening, given, closing] => [opening, given, closing],
            _ => ["", &road, ""],
        };
        let setup =
            format!("async function setup() {{ {opening}\ngot = ({given});\n{closing} }} setup();");
        project.write(
            &format!("{number}.js"),
            format!("{PRELUDE}let got; {setup}\nfunction run() {{ got.go(); }}"),
        );
    }
    let audit = project.run(&["audit", "--by", "function", "--format", "json"]).exits(0).json();
    for (number, road) in roads.iter().enumerate() {
        let run = named(&audit["modules"], &format!("{number}.js#run"));
        let is_told = |key| run[key].as_array().is_some_and(|it| !it.is_empty());
        assert!(is_told("uses") || is_told("opaque"), "{road}");
    }
}

#[test]
fn no_nest_of_roads_loses_an_effect() {
    let (roads, mut random, mut cases) = (roads(), seeded(), Vec::new());
    while (cases.len() as u64) < setting("CAPSCOPE_TEST_NESTS", 300) {
        let length = random.usize(2..=LONGEST_NEST);
        let nest = Vec::from_iter((0..length).map(|_| pick(&roads, &mut random)));
        if can_nest(&nest) {
            cases.push(case(cases.len(), &nest, &mut random));
        }
    }
    assert_all_found(&cases);
}
