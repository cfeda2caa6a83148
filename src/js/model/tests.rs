//! The rules that hold across the whole model, and what the keys of a model file mean.

use super::{Builtin, BuiltinId, BuiltinKind, HARMLESS, Model, Role};
use crate::effect::EffectSet;

use crate::source::SourceFile;

fn node() -> Model {
    Model::new(&[]).unwrap()
}

fn extended(text: &str) -> Model {
    let file = SourceFile::new(String::new(), String::new(), text.into());
    Model::new(&[file]).unwrap()
}

/// Follows a path from a module or else a global. Its steps are names, `()` for a result, `=>` for
/// what a callback is given, and `[]` for a computed member.
fn find(model: &Model, path: &str) -> BuiltinId {
    let mut steps = path.split_whitespace();
    let first = steps.next().unwrap();
    let start = model.module(first).map(|(id, _)| id).or(model.member(model.global, first));
    steps.fold(start.unwrap(), |id, step| {
        let at = &model.builtins[id];
        let next = match step {
            "()" => at.returns,
            "=>" => at.passes,
            "[]" => at.any,
            name => model.member(id, name).or(at.others),
        };
        next.filter(|_| at.has_authority).unwrap_or(HARMLESS)
    })
}

fn at<'a>(model: &'a Model, path: &str) -> &'a Builtin {
    &model.builtins[find(model, path)]
}

/// Whether a call of it is an opaque site, with no list of effects.
fn is_opaque(stand_in: &Builtin) -> bool {
    stand_in.role == Some(Role::Loader) && stand_in.calls.is_empty()
}

fn names(model: &Model, effects: &EffectSet) -> String {
    Vec::from_iter(effects.iter().map(|effect| model.effects.name(effect))).join(" ")
}

/// What each call performs, with a `?` if that is assumed.
#[track_caller]
fn assert_calls(model: &Model, cases: &[(&str, &str)]) {
    for &(path, expected) in cases {
        let value = at(model, path);
        let doubt = if value.kind == BuiltinKind::Described { "" } else { "?" };
        assert_eq!(names(model, &value.calls) + doubt, expected, "{path}");
    }
}

fn is_stand_in(value: &Builtin) -> bool {
    !matches!(value.kind, BuiltinKind::Described | BuiltinKind::Namesake)
}

fn described(model: &Model) -> impl Iterator<Item = (BuiltinId, &Builtin)> {
    model.builtins.iter_enumerated().filter(|(_, it)| it.has_authority && !is_stand_in(it))
}

#[test]
fn a_method_that_returns_its_receiver_loses_nothing() {
    let model = node();
    // A member that marks each kind of object, and the methods of that kind that return `this`.
    let kinds = [
        (
            "emit",
            "addListener off on once prependListener prependOnceListener removeAllListeners
            removeListener setMaxListeners",
        ),
        (
            "pipe",
            "destroy end pause ref resetAndDestroy resume setDefaultEncoding setEncoding
            setKeepAlive setNoDelay setTimeout setTypeOfService unpipe unref wrap",
        ),
        ("encrypted", "connect"),
        ("listening", "close getConnections listen ref setTimeout unref"),
        ("getHeader", "appendHeader setHeader setHeaders writeHead"),
        ("setBroadcast", "bind close ref unref"),
        ("isRaw", "setRawMode"),
        ("isDead", "disconnect"),
    ];
    for (mark, methods) in kinds {
        let owners = Vec::from_iter(described(&model).filter(|it| it.1.members.contains_key(mark)));
        assert!(!owners.is_empty(), "{mark}");
        for (id, owner) in owners {
            for name in methods.split_whitespace() {
                let method = &model.builtins[owner.members[name]];
                assert!(
                    method.has_authority && method.returns == Some(id),
                    "{}.{name}",
                    owner.name
                );
            }
        }
    }
}

#[test]
fn an_unlisted_member_of_a_powerful_built_in_is_never_harmless() {
    let model = node();
    // docs/model.md says of each why it is an exception.
    let exceptions = [
        "dom.media",
        "dom.script",
        "electron.window",
        "fs.reading",
        "fs.writing",
        "global",
        "http2.session",
        "import.meta",
        "navigator",
        "process.env",
        "readline.prompt",
        "spawned.input",
        "sqlite.statement",
    ];
    // So are the small namespaces of other runtimes, which list only their members with effects.
    let namespaces = ["Bun.", "Deno.", "bun:", "caches", "electron.", "navigator."];
    let is_namespace = |name: &str| {
        !exceptions.contains(&name) && namespaces.iter().any(|it| name.starts_with(it))
    };
    let mut closed = Vec::new();
    for (_, owner) in described(&model) {
        match owner.others.map(|id| &model.builtins[id]) {
            Some(other) if owner.is_opaque => assert!(is_opaque(other), "{}", owner.name),
            Some(other) if is_stand_in(other) => {
                assert_eq!((&other.calls, &other.escapes), (&owner.allows, &owner.escapes));
                assert!(!other.calls.is_empty() || other.role.is_some(), "{}", owner.name);
                assert!(other.read.is_empty() && other.get.is_empty() && other.set.is_empty());
            }
            Some(other) => assert!(other.has_authority, "{}", owner.name),
            // A plain function has only the members of every function.
            None if owner.members.contains_key("prototype") => {
                assert!(model.builtins[owner.any.unwrap()].has_authority, "{}", owner.name);
            }
            None if owner.members.is_empty() && owner.get.is_empty() => {}
            None if owner.lists_all || is_namespace(&owner.name) => {}
            None => closed.push(owner.name.as_str()),
        }
    }
    closed.sort_unstable();
    assert_eq!(closed, exceptions);
}

#[test]
fn what_a_stand_in_gives_is_a_stand_in() {
    let model = node();
    for (_, owner) in described(&model).filter(|(_, it)| it.others.is_some()) {
        let values = [owner.others, owner.any].map(|id| &model.builtins[id.unwrap()]);
        for value in values.into_iter().filter(|it| is_stand_in(it)) {
            for next in [value.returns, value.others, value.any] {
                let id = next.unwrap_or_else(|| panic!("{} gives nothing", value.name));
                let next = &model.builtins[id];
                assert!(is_stand_in(next) && next.has_authority);
                assert!(if owner.is_opaque { is_opaque(next) } else { next.calls == owner.allows });
                assert_eq!([next.returns, next.others, next.any], [Some(id); 3], "{}", next.name);
            }
        }
    }
}

#[test]
fn a_computed_member_does_what_any_member_does() {
    let model = node();
    for (_, owner) in described(&model).filter(|(_, it)| it.any != it.others) {
        let any = &model.builtins[owner.any.unwrap()];
        let members = owner.members.iter().filter(|(name, _)| *name != "default");
        let members =
            members.filter(|it| owner.computed.is_empty() || owner.computed.contains(it.0));
        let members = members.map(|(_, &id)| &model.builtins[id]);
        for member in members.filter(|it| it.kind == BuiltinKind::Described) {
            let stands_for_all = owner.name == "global" && any.role == Some(Role::Loader)
                || owner.is_opaque && is_opaque(any);
            assert!(stands_for_all || member.calls.less(&any.calls).is_empty(), "{}", member.name);
            assert!(member.returns.is_none() || any.returns.is_some(), "{}", member.name);
        }
    }
    assert_calls(
        &model,
        &[
            ("process [] on", "Console.read?"),
            ("process [] write", "Console.write?"),
            ("net [] () connect", "Net.connect Net.listen?"),
            ("fs rmSync prototype constructor", "File.write?"),
            ("globalThis []", "Code.eval?"),
            ("globalThis [] prototype slice", ""),
        ],
    );
}

#[test]
fn results_and_the_arguments_of_callbacks_keep_their_authority() {
    let model = node();
    assert_calls(
        &model,
        &[
            ("net Socket () pause () connect", "Net.connect"),
            ("process stdin setEncoding () reduce", "Console.read"),
            ("node:test test run", "Process.spawn"),
            ("node:test test => assert fileSnapshot", "File.read File.write"),
            ("child_process spawn () on () kill", "Process.control"),
            ("cluster fork () process kill", "Process.control"),
            ("https request () socket connect", "Net.connect"),
            ("https request () on => connect", "Net.connect"),
            ("http createServer => socket connect", "Net.connect"),
            ("net createServer () on => server listen", "Net.listen"),
            ("http2 createServer () listen () on => respondWithFile", "File.read"),
            ("dns promises Resolver () resolve4", "Net.connect"),
            ("vm Script () constructor", "Code.eval"),
            ("util debuglog ()", "Console.write"),
            ("net Socket () _handle connect", "Net.connect"),
        ],
    );
    assert_eq!(at(&model, "process on () getBuiltinModule").role, Some(Role::Require));
    assert_eq!(names(&model, &at(&model, "module wrapper").set), "Code.eval");
}

#[test]
fn ordinary_code_stays_quiet() {
    let model = node();
    for path in [
        "http createServer => headers host split",
        "http createServer => writeHead () end",
        "http createServer () on => message includes",
        "http get => on => toString",
        "net Socket () hasOwnProperty",
        "child_process exec () stdout on",
        "process stdout on () getWindowSize",
        "tty WriteStream prototype hasColors",
        "vm Script () runInThisContext",
        "module createRequire () resolve paths",
        "Function prototype toString",
        "crypto createHash",
    ] {
        assert_calls(&model, &[(path, "")]);
    }
    for path in ["http createServer => session", "child_process spawn () tag"] {
        assert_eq!(names(&model, &at(&model, path).escapes), "", "{path}");
    }
    assert!(!at(&model, "process off").escapes.contains(model.effect("Code.native").unwrap()));
}

#[test]
fn only_listed_bindings_are_harmless() {
    let model = extended("harmless-bindings = ['icu']");
    assert_eq!(at(&model, "process binding").role, Some(Role::Binding));
    let harmless = ["buffer", "icu", "fs", "spawn_sync"].map(|it| model.is_harmless_binding(it));
    assert_eq!(harmless, [true, true, false, false]);
}

#[test]
fn a_file_can_chain_pass_and_replace() {
    let model = extended(
        r#"
        effects.Db = ["query"]
        object.Socket.harmless = ["pause"]
        object.Base = { like = "Emitter", chains = ["use"], "Db.query" = ["run"] }
        object.Pool = { like = "Base", others = "harmless", "Db.query" = ["drain"] }
        module.db.members.open = { returns = "Pool", passes = "Base" }
        global.members.Deno."Process.control" = ["halt"]
        global.members.Host."Process.control" = ["exit"]"#,
    );
    assert_calls(
        &model,
        &[
            ("db open () on () use () drain", "Db.query"),
            ("db open () other", ""),
            ("db open => use () drain", "Db.query?"),
            ("net Socket () pause () connect", ""),
            ("Host other", ""),
            ("Deno halt", "Process.control"),
            ("Deno remove", "File.write"),
        ],
    );
}

#[test]
fn loops_in_a_file_end() {
    let model = extended(
        r#"
        module.a = { like = "b", "File.read" = ["read"], members.inner.like = "a" }
        module.b = { like = "a", "File.write" = ["write"] }"#,
    );
    assert_calls(&model, &[("a inner inner write", "File.write"), ("b read", "File.read")]);
}
