//! The effects of using a built-in, by the model and by what the source says of the arguments.

use crate::analysis::OpaqueKind;
use crate::effect::EffectSet;
use crate::js::fields::STANDARD_FIELDS;
use crate::js::model::{Ambient, Model, Role, Standing, Target};
use crate::js::old::facts::FieldId;
use crate::js::program::{Arguments, TouchKind};
use crate::js::syntax::FOLDER;

#[derive(Clone, Debug, Default)]
pub struct Operation {
    pub effects: EffectSet,
    pub target: Option<String>,
    /// The code only calls a function, and has no say in what that is aimed at.
    pub is_bare_call: bool,
    /// The code only hands the built-in to code that cannot be followed.
    pub is_escape: bool,
}

/// Why a site cannot be followed, if it cannot.
type Blind = Option<(OpaqueKind, String)>;

pub fn of_call(
    model: &Model,
    callee: &Ambient,
    arguments: Option<&Arguments>,
) -> (Operation, Blind) {
    let unknown = Arguments { count: usize::MAX, ..Arguments::default() };
    let arguments = arguments.unwrap_or(&unknown);
    let is_harmless = match callee.role {
        Some(Role::Eval) => arguments.is_harmless_code,
        Some(Role::Setter) => arguments.count == 0,
        Some(Role::Signal) => {
            !arguments.first.is_empty()
                && !arguments.first.iter().any(|name| name.starts_with("SIG"))
        }
        _ => false,
    };
    if is_harmless {
        return Default::default();
    }
    let is_eval = callee.role == Some(Role::Worker) && arguments.asks_for_eval;
    let with = |name| callee.calls.iter().chain(model.effect(name)).collect();
    let effects = match callee.role {
        Some(Role::Open) => opened(model, arguments).unwrap_or_else(|| callee.calls.clone()),
        Some(Role::Reader) if arguments.flags.as_deref().is_some_and(can_write) => {
            with("File.write")
        }
        _ if is_eval => with("Code.eval"),
        _ => callee.calls.clone(),
    };
    let target = match (callee.target, &arguments.first[..]) {
        (Some(Target::Host), _) => arguments.host.as_deref().map(str::to_owned),
        (Some(Target::First), [only]) => Some(only.replace(FOLDER, "__dirname")),
        _ => None,
    };
    let is_bare_call = target.is_none();
    let blind = match is_eval {
        true => Some((OpaqueKind::Eval, format!("{} runs text as code", callee.name))),
        false => blind(callee, "runs"),
    };
    (Operation { effects, target, is_bare_call, is_escape: false }, blind)
}

/// The letters of the flags with which a file is opened for writing.
const WRITING: &[char] = &['w', 'a', '+'];

/// Flags that are not known can be any.
fn can_write(flags: &[String]) -> bool {
    flags.is_empty() || flags.iter().any(|flag| flag.contains(WRITING))
}

fn blind(ambient: &Ambient, verb: &str) -> Blind {
    let name = &ambient.name;
    Some(match ambient.role? {
        Role::Eval => (OpaqueKind::Eval, format!("{name} {verb} text as code")),
        Role::Native => (OpaqueKind::Native, format!("{name} {verb} native code")),
        Role::Loader if ambient.standing == Standing::AnyMember => {
            (OpaqueKind::DynamicImport, format!("{name} is picked at run time, and can load code"))
        }
        Role::Loader => {
            (OpaqueKind::DynamicImport, format!("{name} {verb} code that is found at run time"))
        }
        _ => return None,
    })
}

/// What `open` allows, by its flags; `None` if they are not known.
fn opened(model: &Model, arguments: &Arguments) -> Option<EffectSet> {
    let is_default = arguments.count < 2 || arguments.second_is_function;
    let flags = if is_default {
        &["r".to_owned()][..]
    } else {
        Some(&arguments.second[..]).filter(|it| !it.is_empty())?
    };
    let allows = |letters: &[char], name| {
        model.effect(name).filter(|_| flags.iter().any(|flag| flag.contains(letters)))
    };
    Some(
        [allows(&['r', '+'], "File.read"), allows(WRITING, "File.write")]
            .into_iter()
            .flatten()
            .collect(),
    )
}

pub fn of_touch(model: &Model, object: &Ambient, kind: TouchKind, name: Option<&str>) -> Operation {
    let (effects, is_named_by_key) = match kind {
        TouchKind::Read(field) if field.0 < STANDARD_FIELDS || field == FieldId::PARENT => {
            return Operation::default();
        }
        TouchKind::Read(field) => {
            let any = object.any.filter(|_| matches!(field, FieldId::ANY | FieldId::KEY));
            let member = name.and_then(|name| object.members.get(name).copied()).or(any);
            let read = member.into_iter().flat_map(|member| model.ambients[member].read.iter());
            (object.get.iter().chain(read).collect(), !object.get.is_empty())
        }
        TouchKind::Write(_) => {
            // Replacing `process.env` writes every variable.
            let member = name.and_then(|name| object.members.get(name));
            let replaced = member.into_iter().flat_map(|&member| model.ambients[member].set.iter());
            (object.set.iter().chain(replaced).collect(), !object.set.is_empty())
        }
        TouchKind::Iterate => (object.iterates.clone(), false),
        TouchKind::Escape => (object.escapes.clone(), false),
    };
    Operation {
        effects,
        target: name.filter(|_| is_named_by_key).map(str::to_owned),
        ..Operation::default()
    }
}

pub fn of_escape(ambient: &Ambient) -> (Operation, Blind) {
    let blind = match ambient.role {
        Some(Role::Require) => Some((
            OpaqueKind::DynamicImport,
            "require is handed to code that cannot be followed".into(),
        )),
        _ if ambient.standing == Standing::Described => blind(ambient, "is handed on, and runs"),
        _ => None,
    };
    (Operation { effects: ambient.escapes.clone(), is_escape: true, ..Operation::default() }, blind)
}
