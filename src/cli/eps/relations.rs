//! `capscope type`

use super::conclude;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::output::{self, Format};
use crate::cli::project::ProjectArgs;
use crate::effect::{EffectSet, EffectTable};
use crate::eps::question::{self, NoAnswer, Relations};
use crate::report::style::{self, paint};
use crate::timings::Timings;
use crate::words;
use serde_json::json;

/// Show the effects, ho-effects, safe and ho-safe of an eps type
#[derive(Debug, clap::Args)]
pub struct Type {
    /// An alias, a module, or a type written out, such as `File -{Net.send}-> Unit`
    #[arg(value_name = "TYPE")]
    ty: String,

    /// The set to be safe under, such as `{File.read, Net.*}`
    #[arg(long, value_name = "SET", default_value = "{}")]
    under: String,

    /// The form of the answer
    #[arg(long, default_value = "text")]
    format: Format,

    #[command(flatten)]
    project: ProjectArgs,
}

impl Type {
    pub fn run(self, timings: &Timings) -> Outcome {
        let mut sources = self.project.read_eps("type", timings)?.sources;
        let is_json = self.format == Format::Json;
        let (checked, relations) = match question::ask(&mut sources, &self.ty, &self.under, timings)
        {
            Ok(answer) => answer,
            Err(NoAnswer::Question(errors)) => return Err(Failure::diagnostics(&sources, &errors)),
            Err(NoAnswer::Program(errors)) => {
                return conclude(&sources, &errors, is_json.then(|| json!({})), false);
            }
        };
        let table = &checked.program.effects;
        if !is_json {
            output::text(&text(&self.ty, table, &relations))?;
        }
        let answer = is_json.then(|| {
            json!({
                "effects": words::effect_names(table, &relations.effects),
                "ho_effects": words::effect_names(table, &relations.ho_effects),
                "under": words::effect_names(table, &relations.under),
                "safe": relations.not_safe.is_none(),
                "ho_safe": relations.not_ho_safe.is_none(),
            })
        });
        conclude(&sources, &checked.diagnostics, answer, true)
    }
}

fn text(ty: &str, table: &EffectTable, relations: &Relations) -> String {
    let set = |effects: &EffectSet| {
        format!("{{{}}}", words::short_effect_names(table, effects).join(", "))
    };
    let verdict = |fault: &Option<String>| {
        let under = set(&relations.under);
        paint(
            style::PLAIN,
            fault.as_ref().map_or(format!("yes, under {under}"), |fault| {
                format!("no, under {under}: {fault}")
            }),
        )
    };
    format!(
        "{}\n  effects     {}\n  ho-effects  {}\n  safe        {}\n  ho-safe     {}\n",
        paint(style::STRONG, ty),
        paint(style::EFFECT, set(&relations.effects)),
        paint(style::EFFECT, set(&relations.ho_effects)),
        verdict(&relations.not_safe),
        verdict(&relations.not_ho_safe),
    )
}
