//! `capscope graph`

use super::failure::{Failure, Outcome};
use super::parts::{self, By};
use super::project::ProjectArgs;
use super::{answer, output};
use crate::analysis::Analysis;
use crate::query::lookup;
use crate::query::sites::Sites;
use crate::query::view::{self, Request, View};
use crate::report::picture;
use crate::support::timings::Timings;
use crate::text::words;
use std::io::{self, Write};
use std::process::{Command, Stdio};

/// About as many nodes as can be read on one screen.
const LEGIBLE_NODES: usize = 30;

/// Draw the capability-flow graph
#[derive(Debug, clap::Args)]
pub struct Graph {
    /// What a node stands for
    #[arg(long, default_value = "module")]
    level: Level,

    /// Draw only this effect or resource (repeatable)
    #[arg(long = "effect", value_name = "EFFECT", value_delimiter = ',')]
    effects: Vec<String>,

    /// Draw only this module, def or part, all that it reaches, and its direct callers
    #[arg(long, value_name = "MODULE")]
    focus: Option<String>,

    /// Draw at most this many modules or defs; 0 for no limit [default: 30, and 0 for JSON]
    #[arg(long, value_name = "N")]
    max_nodes: Option<usize>,

    /// JavaScript: show the project's own code in these parts
    #[arg(long, value_name = "PART")]
    by: Option<By>,

    /// The form of the answer
    #[arg(long, default_value = "dot")]
    format: Format,

    #[command(flatten)]
    project: ProjectArgs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Level {
    /// A module or a package
    Module,
    /// A def or a function, in a cluster for its module
    Def,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// Graphviz source
    Dot,
    /// A picture; this needs Graphviz's `dot`
    Svg,
    Json,
}

impl Graph {
    pub fn run(self, timings: &Timings) -> Outcome {
        let (analysis, place) = parts::load(&self.project, timings)?;
        let is_json = self.format == Format::Json;
        // A folder that is named in place of the project is the focus.
        let inner_folder = place.inner_folder.as_ref().map(|it| format!("./{it}"));
        let focus = |analysis: &Analysis, sites: &Sites| {
            let find = |name: &str| lookup::subjects(analysis, sites, name);
            let named = self.focus.as_ref().map(|name| place.find(name, find));
            named.or_else(|| inner_folder.as_deref().map(find)).unwrap_or(Ok(Vec::new()))
        };
        let by = self.by.or_else(|| {
            let focus = focus(&analysis, &Sites::new(&analysis)).ok()?;
            focus.first()?.part.as_ref().map(|_| By::File)
        });
        let analysis = parts::regroup(analysis, by, timings)?;
        answer::give(analysis, timings, is_json, |analysis| {
            let sites = Sites::new(analysis);
            let effects = lookup::any_effects(&analysis.effects, &self.effects)?;
            let request = Request {
                level: match self.level {
                    Level::Module => view::Level::Module,
                    Level::Def => view::Level::Def,
                },
                effects,
                focus: focus(analysis, &sites)?,
                max_nodes: match self.max_nodes {
                    None if !is_json => LEGIBLE_NODES,
                    None | Some(0) => usize::MAX,
                    Some(limit) => limit,
                },
            };
            let view = View::new(analysis, &sites, &request);
            match self.format {
                Format::Dot => output::bytes(picture::dot(analysis, &view).as_bytes())?,
                Format::Svg => output::bytes(&render_svg(&picture::dot(analysis, &view))?)?,
                Format::Json => answer::json(analysis, picture::json(analysis, &view))?,
            }
            let left_out = picture::left_out(analysis, &view);
            if !left_out.is_empty() {
                output::notice(format!("left out to stay legible: {}", left_out.join("; ")));
                output::notice(
                    "`--effect` and `--focus` choose what to draw, and `--max-nodes 0` draws it all",
                );
            }
            Ok(())
        })
    }
}

fn render_svg(source: &str) -> Result<Vec<u8>, Failure> {
    let failed = |error: io::Error| match error.kind() {
        io::ErrorKind::NotFound => {
            Failure::new("`--format svg` needs Graphviz, and `dot` was not found")
                .help("install the package `graphviz`, or leave `--format` out to get DOT source")
        }
        _ => Failure::new(format!("cannot run `dot`: {}", words::cause(&error))),
    };
    let mut dot = Command::new("dot");
    dot.arg("-Tsvg").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut dot = dot.spawn().map_err(failed)?;
    let input = dot.stdin.take();
    let ended = std::thread::scope(|scope| {
        // If this write fails, `dot` has stopped, and its status says why.
        scope.spawn(move || input.map(|mut input| input.write_all(source.as_bytes())));
        dot.wait_with_output().map_err(failed)
    })?;
    if !ended.status.success() {
        let message = String::from_utf8_lossy(&ended.stderr);
        return Err(Failure::new(format!("`dot` failed ({}): {}", ended.status, message.trim())));
    }
    Ok(ended.stdout)
}
