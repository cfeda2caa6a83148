//! What the host gives a program: the resources that `Main` requires, and a call of `main`.

use crate::analysis::ModuleId;
use crate::diagnostic::{Code, Diagnostic};
use crate::effect::ResourceId;
use crate::eps::Checked;
use crate::eps::program::{Base, FunctionId, VariableId};
use crate::eps::typing::Printer;
use crate::eps::typing::types::Type;

#[derive(Debug)]
pub struct Entry {
    pub(super) module: ModuleId,
    /// One for each `require`.
    pub(super) resources: Vec<ResourceId>,
    pub(super) main: Option<FunctionId>,
}

#[derive(Debug)]
pub enum NoEntry {
    NoMain,
    /// Each input that the host cannot give.
    Inputs(Vec<Diagnostic>),
}

pub fn entry(checked: &Checked) -> Result<Entry, NoEntry> {
    let Checked { program, typed, .. } = checked;
    let (module, main) = (program.main.ok_or(NoEntry::NoMain)?, program.main_def());
    let kind = |input| typed.types.kind(typed.variable_type(input));
    let (mut resources, mut errors) = (Vec::new(), Vec::new());
    for &require in program.requires(module) {
        match kind(require) {
            Type::Resources(members) if !members.is_empty() => resources.push(members[0]),
            _ => errors.push(
                cannot_give(checked, require, "Main")
                    .note("the host gives `Main` only resources")
                    .help("make it inside `Main`, with `instantiate` or `val`"),
            ),
        }
    }
    for &parameter in main.iter().flat_map(|&main| &program.functions[main].parameters) {
        let help = match kind(parameter) {
            Type::Base(Base::Unit) => continue,
            Type::Resources(_) => "let `Main` `require` the resource instead",
            _ => "rename this def, and call it from a `main` without parameters",
        };
        let error = cannot_give(checked, parameter, "main");
        errors.push(error.note("the host calls `main()`").help(help));
    }
    if errors.is_empty() {
        Ok(Entry { module, resources, main })
    } else {
        Err(NoEntry::Inputs(errors))
    }
}

fn cannot_give(checked: &Checked, input: VariableId, taker: &str) -> Diagnostic {
    let Checked { program, typed, .. } = checked;
    let (variable, ty) = (&program.variables[input], typed.variable_type(input));
    let message = format!("`{taker}` wants `{}`, which the host cannot give", variable.name.text);
    Diagnostic::error(Code::CannotRun, variable.span, message)
        .here(format!("this is `{}`", Printer::new(program, typed).text(ty)))
}
