//! `capscope type`

use super::{conclude, unanswered};
use crate::cli::failure::{Failure, Outcome};
use crate::cli::output::{self, Format};
use crate::cli::project::ProjectArgs;
use crate::eps::query::question::{self, Question};
use crate::project::eps::EpsProgram;
use crate::report::eps::types;
use crate::source::{FileId, Span};
use crate::support::timings::Timings;
use serde_json::json;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

/// Show the effects, ho-effects, safe and ho-safe of an eps type or expression
#[derive(Debug, clap::Args)]
pub struct Type {
    /// An alias, a module, or a type written out, such as `File -{Net.send}-> Unit`
    #[arg(value_name = "TYPE", required_unless_present = "at")]
    ty: Option<String>,

    /// In place of TYPE: the expression or def here, with its cost and captures
    #[arg(long, value_name = "FILE:LINE:COLUMN")]
    at: Option<Position>,

    /// Take every label off the type first
    #[arg(long)]
    erase: bool,

    /// Put this set on every arrow of the type first, in place of any label
    #[arg(long, value_name = "SET", conflicts_with = "erase")]
    annot: Option<String>,

    /// The set to be safe under, such as `{File.read, Net.*}`
    #[arg(long, value_name = "SET", default_value = "{}")]
    under: String,

    /// Say whether it is a subtype of this type, and why not
    #[arg(long, value_name = "TYPE")]
    fits: Option<String>,

    /// The form of the answer
    #[arg(long, default_value = "text")]
    format: Format,

    #[command(flatten)]
    project: ProjectArgs,
}

impl Type {
    pub fn run(mut self, timings: &Timings) -> Outcome {
        // With `--at` there is no TYPE, so what was taken for it is the first path.
        if let Some(first) = self.ty.take_if(|_| self.at.is_some()) {
            self.project.paths.pop_if(|last| last == Path::new("."));
            self.project.paths.insert(0, first.into());
        }
        let program = self.project.read_eps("type", timings)?;
        let question = Question {
            ty: self.ty.as_deref(),
            at: self.at.as_ref().map(|at| at.span(&program)).transpose()?,
            erases: self.erase,
            annot: self.annot.as_deref(),
            under: Some(&self.under),
            fits: self.fits.as_deref(),
            budget: None,
        };
        let (mut sources, is_json) = (program.sources, self.format == Format::Json);
        let (checked, answer) = match question::ask(&mut sources, question, timings) {
            Ok(answer) => answer,
            Err(refusal) => return unanswered(&sources, refusal, is_json.then(|| json!({}))),
        };
        if !is_json {
            output::text(&types::text(&sources, &checked, question, &answer))?;
        }
        let json = is_json.then(|| types::json(&sources, &checked, &answer));
        conclude(&sources, &checked.diagnostics, json, true)
    }
}

#[derive(Clone, Debug)]
struct Position {
    file: PathBuf,
    line: u32,
    column: u32,
}

impl std::str::FromStr for Position {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mut parts = text.rsplitn(3, ':');
        let mut number = || Some(parts.next()?.parse::<NonZeroU32>().ok()?.get());
        match (number(), number(), parts.next()) {
            (Some(column), Some(line), Some(file)) => Ok(Self { file: file.into(), line, column }),
            _ => Err("expected FILE:LINE:COLUMN, counted from 1"),
        }
    }
}

impl Position {
    fn span(&self, program: &EpsProgram) -> Result<Span, Failure> {
        let Self { file: path, line, column } = self;
        let real = path.canonicalize().map_err(|error| Failure::io("read", path, &error))?;
        let found =
            program.paths.iter().position(|own| own.canonicalize().is_ok_and(|own| own == real));
        let id = found.ok_or_else(|| {
            Failure::new(format!("{} is not a file of this program", path.display()))
                .help("name the program's files or folder too")
        })?;
        let file = &program.sources[FileId::from(id)];
        let (offset, letter) =
            file.line(*line).char_indices().nth(*column as usize - 1).ok_or_else(|| {
                Failure::new(format!("{} has no column {column} on line {line}", path.display()))
            })?;
        let start = file.line_bytes(*line).start + offset;
        Ok(Span::new(id.into(), start..start + letter.len_utf8()))
    }
}
