//! A call that picks its function at run time is sure only of what it does whichever that is.

use super::{app, audit, effects_of_calling, uses};

fn calling(kit: &str, call: &str) -> String {
    let kit = kit.replace("WIPE", "require('fs').rmSync('a')");
    effects_of_calling(&[("index.js", &kit)], call)
}

#[test]
fn what_all_the_functions_of_a_table_do_is_sure() {
    let run = "exports.run = (name) => ways[name]();";
    for (entries, effects) in [
        ("a() { WIPE }, b() { WIPE; fetch('a') }, title: 'c', d: {}", "File.write Net.connect?"),
        ("a() { WIPE }, b() { WIPE }, c() {}", "File.write?"),
        ("a() { WIPE }, b() { WIPE }, c: Math.max", "File.write?"),
        ("a() { WIPE }, b() { WIPE }, [Date.now() + 'c']() {}", "File.write?"),
    ] {
        let kit = format!("const ways = {{ {entries} }}; {run}");
        assert_eq!(calling(&kit, "run(key)"), effects, "{entries}");
    }
}

const EACH: &str =
    "function each(all, visit) { for (const name in all) visit.apply(null, [all[name], name]); }";

#[test]
fn a_helper_that_visits_a_list_of_names_defines_those() {
    let kit = format!("{EACH} each(['get', 'put'], (name) => {{ exports[name] = () => WIPE; }});");
    assert_eq!(calling(&kit, "put()"), "File.write");
    assert_eq!(calling(&kit, "other()"), "File.write?");
}

#[test]
fn a_helper_that_visits_the_members_of_an_object_copies_those() {
    for copy in ["to[name] = it", "Object.defineProperty(to, name, { value: it })"] {
        let kit = format!(
            "{EACH} function extend(to, from) {{ each(from, (it, name) => {{ {copy}; }}); }}
             const disk = {{}}; extend(disk, {{ wipe() {{ WIPE }} }}); module.exports = disk;"
        );
        assert_eq!(calling(&kit, "wipe()"), "File.write", "{copy}");
    }
}

#[test]
fn a_large_method_surely_calls_the_hook_of_the_subclass_that_it_is_called_on() {
    let busy = String::from_iter((0..40).map(|it| format!("this.part{it}.start();")));
    let kit = format!(
        "class Job {{ run() {{ {busy} this.step(); }} step() {{ this.work(); }} work() {{}} }}
         class Wipe extends Job {{ work() {{ WIPE }} }}
         class Calm extends Job {{ work() {{}} }}
         exports.wipe = () => new Wipe(); exports.calm = () => new Calm();"
    );
    assert_eq!(calling(&kit, "wipe().run()"), "File.write");
    assert_ne!(calling(&kit, "calm().run()"), "File.write");
}

#[test]
fn a_branch_that_waits_for_arguments_is_a_guess_for_a_call_without_any() {
    let kit = "const pool = { open(name) { if (arguments.length > 0) WIPE; } };
        const start = (it) => it.open();
        exports.bare = () => pool.open(); exports.handed = () => start(pool); exports.named = () => pool.open('a');";
    assert_eq!(calling(kit, "bare()"), "File.write?");
    assert_eq!(calling(kit, "handed()"), "File.write?");
    assert_eq!(calling(kit, "named()"), "File.write");
}

#[test]
fn a_picked_global_runs_no_text_unless_it_is_given_something() {
    for (arguments, effects) in [("", ""), ("name", "Code.eval")] {
        let project = app("require('kit');");
        let kit = format!("exports.make = (name) => new globalThis[name]({arguments});");
        project.dependency("kit", &kit);
        let audit = audit(&project, &[]);
        assert_eq!(uses(&audit, "kit"), effects);
        assert_eq!(super::named(&audit["modules"], "kit")["opaque"][0]["kind"], "dynamic-import");
    }
}
