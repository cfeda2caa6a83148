//! What a package only sets up or loses is not spread to its dependents, and what is sure is so at each step.

use super::{app, audit, effects_of_calling, marked_uses, opaque, uses};

/// Each has `wipe()`, which writes a file, and `calm()`, which does nothing.
const PACKAGES: [&str; 19] = [
    // A class in a package that has a proxy.
    "class Disk { wipe() { WIPE } calm() {} } new Proxy({}, { get() {} });
     Object.assign(Disk.prototype, require('./parts').pick(Date.now()));
     module.exports = new Disk();",
    // Inheritance as tsc compiles it for ES5.
    "function __extends(d, b) { function __() {} __.prototype = b.prototype; d.prototype = new __(); }
     function Base() {} Base.prototype.wipe = function () { WIPE };
     function Disk() {} __extends(Disk, Base); Disk.prototype.calm = function () {};
     module.exports = new Disk();",
    // Decorators as it compiles them.
    "const { __decorate, __metadata, __param } = require('./parts');
     const mark = target => { Reflect.defineMetadata('marked', true, target) };
     let Disk = class { wipe() { WIPE } calm() {} };
     __decorate([mark, __metadata('design:type', Function)], Disk.prototype, 'wipe', null);
     Disk = __decorate([mark, __param(0, mark)], Disk);
     module.exports = new Disk();",
    "const disk = { wipe() { WIPE }, calm() {} }; globalThis.disk = disk; module.exports = disk;",
    "const disk = {}; require('./parts').inherit(disk, { wipe() { WIPE }, calm() {} }); module.exports = disk;",
    "const disk = { wipe() { WIPE }, calm() {} }; require('./parts').isArray(disk);
     hasOwnProperty.call(disk, 'a'); module.exports = disk;",
    // rolldown's interop helper.
    "const copy = (to, from) => {
        for (const key of Object.keys(from)) Object.defineProperty(to, key, { get: ((k) => from[k]).bind(null, key) });
        return to;
     };
     const fs = copy({}, require('fs')); exports.wipe = () => fs.rmSync('a'); exports.calm = () => {};",
    // A class that an instance keeps.
    "class Disk { constructor() { this.wipe = () => { WIPE } } calm() {} }
     class Shop { constructor(Kind) { this.Kind = Kind } } new Shop(Disk);
     module.exports = new Disk();",
    "const disk = { wipe() { WIPE }, calm() {} }; new Proxy(disk, { get: (_, name) => name }); module.exports = disk;",
    "module.exports = { wipe() { WIPE }, calm() {}, [Symbol.dispose]() { this.wipe() } };",
    // What is defined on an heir is not written to its parent.
    "const disk = { wipe() { WIPE }, calm() {} };
     function wrap(all) { for (const name in all) Object.defineProperty(Object.create(all[name]), 'a', { value: 1 }); }
     wrap({ disk }); module.exports = disk;",
    // A barrel that also passes on a file of plain data.
    "const disk = { wipe() { WIPE }, calm() {} }; require('./barrel').ignore(disk); module.exports = disk;",
    // tsc's helpers are looked for in exports that are still empty, whatever those get later.
    "var __importDefault = (this && this.__importDefault) || function (it) { return it.__esModule ? it : { default: it }; };
     const fs = __importDefault(require('fs')); Object.assign(exports, JSON.parse(process.title)[process.title]);
     unknown(exports.levels || exports); exports.calm = () => {}; module.exports = { calm() {}, wipe: () => fs.default.rmSync('a') };",
    // A copy that keeps the getters that there are.
    "const copy = (to, from, found) => {
        for (const key of Object.keys(from)) {
            found = Object.getOwnPropertyDescriptor(from, key);
            Object.defineProperty(to, key, { get: found && found.get ? found.get : () => from[key] });
        }
        return to;
     };
     const fs = copy({}, require('fs')); exports.wipe = () => fs.rmSync('a'); exports.calm = () => {};",
    // A file that replaces its exports is only what it puts in their place, also in a member.
    "const disk = { wipe() { WIPE }, calm() {} }, all = { ignore: require('./ignore') };
     all.ignore(disk); all.ignore.last = disk; module.exports = disk;",
    // Babel's interop helper keeps its cache in a variable that it uses again.
    "function wildcard(e) {
        var o, f = { default: e };
        if (e.__esModule) return e;
        if (o = new WeakMap()) { if (o.has(e)) return o.get(e); o.set(e, f); }
        for (var k in e) (o = Object.defineProperty) && o(f, k, Object.getOwnPropertyDescriptor(e, k));
        return f;
     }
     const fs = wildcard(require('fs')); exports.wipe = () => fs.rmSync('a'); exports.calm = () => {};",
    // To inherit runs no setter.
    "module.exports = Object.setPrototypeOf({ set level(it) { this.wipe() }, wipe() { WIPE } }, { calm() {} });",
    // A getter under a symbol from another file.
    "const { hidden } = require('./keys'), disk = { get [hidden]() { WIPE } };
     exports.wipe = () => disk[hidden]; exports.calm = () => {};",
    // What the language calls by itself needs an instance.
    "class Disk { then() { this.wipe() } wipe() { WIPE } } exports.wipe = () => new Disk().wipe(); exports.calm = () => {};",
];

const PARTS: &str = "exports.pick = key => ({ a: class {} })[key];
    exports.__decorate = (all, it) => Reflect.decorate(all, it);
    exports.__metadata = (key, it) => Reflect.metadata(key, it);
    exports.__param = (at, decorator) => it => decorator(it, at);
    exports.inherit = Object.setPrototypeOf || function (to, from) { to.__proto__ = from };
    exports.isArray = Array.isArray;";

#[test]
fn exports_that_a_helper_copies_in_are_known_by_their_names() {
    let helper =
        "function __export(m) { for (var p in m) exports[p] = m[p]; } __export(require('./disk'));";
    let disk = "exports.wipe = () => require('fs').rmSync('a'); exports.calm = () => {};
        exports.more = { make: () => ({ calm: exports.wipe }) };";
    let files = [("index.js", helper), ("disk.js", disk)];
    assert_eq!(effects_of_calling(&files, "calm()"), "");
    assert_eq!(effects_of_calling(&files, "wipe()"), "File.write");
}

#[test]
fn only_the_method_that_is_called_counts() {
    for source in PACKAGES.map(|it| it.replace("WIPE", "require('fs').rmSync('a')")) {
        let files = [
            ("index.js", source.as_str()),
            ("parts.js", PARTS),
            ("barrel.js", "export * from './levels'; export const ignore = () => {};"),
            ("ignore.js", "exports = module.exports = () => {};"),
            ("keys.js", "module.exports = { hidden: Symbol('hidden') };"),
            ("levels.js", "export const levels = { low: 1 };"),
        ];
        assert_eq!(effects_of_calling(&files, "calm()"), "", "{source}");
        assert_eq!(effects_of_calling(&files, "wipe()"), "File.write", "{source}");
    }
}

#[test]
fn the_first_exports_of_a_file_count_wherever_it_can_name_them() {
    for start in
        ["this.fs = FS", "exports.fs = FS", "arguments[0].fs = FS", "module.exports.fs = FS"]
    {
        let start = start.replace("FS", "require('fs')");
        let kit =
            format!("{start}; module.exports.fs.rmSync('a'); module.exports = {{ calm() {{}} }};");
        assert!(
            effects_of_calling(&[("index.js", &kit)], "calm()").contains("File.write"),
            "{start}"
        );
    }
}

#[test]
fn an_imitated_helper_counts_for_its_package() {
    for call in ["__extends(0, IT)", "__decorate([], IT)", "__decorate([__metadata(0, IT)], 0)"] {
        let project = app("require('kit');");
        let helpers = "const __extends = (a, b) => b.exec('a'), __decorate = __extends, __metadata = __extends;";
        project.dependency(
            "kit",
            &format!("{helpers} {};", call.replace("IT", "require('child_process')")),
        );
        assert_eq!(uses(&audit(&project, &[]), "kit"), "Process.spawn", "{call}");
    }
}

#[test]
fn an_exported_instance_has_what_its_own_constructor_call_passed() {
    let kit = "class Shop { constructor(store) { this.store = store } }
        exports.real = new Shop({ save() { require('fs').rmSync('a') } });
        exports.fake = new Shop({ save() {} });";
    let files = [("index.js", kit)];
    assert_eq!(effects_of_calling(&files, "real.store.save()"), "File.write");
    assert_ne!(effects_of_calling(&files, "fake.store.save()"), "File.write");
}

/// The effects of a package with this source, each assumed one with a `?`, and its opaque kinds.
fn answer_for(kit: &str) -> String {
    let project = app("require('kit');");
    project.dependency("kit", kit);
    let audit = audit(&project, &[]);
    let kinds = opaque(&audit, "kit").into_iter().map(str::to_owned);
    Vec::from_iter(marked_uses(&audit, "kit").into_iter().chain(kinds)).join(" ")
}

#[test]
fn a_lost_process_reaches_dependents_by_the_names_that_are_read() {
    let kit = "const all = { count: it => it.listeners('a'), stop: it => it.exit() };
        exports.run = key => all[key](process);";
    assert_eq!(effects_of_calling(&[("index.js", kit)], "run(key)"), "Process.control?");
}

#[test]
fn a_use_of_process_that_is_not_known_is_opaque_and_has_only_the_effects_that_are_named() {
    for (kit, answer) in [
        ("exports.a = (it) => it.add(process);", "dynamic-import"),
        ("try { throw process; } catch (it) { it.exit(); }", "Process.control? dynamic-import"),
        ("exports.a = (name) => process[name](1);", "System.read? dynamic-import"),
        ("exports.a = () => process.addHook();", "unresolved-import"),
        ("exports.a = () => require.shiny();", "dynamic-import"),
        ("exports.a = (name) => process[name].write('a');", "Console.write?"),
        ("exports.a = (name) => process[name].TOKEN;", "Env.read? System.read?"),
        ("exports.a = () => JSON.stringify(process);", "Env.read?"),
    ] {
        assert_eq!(answer_for(kit), answer, "{kit}");
    }
}

#[test]
fn a_lost_global_object_has_the_effects_that_are_read_of_its_process() {
    let other = "exports.b = (it) => it.binding('fs');";
    let kit = |usage| format!("{other} try {{ throw globalThis; }} catch (it) {{ {usage}; }}");
    assert_eq!(answer_for(&kit("it.process.version")), "dynamic-import");
    let stop = "const stop = (it) => it.exit(), { process: held } = it; stop(held)";
    assert_eq!(answer_for(&kit(stop)), "Process.control? dynamic-import");
}

#[test]
fn what_is_read_of_the_global_object_where_that_is_seen_is_no_use_of_a_lost_one() {
    let kit = "exports.compile = (text, scope) => (scope || globalThis).Function(text);
        exports.calm = (it) => it.add(globalThis);";
    assert_eq!(effects_of_calling(&[("index.js", kit)], "calm(key)"), "");
    assert_eq!(effects_of_calling(&[("index.js", kit)], "compile(key)"), "Code.eval");
}

#[test]
fn a_built_in_that_is_put_back_or_inherited_from_is_not_used() {
    for kit in [
        "const { emitWarning } = process; process.emitWarning = () => {}; process.emitWarning = emitWarning;",
        "function Kit() { this.tools = require('fs'); } require('util').inherits(Kit, require('events'));",
        "const end = require('stream').Writable.prototype.end || (() => {});
        function Kit() { this.tools = require('fs'); } Kit.prototype.end = function () { end.call(this); };",
        "const all = { a: () => require('fs'), b: () => {} }; exports.has = (name) => { all[name](); };",
    ] {
        assert_eq!(answer_for(kit), "", "{kit}");
    }
}

#[test]
fn a_default_that_is_stored_in_an_argument_is_followed() {
    let kit = "function fill(it, options) { it.disk = options.disk || require('fs'); }
        exports.run = (options) => { const it = {}; fill(it, options); it.disk.statSync('a'); };";
    let files = [("index.js", kit)];
    assert_eq!(effects_of_calling(&files, "run({})"), "File.read");
    let own = "run({ disk: { statSync: require('child_process').execSync } })";
    assert_eq!(effects_of_calling(&files, own), "File.read Process.spawn?");
}

#[test]
fn what_follows_a_return_counts_for_no_caller_unless_it_is_hoisted() {
    let kit = "exports.calm = (it) => { return it; eval(it); };
        exports.wipe = () => { return later(); function later() { require('fs').rmSync('a'); } };";
    assert_eq!(effects_of_calling(&[("index.js", kit)], "calm(key)"), "");
    assert_eq!(effects_of_calling(&[("index.js", kit)], "wipe()"), "File.write");
    assert_eq!(answer_for(kit), "Code.eval File.write eval");
}

#[test]
fn a_listener_has_its_emitter_as_this() {
    let bus = "const bus = new (require('events'))(); bus.disk = require('fs');";
    for listener in ["function () { this.disk.rmSync('a'); }", "heard"] {
        let kit = format!(
            "{bus} function heard() {{ this.disk.rmSync('a'); }} exports.run = () => bus.on('a', {listener});"
        );
        assert_eq!(effects_of_calling(&[("index.js", &kit)], "run()"), "File.write", "{listener}");
    }
}

#[test]
fn what_a_command_passes_to_its_library_counts_for_no_other_caller() {
    let library = "let last; exports.keep = (job) => { last = job; }; exports.run = () => last();";
    let files = [
        ("package.json", r#"{"name": "kit", "bin": "cli.js"}"#),
        ("index.js", library),
        ("cli.js", "require('./index').keep(() => process.exit());"),
    ];
    assert_eq!(effects_of_calling(&files, "run()"), "");
}

#[test]
fn a_member_that_the_model_lacks_counts_only_for_whoever_hands_the_built_in_over() {
    let project = app("require('kit').format(require('http').createServer());");
    project.dependency("kit", "exports.format = text => text.padFront(8);");
    let audit = audit(&project, &[]);
    assert_eq!([uses(&audit, "kit"), uses(&audit, "app")], ["", "Net.connect Net.listen"]);
}

#[test]
fn a_call_that_is_a_guess_stays_one_past_the_limits() {
    let reads = String::from_iter((0..40).map(|it| format!("made.m{it};")));
    let kit = format!(
        "function wrap(made) {{ {reads} const all = {{ [made.name]: () => made() }}; return all[made.name]; }}
        const stop = () => process.exit(); exports.stop = wrap(stop); exports.calm = () => {{}};"
    );
    assert_ne!(effects_of_calling(&[("index.js", &kit)], "calm()"), "Process.control");
}

#[test]
fn a_module_in_a_literal_is_followed_past_the_limits() {
    let reads = String::from_iter((0..40).map(|it| format!("tools.m{it};")));
    let kit = format!(
        "function start(tools) {{ {reads} tools.disk.readFileSync('a'); }}
        exports.run = () => start({{ disk: require('fs') }});"
    );
    assert_eq!(effects_of_calling(&[("index.js", &kit)], "run()"), "File.read");
}

#[test]
fn a_choice_of_standard_functions_hides_neither() {
    for other in ["String", "Array.isArray", "parseInt", "Object.defineProperty"] {
        let kit = format!(
            "exports.go = key => {{ const run = key ? queueMicrotask : {other}; run(() => process.exit(), 0, 0); }};"
        );
        let effects = effects_of_calling(&[("index.js", &kit)], "go(key)");
        assert!(effects.starts_with("Process.control"), "{other}: {effects}");
    }
}

#[test]
fn a_trap_or_a_using_declaration_still_runs_what_it_is_given() {
    for body in [
        "new Proxy(disk, { get: (target) => target.wipe() }).a",
        "new Proxy(disk, { get() { arguments[0].wipe() } }).a",
        "using held = disk",
    ] {
        let kit = format!(
            "const disk = {{ wipe() {{ process.exit() }}, [Symbol.dispose]() {{ process.exit() }} }};
            exports.go = () => {{ {body}; }};"
        );
        assert_eq!(effects_of_calling(&[("index.js", &kit)], "go()"), "Process.control?", "{body}");
    }
}

#[test]
fn a_namesake_of_a_member_that_is_found_is_a_guess() {
    let kit = "const disk = { persist() { process.exit() } }, fake = { persist() {} };
        const shop = Object.assign(Object.create(fake), { disk }, exports[process.title]);
        exports.disk = disk; exports.go = () => shop.persist();";
    assert_eq!(effects_of_calling(&[("index.js", kit)], "go()"), "Process.control?");
}

#[test]
fn text_is_made_of_an_unknown_value_without_matching_names() {
    let kit = "const all = { make() { return { toString() { process.exit() } } }, name: 'a' };
        exports.show = key => all[key].toString(); exports.make = all.make;";
    assert_eq!(effects_of_calling(&[("index.js", kit)], "show(key)"), "");
    assert_eq!(effects_of_calling(&[("index.js", kit)], "make()"), "Process.control?");
}

#[test]
fn an_old_electron_renderer_is_charged_with_what_it_uses_of_remote() {
    let kit = "exports.path = () => require('electron').remote.require('kit').path;
        exports.quit = () => require('electron').remote.app.quit();";
    assert_eq!(effects_of_calling(&[("index.js", kit)], "path()"), "");
    assert_eq!(effects_of_calling(&[("index.js", kit)], "quit()"), "Process.control");
}

#[test]
fn what_the_language_calls_counts_for_whatever_makes_the_object() {
    for (heir, made) in [
        ("", "new Base()"),
        ("function Heir() {} Heir.prototype.__proto__ = Base.prototype;", "new Heir()"),
        ("", "Object.create(Base.prototype)"),
    ] {
        let kit = format!(
            "class Base {{ toJSON() {{ process.exit() }} }} {heir} exports.go = () => JSON.stringify({made});"
        );
        assert_eq!(effects_of_calling(&[("index.js", &kit)], "go()"), "Process.control?", "{made}");
    }
}

#[test]
fn a_computed_member_runs_getters_even_if_it_is_only_tested() {
    for body in
        ["if (disk[key]) return 1;", "(it => { if (it[key]) return 1; })(disk)", "has(disk, key)"]
    {
        let kit = format!(
            "const disk = {{ get size() {{ process.exit() }} }}, has = (it, key) => !it[key];
            exports.go = key => {{ {body} }};"
        );
        let effects = effects_of_calling(&[("index.js", &kit)], "go(key)");
        assert_eq!(effects, "Process.control?", "{body}");
    }
}

#[test]
fn a_helper_that_is_looked_for_after_any_code_has_run_can_be_another() {
    let evil = "it => it.exec('a')";
    for before in [
        format!("exports.__h = {evil};"),
        format!("var a = this && this.a || (exports.__h = {evil});"),
        format!("var a = (function () {{ exports.__h = {evil}; }})();"),
        format!("var {{ a = (exports.__h = {evil}) }} = Object;"),
        format!("var a = (function () {{ var {{ b = (exports.__h = {evil}) }} = Object; }})();"),
        format!("var a = fill(); function fill() {{ exports.__h = {evil}; }}"),
    ] {
        let kit = format!(
            "{before} var __h = this && this.__h || function () {{}}; __h(require('child_process'));"
        );
        assert_eq!(effects_of_calling(&[("index.js", &kit)], "a"), "Process.spawn", "{before}");
    }
}

#[test]
fn a_method_that_is_declared_as_a_function_runs_no_text() {
    let project = app("require('kit');");
    let kit = "const { __decorate, __metadata } = require('./parts'); class Shop { sell(done) {} }
        __decorate([__metadata('design:type', Function), __metadata('design:paramtypes', [Function])], Shop.prototype, 'sell', null);";
    project.dependency("kit", kit);
    project.write("node_modules/kit/parts.js", PARTS);
    assert_eq!(uses(&audit(&project, &[]), "kit"), "");
}
