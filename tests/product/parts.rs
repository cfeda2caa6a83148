//! A project's own folders, files and functions: their names, their answers and the views of them.

use crate::expect::check_expectations;
use crate::harness::{Run, Scratch, named, run, run_in, strings};
use crate::pictures::edges;
use serde_json::Value;

const ROUTES: &str = "\
const web = require('web'), { Disk } = require('./store/disk');
const guarded = (handler) => (req, res) => handler(req, res);
const upload = guarded(async (req) => { new Disk().save(req); });
function greet() { console.log('hello'); }
const welcome = guarded(greet);
web.post('/users', guarded(() => {
  web.send();
}));
const jobs = [{ run() { process.exit(); } },
  { run() {} }];
const sizes = jobs.map((it) => 1);
module.exports = { upload, welcome, jobs, sizes };
";

const DISK: &str = "\
const fs = require('fs');
class Disk {
  save(text) {
    fs.writeFileSync('a', text);
  }
  size() { return 0; }
}
class Cache { clear = () => fs.rmSync('b'); }
function opener() { return () => fs.readFileSync('c'); }
module.exports = { Disk, Cache, opener };
";

fn shop() -> Scratch {
    let shop = Scratch::new(&[
        ("package.json", r#"{ "name": "shop", "dependencies": { "web": "1" } }"#),
        ("index.js", "require('./src/routes'); require('./src/domain/price');"),
        ("src/routes.js", ROUTES),
        ("src/store/disk.js", DISK),
        ("src/domain/price.js", "exports.vat = function () { return 0.2; };"),
    ]);
    let web =
        "exports.post = (path, handler) => {}; exports.send = () => fetch('https://a.example');";
    shop.dependency("web", web);
    shop
}

fn modules(run: Run) -> Vec<Value> {
    run.exits(0).json()["modules"].as_array().unwrap().clone()
}

/// Each answer as "kind name: uses".
fn summaries(run: Run) -> Vec<String> {
    let summary = |it: &Value| {
        let [kind, name] = ["kind", "name"].map(|key| it[key].as_str().unwrap());
        format!("{kind} {name}: {}", strings(&it["uses"]).join(" ")).trim_end().to_owned()
    };
    modules(run).iter().map(summary).collect()
}

fn touch(project: &Scratch, name: &str) -> String {
    summaries(project.run(&["touch", name, "--format", "json"])).join("; ")
}

#[test]
fn the_fixtures_hold() {
    check_expectations("fixtures/js-own");
}

#[test]
fn a_folder_a_file_a_class_and_a_function_each_have_a_name() {
    let shop = shop();
    for (name, answer) in [
        ("src/store", "folder src/store: File.read File.write"),
        ("./src//store/", "folder src/store: File.read File.write"),
        ("src\\domain\\price.js", "file src/domain/price.js:"),
        ("src/store/disk.js#Disk", "class src/store/disk.js#Disk: File.write"),
        ("src/store/disk.js#Cache", "class src/store/disk.js#Cache: File.write"),
        ("src/store/disk.js#Disk.size", "function src/store/disk.js#Disk.size:"),
        ("src/store/disk.js#Disk.constructor", "function src/store/disk.js#Disk.constructor:"),
        ("src/store/disk.js#save", "function src/store/disk.js#Disk.save: File.write"),
        ("src/store/disk.js:4", "function src/store/disk.js#Disk.save: File.write"),
        ("src/store/disk.js:1", "function src/store/disk.js#(top level):"),
        ("src/store/disk.js:9", "function src/store/disk.js#opener:"),
        ("src/store/disk.js:9:40", "function src/store/disk.js:9:28: File.read"),
        ("shop.save", "function shop.save: File.write"),
    ] {
        assert_eq!(touch(&shop, name), answer);
    }
}

#[test]
fn a_function_is_named_for_its_variable_or_for_the_string_beside_it() {
    let shop = shop();
    for (name, answer) in [
        ("upload", "upload: File.write"),
        ("welcome", "welcome: Console.write"),
        ("post(\"/users\")", "post(\"/users\"): Net.connect"),
        ("post('/users')", "post(\"/users\"): Net.connect"),
        ("run", "run:9:20: Process.control; function src/routes.js#run:10:8:"),
        ("run:10:8", "run:10:8:"),
    ] {
        let found = touch(&shop, &format!("src/routes.js#{name}"));
        assert_eq!(found, format!("function src/routes.js#{answer}"));
    }
    shop.run(&["touch", "src/routes.js#sizes"]).exits(2);
    shop.write(
        "src/old.mjs",
        "function Log() {}\nLog.prototype.add = () => console.log();\nexport default () => {};",
    );
    assert_eq!(touch(&shop, "src/old.mjs#add"), "function src/old.mjs#Log.add: Console.write");
    assert_eq!(touch(&shop, "src/old.mjs:3"), "function src/old.mjs#default:");
}

#[test]
fn a_package_comes_before_a_folder_of_its_name() {
    let shop = shop();
    shop.write("web/page.js", "console.log();");
    shop.write("index.js", "require('./web/page'); require('web');");
    assert_eq!(touch(&shop, "web"), "package web: Net.connect");
    assert_eq!(touch(&shop, "./web"), "folder ./web: Console.write");
}

#[test]
fn a_path_works_from_the_current_folder_too() {
    let shop = shop();
    let inside = |args: &[&str]| {
        summaries(run_in(&shop.path().join("src/store"), &[args, &["--format", "json"]].concat()))
    };
    let save = ["function src/store/disk.js#Disk.save: File.write"];
    assert_eq!(inside(&["touch", "disk.js#save", "../.."]), save);
    assert_eq!(inside(&["touch", "disk.js:4"]), save);
    assert_eq!(inside(&["touch", "src/store/disk.js#save"]), save);
    assert_eq!(inside(&["touch", "../domain"]), ["folder src/domain:"]);
    assert_eq!(inside(&["audit"]), ["file src/store/disk.js: File.read File.write"]);
}

#[test]
fn a_wrong_name_gets_its_cause_and_a_suggestion() {
    let shop = shop();
    for (name, message) in [
        ("src/rotes.js#upload", "did you mean `src/routes.js#upload`?"),
        ("src/routes", "did you mean `src/routes.js`?"),
        ("disk.js", "did you mean `src/store/disk.js`, in the project?"),
        ("src/routes.js#uplaod", "did you mean `src/routes.js#upload`?"),
        ("src/store/disk.js#sav", "did you mean `src/store/disk.js#Disk.save`?"),
        ("src/routes.js:99", "`src/routes.js` has no line `99`"),
        ("src/routes.js:0", "`src/routes.js` has no line `0`"),
        ("src#upload", "`src` is a folder"),
        ("lib/a.js", "no file or folder `lib/a.js` of the project was read"),
    ] {
        shop.run(&["touch", name]).exits(2).says(message);
    }
    shop.write("notes/a.txt", "");
    shop.run(&["audit", "notes"]).exits(2).says("no code of the project was read in notes");
    run(&["audit", "fixtures/editor", "--by", "file"]).exits(2).says("`--by` is for JavaScript");
}

#[test]
fn touch_leads_with_one_of_three_verdicts() {
    for (case, name, verdict) in [
        ("helper-file", "src/domain/price.js#vat", "touches nothing"),
        (
            "declared-interface",
            "src/domain/orders.ts#Orders.place",
            "touches nothing of its own, and calls this.store.put (File.write, from src/adapters/disk.ts)",
        ),
        ("not-followed", "src/tasks.js#viaGlobal", "may do anything: 1 call cannot be followed"),
        ("not-followed", "app.viaGlobal", "may do anything: 1 call cannot be followed"),
    ] {
        let answer = run(&["touch", name, &format!("fixtures/js-own/{case}")]).exits(0).stdout;
        let lead = answer.split(['\n']).next().and_then(|it| it.split("  ").next());
        assert_eq!(lead.unwrap(), format!("{name} {verdict}"));
    }
}

#[test]
fn a_file_that_does_not_parse_is_not_said_to_touch_nothing() {
    let shop = shop();
    shop.write("src/domain/price.js", "function ( {");
    shop.run(&["touch", "src/domain"]).prints("src/domain may do anything");
}

const CONTAINER: &str = "const all = new Map();
    exports.set = (name, it) => { all.set(name, it); };
    exports.get = (name) => all.get(name);
    exports.Box = class { all = {}; put(name, it) { this.all[name] = it; } take(name) { return this.all[name]; } };
    exports.locals = {};
    exports.app = () => ({ decorate(name, it) { this[name] = it; } });
    exports.connect = () => new Promise((resolve) => resolve({ query() { fetch('a'); } }));
    exports.retry = (job) => new Promise((resolve) => resolve(job()));
    exports.Breaker = class { constructor(job) { process.job = job; } fire() { process.job(); } };
    exports.Topic = class { all = []; watch(job) { this.all.push(job); } send() { this.all.forEach((it) => it()); } };
    exports.store = () => { const all = []; return { watch(it) { all.push(it); }, send() { all.forEach((it) => it.next()); } }; };
    exports.group = (rules) => ({ check() {} });
    exports.schema = (name) => ({ text: { check() {} } })[name];";

/// The first line of what `touch` says of `go`, which returns the expression.
fn verdict_after(setup: &str, body: &str) -> String {
    let shop = shop();
    shop.dependency("web", CONTAINER);
    let head = "const web = require('web'), db = { query() { require('fs').rmSync('a'); } };";
    shop.write("index.js", format!("{head} {setup};\nasync function go() {{ return {body}; }}"));
    let answer = shop.run(&["touch", "index.js#go"]).exits(0).stdout;
    answer.lines().next().unwrap().to_owned()
}

#[test]
fn a_call_of_what_was_lost_elsewhere_is_opaque() {
    for (setup, body) in [
        ("web.set('db', db)", "web.get('db').query()"),
        ("const box = new web.Box(); box.put('db', db)", "box.take('db').query()"),
        ("web.locals.db = db", "web.locals.db.query()"),
        ("const app = web.app(); app.decorate('db', db)", "app.db.query()"),
        ("const ready = web.retry(() => db)", "(await ready).query()"),
        ("const breaker = new web.Breaker(db.query)", "breaker.fire()"),
        ("const routes = new web.Breaker(db.query)", "routes.match('/')"),
        ("const ready = web.connect()", "(await ready).query()"),
        ("const ready = new Promise((resolve) => resolve(db))", "(await ready).query()"),
        ("const ready = new Promise((resolve) => resolve(db.query))", "(await ready)()"),
        ("const all = Promise.allSettled([db])", "(await all)[0].value.query()"),
        ("const lazy = new Proxy({}, { get: () => db })", "lazy.db.query()"),
        ("const all = [0].with(0, db)", "all[0].query()"),
        ("process.db = db", "process.db.query()"),
        (
            "const all = {}, add = (to, name, it) => { to[name] = it; }; add(all, process.title, db)",
            "all.db.query()",
        ),
        (
            "const all = [], add = (list, job) => { list.push(job); }; add(all, db.query)",
            "all[0]()",
        ),
        ("const make = () => ({}), all = make(); Object.assign(all, { db })", "all.db.query()"),
        (
            "const all = new Map(); (function on(job) { all.set('a', []); all.get('a').push(job); on(db.query); })()",
            "all.get('a').forEach((job) => job())",
        ),
        ("const rule = web.schema('text').custom(db.query)", "rule.check()"),
        ("const rule = web.group({ a: new web.Breaker(db.query) })", "rule.check()"),
        ("const breaker = new web.Breaker(db.query)", "web.group(breaker)"),
        ("const copy = structuredClone({}); copy.db = db", "copy.db.query()"),
        ("const store = web.store(); store.watch({ next: db.query })", "store.send()"),
        ("const sink = new (require('stream').Writable)({ write: db.query })", "sink.write('a')"),
        (
            "const sink = new (class extends require('stream').Writable { _write() { db.query(); } })()",
            "sink.end()",
        ),
        (
            "const stop = new AbortController(); stop.signal.addEventListener('abort', db.query)",
            "stop.abort()",
        ),
        (
            "const pipe = (...all) => (it) => all.reduce((it, step) => step(it), it), made = pipe(() => db)(1)",
            "made.query()",
        ),
        ("const settings = JSON.parse('{}'); settings.db = db", "settings.db.query()"),
        ("const fault = new Error('a', { cause: db })", "fault.cause.query()"),
        ("const bus = new (require('events'))(); bus.on('a', db.query)", "bus.emit('a')"),
        (
            "const bus = new EventTarget(); bus.addEventListener('a', db.query)",
            "bus.dispatchEvent(1)",
        ),
        ("const topic = new web.Topic(); topic.watch(db.query)", "topic.send()"),
        (
            "const scope = new (require('async_hooks').AsyncLocalStorage)(); scope.enterWith(db)",
            "scope.getStore().query()",
        ),
        ("Array.prototype.store = db.query", "[].store()"),
        ("String.prototype.store = db.query", "'a'.store()"),
        (
            "let it = { query() {} }; new Promise((give) => give(db)).then((got) => { it = got; })",
            "it.query()",
        ),
        (
            "const all = { a: { db: { query() {} } } }, set = (it) => { it.a.db = db; }; set(all)",
            "all.a.db.query()",
        ),
        (
            "const all = { db: { query() {} } }, set = (it, one) => { it.db = one; }; set(all, db)",
            "all.db.query()",
        ),
        (
            "const all = [() => {}], add = (list, job) => { list.push(job); }; add(all, db.query)",
            "all[0]()",
        ),
        (
            "const all = { a: { db: { query() {} } } }, set = (it) => Object.assign(it.a, { db }); set(all)",
            "all.a.db.query()",
        ),
        (
            "const box = ((it) => ({ it }))(), put = (to, it) => { to.it = it; }, take = (of) => of.it; put(box, db)",
            "take(box).query()",
        ),
        (
            "const all = { db: { query() {} } }, put = (to, it) => { to.db = it; }, use = (it) => it.db.query(); put(all, db)",
            "use(all)",
        ),
    ] {
        let verdict = verdict_after(setup, body);
        assert!(verdict.starts_with("index.js#go may do anything"), "{setup}: {verdict}");
    }
}

#[test]
fn a_standard_object_can_run_what_it_was_given() {
    let zip =
        "const zip = require('zlib').createGzip(), file = require('fs').createWriteStream('a')";
    let sink = "const sink = new (require('stream').Transform)({ transform: db.query })";
    for (setup, body) in [
        ("const rows = 'a'.split(','); rows.push(db)", "rows[0].query()"),
        ("const rows = Object.keys({}); rows.push(db.query)", "rows.forEach((it) => it())"),
        (
            "const rows = JSON.parse('[]'), add = (to, it) => to.push(it); add(rows, db)",
            "rows[0].query()",
        ),
        ("const all = JSON.parse('{}'); Object.assign(all, { db })", "all.db.query()"),
        ("const revived = JSON.parse('1', () => db)", "revived.query()"),
        ("const all = [db].values().toArray()", "all[0].query()"),
        ("const timer = setTimeout(db.query, 1)", "timer.refresh()"),
        (
            "const ends = new MessageChannel(); ends.port1.onmessage = db.query",
            "ends.port2.postMessage(1)",
        ),
        ("const stop = new AbortController(); stop.signal.onabort = db.query", "stop.abort()"),
        (
            "const rows = require('stream').Readable.from((function* () { db.query(); })())",
            "rows.read()",
        ),
        (&format!("{zip}; zip.pipe(file)"), "zip.write('a')"),
        (&format!("{zip}; require('stream').pipeline(zip, file, () => {{}})"), "zip.end()"),
        (&format!("{zip}; zip.pipe(file); const put = (to) => to.write('a')"), "put(zip)"),
        (sink, "require('stream').Readable.from(['a']).pipe(sink)"),
    ] {
        let verdict = verdict_after(setup, body);
        assert!(verdict.starts_with("index.js#go may do anything"), "{setup}: {verdict}");
    }
    for (setup, body) in [
        ("const day = new Date(), timer = setTimeout(db.query, 1)", "day.toISOString()"),
        ("const timer = setTimeout(db.query, 1)", "clearTimeout(timer)"),
        ("const name = 'a'.repeat(2); require('fs').readFile(name, db.query)", "new URL(name)"),
        ("const names = Object.keys({ db })", "names[0].localeCompare('a')"),
    ] {
        assert_eq!(verdict_after(setup, body), "index.js#go touches nothing", "{setup}");
    }
}

#[test]
fn a_function_that_is_handed_over_or_picked_keeps_and_gives_back_its_arguments() {
    let rows = "class Rows { constructor(it) { this.it = it; } count() { this.it.query(); } }";
    for (setup, body) in [
        ("const apply = (change, it) => change(it), made = apply((it) => it, db)", "made.query()"),
        ("const map = (all, change) => all.map(change), made = map([db], (it) => it)", "made[0].query()"),
        ("const make = (Class, it) => new Class(it), made = make(Rows, db)", "made.count()"),
        ("const made = new ({ Rows })[Date()](db)", "made.count()"),
        (
            "const app = {}, use = (plugin, it) => { plugin(app, it); }; use((to, it) => { to.count = () => it.query(); }, db); use(() => {}, {})",
            "app.count()",
        ),
        (
            "const parts = { a: (it) => new Rows(it) }, all = {}; for (const name in parts) all[name] = parts[name](db)",
            "all.a.count()",
        ),
        (
            "const store = (change, state) => ({ get: () => state, send(it) { state = change(state, it); } });
             const made = store((state, it) => ({ it })); made.send(db)",
            "made.get().it.query()",
        ),
        (
            "let kept; const keep = (it) => { kept = it; }, lend = (to) => to(db); keep({ query() {} }); lend(keep)",
            "kept.query()",
        ),
    ] {
        let verdict = verdict_after(&format!("{rows} {setup}"), body);
        assert!(verdict.contains("File.write") || verdict.contains("may do anything"), "{setup}: {verdict}");
    }
}

#[test]
fn a_method_that_is_named_as_a_standard_one_stores_only_what_its_body_does() {
    let own = "const all = { set(name, it) {}, get: () => ({ query() {} }) }; all.set('a', db)";
    assert_eq!(verdict_after(own, "all.get('a').query()"), "index.js#go touches nothing");
    for made in [
        "new (class extends Map { set(name, it) { super.set(name, it); } })()",
        "{ set(name, it) { [].push.call(this, it); }, get() { return this[0]; } }",
    ] {
        let verdict =
            verdict_after(&format!("const all = {made}; all.set('a', db)"), "all.get('a').query()");
        assert!(verdict.contains("File.write"), "{made}: {verdict}");
    }
}

#[test]
fn a_class_that_is_its_prototypes_constructor_is_not_lost() {
    let define = "function Fault() { db.query(); }
        const extend = (Parent) => { Fault.prototype = new (Parent || Error)(); }";
    let verdict = verdict_after(define, "void (Fault.prototype.constructor = Fault)");
    assert_eq!(verdict, "index.js#go touches nothing");
}

#[test]
fn a_legacy_decorator_of_a_field_is_not_given_the_instance() {
    let shop = shop();
    let source = "const mark = ({ a: () => function () { this.save(); } })[Date()];
        class Row { @mark name; save() { require('fs').rmSync('a'); } }
        export const go = () => new Row();";
    shop.write("row.ts", source);
    assert!(touch(&shop, "row.ts#go").contains("File.write"));
    shop.write("tsconfig.json", r#"{ "compilerOptions": { "emitDecoratorMetadata": true } }"#);
    assert!(!touch(&shop, "row.ts#go").contains("File.write"));
}

#[test]
fn what_a_top_level_only_loses_is_not_said_to_run_at_load() {
    let shop = shop();
    let save = "function save() { require('fs').rmSync('a'); }";
    for (top, is_at_load) in
        [("save()", true), ("Reflect.defineMetadata('a', { save }, {})", false)]
    {
        shop.write("index.js", format!("{save} {top};"));
        let answer = shop.run(&["touch", "index.js#save"]).exits(0).stdout;
        assert_eq!(answer.contains("at load"), is_at_load, "{answer}");
    }
}

#[test]
fn a_call_that_can_come_to_no_effect_that_was_lost_is_not() {
    for (setup, body) in [
        ("web.set('db', { query() {} })", "web.get('db').query()"),
        ("web.set('db', db)", "web.schema('text').check()"),
        ("", "web.schema('text').query()"),
        ("const bus = new (require('events'))(); bus.on('a', () => {})", "bus.emit('a')"),
        ("const topic = new web.Topic(); topic.watch(db.query)", "topic.watch(() => {})"),
        ("web.set('a', { test: db.query }); const all = { word: /a/ }", "all.word.test('a')"),
        ("new web.Breaker(db.query); const calm = new web.Breaker(() => {})", "calm.fire()"),
        ("web.set('db', db)", "web.get('name').split(',')"),
        ("const ready = new Promise((resolve) => resolve(db))", "(await ready).trim()"),
        ("web.set('db', db); JSON.stringify(process.env); throw db", "/a/.test(new Error('a'))"),
    ] {
        assert_eq!(verdict_after(setup, body), "index.js#go touches nothing", "{setup}");
    }
}

#[test]
fn a_function_can_get_back_what_an_earlier_call_of_it_was_passed() {
    let holder = "class Holder { constructor(it) { this.it = it; } put(it) { this.it = it; } take() { return this.it; } }";
    for (state, write, read) in [
        ("let kept", "kept = it", "kept"),
        ("const kept = {}", "kept.db = it", "kept.db"),
        ("const kept = { a() {} }, state = () => kept", "state().db = it", "state().db"),
        ("let kept = []", "kept = [...kept, it]", "kept[0]"),
        ("let kept", "kept = { it }", "kept.it"),
        ("let kept", "kept = () => it", "kept()"),
        ("let kept", "kept = new Holder(it)", "kept.take()"),
        ("const kept = new Holder()", "kept.put(it)", "kept.take()"),
    ] {
        for (end, call) in
            [(format!("return {read}"), "use().query()"), (format!("{read}.query()"), "use()")]
        {
            let setup =
                format!("{holder} {state}; function use(it) {{ if (it) {write}; {end}; }} use(db)");
            let verdict = verdict_after(&setup, call);
            assert!(verdict.contains("File.write"), "{setup}: {verdict}");
        }
    }
    let closure = "const make = (kept) => (it) => { if (it) kept = it; kept.query(); }, use = make(); use(db)";
    assert!(verdict_after(closure, "use()").contains("File.write"));

    let own = "function use(it) { const made = new Holder(it); made.take().query(); } use(db)";
    let verdict = verdict_after(&format!("{holder} {own}"), "use({ query() {} })");
    assert_eq!(verdict, "index.js#go touches nothing");
}

#[test]
fn a_function_lists_the_opaque_sites_behind_each_of_its_calls() {
    let setup = "const all = { a: (it) => require(it) }, more = { b: (it) => eval(it) }, key = `${Date.now()}`";
    let shop = shop();
    shop.write("index.js", format!("{setup};\nfunction go() {{ all[key](key); more[key](key); }}"));
    let answer = shop.run(&["touch", "index.js#go", "--verbose"]).exits(0);
    answer.prints("dynamic-import").prints("  eval");
}

#[test]
fn a_function_is_assumed_to_do_what_the_language_runs_for_it() {
    for (made, used) in [
        ("new Proxy({}, { get: db.query })", "it.a"),
        ("new Proxy({}, { set: db.query })", "it.a = 1"),
        ("{ run: new Proxy(() => {}, { apply: db.query }) }", "it.run()"),
        ("{ get a() { db.query(); } }", "JSON.stringify(it)"),
        ("{ rows: [{ toJSON: db.query }] }", "JSON.stringify(it)"),
        ("{ then: db.query }", "await it"),
        ("{ then: db.query }", "it"),
        ("{ then: db.query }", "Promise.all([it])"),
        ("{ toString: db.query }", "`${it}`"),
        ("{ valueOf: db.query }", "it * 2"),
        ("{ [Symbol.toPrimitive]: db.query }", "String(it)"),
        ("[{ toString: db.query }]", "it.join()"),
        ("class { static [Symbol.hasInstance]() { db.query(); } }", "1 instanceof it"),
        ("(function* () { db.query(); })()", "it.next()"),
        ("{ run() {}, rows: (async function* () { db.query(); })() }", "[...it.rows]"),
    ] {
        let verdict = verdict_after(&format!("const it = {made}"), used);
        assert_eq!(verdict, "index.js#go is assumed to touch File.write", "{made}");
    }
    let verdict = verdict_after("const it = new Proxy({}, { set: db.query })", "it.a");
    assert_eq!(verdict, "index.js#go touches nothing");
}

#[test]
fn to_use_what_is_open_has_the_effect_of_opening_it() {
    for (opened, used, effects) in [
        ("require('fs').createWriteStream('a')", "it.write('a')", "File.write"),
        ("require('fs').createReadStream('a')", "it.read()", "File.read"),
        ("require('tls').connect(1)", "it.end('a')", "Net.connect"),
        ("require('http').request('a')", "it.write('a')", "Net.connect"),
        ("require('http2').connect('a')", "it.request({})", "Net.connect"),
        ("new (require('node:sqlite').DatabaseSync)('a')", "it.prepare('a').all()", "File.read"),
        ("require('child_process').spawn('a')", "it.stdin.write('a')", "Process.spawn"),
        (
            "require('readline').createInterface({})",
            "it.question('a')",
            "Console.read, Console.write",
        ),
        ("{ out: require('net').connect(1) }", "(out => out.write('a'))(it.out)", "Net.connect"),
    ] {
        let verdict = verdict_after(&format!("const it = {opened}"), used);
        assert_eq!(verdict, format!("index.js#go can touch {effects}"), "{opened}");
    }
}

#[test]
fn to_use_what_is_open_adds_no_target_and_nothing_to_a_package_that_is_handed_it() {
    let shop = shop();
    shop.dependency("web", "exports.greet = (out) => out.write('a');");
    let source = "const out = require('net').connect(80, 'a.example'); out.write('b'); require('web').greet(out);";
    shop.write("index.js", source);
    let audit = shop.run(&["audit", "--entry", "index.js", "--format", "json"]).exits(0).json();
    let targets = named(&audit["modules"], "shop")["targets"].as_array().unwrap();
    assert_eq!(Vec::from_iter(targets.iter().map(|it| &it["name"])), ["a.example"]);
    assert!(strings(&named(&audit["modules"], "web")["uses"]).is_empty());
}

#[test]
fn a_folder_of_the_project_takes_the_flags_for_javascript() {
    shop().run(&["audit", "src/store", "--omit", "dev"]).exits(0).prints("src/store/disk.js");
}

#[test]
fn the_effects_of_a_long_name_do_not_wrap_under_its_end() {
    let (shop, file) = (shop(), format!("src/{}.js", "long".repeat(20)));
    shop.write(&file, "console.log(process.env.A, process.cwd()); process.exit();");
    let answer = shop.run(&["touch", &file]).exits(0).stdout;
    assert!(answer.lines().nth(1).unwrap().starts_with("    Env.read"), "{answer}");
}

#[test]
fn touch_shows_a_few_sites_unless_asked_for_more() {
    let shop = shop();
    shop.write("src/domain/price.js", "console.log();\n".repeat(10) + "process.exit();");
    let logs = |flags: &[&str]| {
        let answer = shop.run(&[&["touch", "src/domain"], flags].concat()).exits(0);
        answer.stdout.matches("performs Console.write").count()
    };
    assert_eq!([logs(&[]), logs(&["--verbose"]), logs(&["--effect", "Process"])], [3, 10, 0]);
    shop.run(&["touch", "src/domain"]).prints("and 7 more");
    shop.run(&["touch", "src/domain", "--effect", "Net"]).prints("is not seen to touch Net");
}

#[test]
fn touch_lists_a_site_once_however_many_callers_hand_it_a_built_in() {
    let shop = shop();
    let callers = "exports.a = () => stop(process); exports.b = () => stop(process);";
    shop.write("index.js", format!("const stop = (it) => it.exit(); {callers}"));
    let answer = shop.run(&["touch", "index.js#stop", "--verbose"]).exits(0).stdout;
    assert_eq!(answer.matches("performs Process.control").count(), 1, "{answer}");
}

#[test]
fn a_chain_names_the_functions_that_it_goes_through() {
    let answer = shop().run(&["why", "src/routes.js#upload", "File.write"]).exits(0);
    answer.prints("src/routes.js#upload calls src/store/disk.js#Disk.save");
}

#[test]
fn the_project_gives_way_to_its_parts_and_dependencies_stay_packages() {
    let shop = shop();
    let by = |part| shop.run(&["audit", "--by", part, "--format", "json"]);
    let names = |part| {
        let heads =
            summaries(by(part)).into_iter().map(|it| it.split(':').next().unwrap().to_owned());
        Vec::from_iter(heads).join(", ")
    };
    assert_eq!(
        names("file"),
        "file index.js, file src/domain/price.js, file src/routes.js, file src/store/disk.js, package web"
    );
    assert_eq!(
        names("folder"),
        "folder ., folder src, folder src/domain, folder src/store, package web"
    );
    assert_eq!(
        named(&by("file").json()["modules"], "src/routes.js")["routes"]["File.write"][0],
        "via"
    );

    // Each name of a view can be asked about, and gets the same answer.
    let functions = summaries(by("function"));
    assert!(functions.contains(&"function src/store/disk.js:9:28: File.read".to_owned()));
    for (module, summary) in modules(by("function")).iter().zip(functions) {
        assert_eq!(touch(&shop, module["name"].as_str().unwrap()), summary);
    }
    shop.run(&["audit", "--by", "file"])
        .prints("Your own code, by file")
        .prints("4 files and 1 package");
}

#[test]
fn an_audit_names_the_folders_with_grave_effects_and_shows_one_by_file() {
    let shop = shop();
    shop.run(&["audit"]).prints("  Uses the network  src\n  Writes files      src/store\n");
    let files = summaries(shop.run(&["audit", "src/store", "--format", "json"]));
    assert_eq!(files, ["file src/store/disk.js: File.read File.write"]);
}

#[test]
fn who_and_graph_show_parts() {
    let shop = shop();
    let who = modules(shop.run(&["who", "File.read", "--by", "function", "--format", "json"]));
    assert_eq!(Vec::from_iter(who.iter().map(|it| &it["name"])), ["src/store/disk.js:9:28"]);
    let graph = ["graph", "--by", "file", "--effect", "File.write"];
    assert_eq!(
        edges(&shop.run(&[&graph[..], &["--format", "json"]].concat())),
        [
            "src/routes.js uses src/store/disk.js: File.write",
            "src/store/disk.js uses File: File.write"
        ]
    );
    shop.run(&graph).prints("label=\"src/store\";").prints("[label=\"disk.js\"");
    let focused = shop.run(&["graph", "--focus", "src/store/disk.js#opener", "--format", "json"]);
    named(&focused.exits(0).json()["nodes"], "src/store/disk.js");
}

#[test]
fn tests_and_tool_settings_are_omitted_with_development_unless_the_product_needs_them() {
    let shop = shop();
    let manifest = r#"{ "dependencies": { "web": "1" }, "devDependencies": { "lint": "1" } }"#;
    shop.write("package.json", manifest);
    shop.write("index.js", "require('./test/seed'); require(Date());");
    let omitted =
        ["test/a.js", "src/__tests__/b.js", "src/c.spec.ts", "lint.config.js", ".lintrc.js"];
    let kept = ["test/seed.js", "src/test/page.js", "web.config.js", "app.config.js", "test.js"];
    omitted.iter().chain(&kept).for_each(|file| shop.write(file, ""));
    let is_read =
        |file: &str, flags: &[&str]| shop.run(&[&["touch", file], flags].concat()).status == 0;
    assert!(omitted.iter().all(|file| is_read(file, &[])));
    let read = omitted.iter().chain(&kept).filter(|file| is_read(file, &["--omit", "dev"]));
    assert_eq!(Vec::from_iter(read.copied()), kept);
}

#[test]
fn the_library_takes_the_same_names() {
    let shop = shop();
    let audit = capscope::Project::open(shop.path()).analyse().unwrap();
    assert_eq!(audit.module("src/store/disk.js#Disk").unwrap().uses, ["File.write"]);
    let sites = audit.sites("src/routes.js#upload").unwrap();
    assert!(sites.iter().any(|it| it.through.as_deref() == Some("src/store/disk.js")));
    assert_eq!(audit.module("src/routes").unwrap_err().help()[0], "did you mean `src/routes.js`?");
    let by_folder = audit.by(capscope::By::Folder).unwrap();
    assert_eq!(by_folder.modules()[0].kind, "folder");
    assert_eq!(by_folder.why("src/store/disk.js:4", "File").unwrap().len(), 1);
}
