//! The effects of calling, reading or writing a built-in, by the model and the constant arguments.

use crate::analysis::OpaqueKind;
use crate::effect::EffectSet;
use crate::graph::Guess;
use crate::js::facts::{Access, Call, Constants, Load};
use crate::js::model::{Builtin, BuiltinId, BuiltinKind, Role, Target};
use crate::js::names::{Key, Name};
use crate::js::world::World;

#[derive(Clone, Debug, Default)]
pub struct Operation {
    pub effects: EffectSet,
    /// Those of them that depend on an argument which is not known.
    pub assumed: EffectSet,
    /// Its target, if that is one constant.
    pub literal: Option<Name>,
    pub opacity: Opacity,
}

impl Operation {
    pub fn of(effects: EffectSet) -> Self {
        Self { effects, ..Self::default() }
    }
}

/// Why a site is opaque, if it is.
pub type Opacity = Option<(OpaqueKind, String)>;

const HANDED: &str = "is handed";
const PICKED: &str = "is picked at run time";

/// Whether the cause of an opaque site says only that the built-in may run there.
pub fn is_doubtful_cause(cause: &str) -> bool {
    cause.contains(HANDED) || cause.contains(PICKED)
}

pub fn guess_of(builtin: &Builtin) -> Option<Guess> {
    match builtin.kind {
        BuiltinKind::Described => None,
        BuiltinKind::Namesake => Some(Guess::NameMatch),
        _ => Some(Guess::UnknownMember),
    }
}

/// `has_callback` says whether the second argument is a function.
pub fn of_call(world: &World, callee: &Builtin, call: &Call, has_callback: bool) -> Operation {
    let (model, none) = (world.model, Constants::default());
    let constants = call.constants.as_deref().unwrap_or(&none);
    let all_first = |test: &dyn Fn(&str) -> bool| {
        !constants.first.is_empty() && constants.first.iter().all(|&it| test(world.names.text(it)))
    };
    let is_harmless = match callee.role {
        Some(Role::Eval) => constants.is_harmless_code,
        Some(Role::Setter) => call.count == 0,
        Some(Role::Signal) => all_first(&|name| !name.starts_with("SIG")),
        Some(Role::Binding) => all_first(&|name| model.is_harmless_binding(name)),
        Some(Role::Require) => {
            constants.is_imported || all_first(&|name| model.module(name).is_some())
        }
        _ => false,
    };
    if is_harmless || all_first(&|text| callee.harmless_with.iter().any(|it| text.starts_with(it)))
    {
        return Operation::default();
    }
    if !callee.continues.is_empty() {
        return Operation {
            literal: Some(Name::OPENED),
            ..Operation::of(callee.continues.clone())
        };
    }
    let is_eval = callee.role == Some(Role::Worker) && constants.asks_for_eval;
    let access = match callee.role {
        Some(Role::Open) if call.count < 2 || has_callback => Some(Access::Read),
        Some(Role::Open) => constants.flags.or(Some(Access::Unknown)),
        Some(Role::Reader) => {
            constants.flag_option.map(|it| if it == Access::Write { Access::Both } else { it })
        }
        _ => None,
    };
    let is_picked_global = || {
        model.builtins[model.global].any.is_some_and(|it| model.builtins[it].name == callee.name)
    };
    let with = |name| callee.calls.iter().chain(model.effect(name)).collect();
    let named = |names: &[&str]| names.iter().filter_map(|it| model.effect(it)).collect();
    let effects = match access {
        Some(Access::Read) if callee.role == Some(Role::Open) => named(&["File.read"]),
        Some(Access::Write) => named(&["File.write"]),
        Some(Access::Both | Access::Unknown) => with("File.write"),
        _ if is_eval => with("Code.eval"),
        // `new globalThis[name]()` is opaque, but is given no text to run.
        _ if call.count == 0 && is_picked_global() => callee.calls.less(&named(&["Code.eval"])),
        _ => callee.calls.clone(),
    };
    let assumed = named(if access == Some(Access::Unknown) { &["File.write"] } else { &[] });
    let only = |texts: &[Name]| texts.first().copied().filter(|_| texts.len() == 1);
    let literal = match callee.target {
        Some(Target::Host) => {
            only(&constants.first).or_else(|| only(&constants.second)).or(constants.host)
        }
        Some(Target::First | Target::Both | Target::Variable) => only(&constants.first),
        None => None,
    };
    let opacity = match callee.role {
        _ if is_eval => Some((OpaqueKind::Eval, format!("{} runs text as code", callee.name))),
        Some(Role::Require) if constants.first.is_empty() => {
            Some((OpaqueKind::DynamicImport, "the module's name is not a constant".into()))
        }
        Some(Role::Require) => Some((
            OpaqueKind::DynamicImport,
            "it is a require of another file, whose folder is not known".into(),
        )),
        Some(Role::Unread) => of_unread().opacity,
        _ => opacity_of(callee, "runs"),
    };
    Operation { effects, assumed, literal, opacity }
}

/// The call of a function that comes from code that was not read.
pub fn of_unread() -> Operation {
    let opacity =
        Some((OpaqueKind::UnknownCall, "the function comes from code that was not read".into()));
    Operation { opacity, ..Operation::default() }
}

fn opacity_of(builtin: &Builtin, verb: &str) -> Opacity {
    let name = &builtin.name;
    Some(match builtin.role? {
        Role::Eval => (OpaqueKind::Eval, format!("{name} {verb} text as code")),
        Role::Native | Role::Binding => (OpaqueKind::Native, format!("{name} {verb} native code")),
        Role::WebAssembly => (OpaqueKind::Native, format!("{name} {verb} WebAssembly")),
        Role::Loader if builtin.kind == BuiltinKind::AnyMember => {
            (OpaqueKind::DynamicImport, format!("{name} {PICKED}, and can load code"))
        }
        // An unknown member of `require` may be a loader's way to import.
        Role::Loader
            if matches!(
                builtin.kind,
                BuiltinKind::UnknownMember | BuiltinKind::InUnknownMember
            ) && name != "require.?" =>
        {
            (OpaqueKind::UnresolvedImport, format!("{name} is a member that the model lacks"))
        }
        Role::Loader => {
            (OpaqueKind::DynamicImport, format!("{name} {verb} code that is found at run time"))
        }
        _ => return None,
    })
}

/// Why the site that loses this built-in is opaque, if it is.
pub fn opacity_if_lost(builtin: &Builtin) -> Opacity {
    let name = match builtin.role {
        Some(Role::Require) => "require",
        _ if builtin.is_opaque => &builtin.name,
        _ if matches!(builtin.kind, BuiltinKind::Described | BuiltinKind::AnyMember) => {
            return opacity_of(builtin, &format!("{HANDED} on, and runs"));
        }
        _ => return None,
    };
    Some((OpaqueKind::DynamicImport, format!("{name} {HANDED} to code that cannot be followed")))
}

/// `is_wanted` says whether the code does anything with the value, as opposed to listing names.
pub fn of_load(world: &World, id: BuiltinId, load: &Load, is_wanted: bool) -> Operation {
    let (object, key) = (&world.model.builtins[id], load.key);
    if load.is_implied
        || key.is_accessor()
        || matches!(key, Key::DEFAULT | Key::PROTOTYPE | Key::ES_MODULE)
    {
        return Operation::default();
    }
    let member = if key == Key::ANY {
        object.any.filter(|_| is_wanted && world.can_pick(id, load))
    } else {
        world.listed_member(id, key)
    };
    let member = member.map(|it| &world.model.builtins[it]);
    let own = match key == Key::ITEM && !object.iterates.is_empty() {
        true => Some(&object.iterates),
        // `process[name].write` is a stream's method, and no variable of the environment.
        false => (key == Key::ANY || member.is_none()).then_some(&object.get),
    };
    let is_foreign = member.is_some_and(|it| it.role == Some(Role::ForeignExports));
    Operation {
        assumed: EffectSet::default(),
        effects: own
            .into_iter()
            .chain(member.map(|it| &it.read))
            .flat_map(EffectSet::iter)
            .collect(),
        literal: Some(key.name()).filter(|_| !object.get.is_empty() && key.is_named()),
        opacity: is_foreign.then(|| {
            (OpaqueKind::DynamicImport, "the exports of a module that is found at run time".into())
        }),
    }
}

pub fn of_store(world: &World, id: BuiltinId, key: Key) -> Operation {
    let object = &world.model.builtins[id];
    // Replacing `process.env` writes every variable.
    let member = if key == Key::ANY { object.any } else { world.listed_member(id, key) };
    let replaced = member.into_iter().flat_map(|it| world.model.builtins[it].set.iter());
    Operation {
        effects: object.set.iter().chain(replaced).collect(),
        literal: Some(key.name()).filter(|_| !object.set.is_empty() && key.is_named()),
        ..Operation::default()
    }
}
