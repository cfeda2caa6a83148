//! `capscope facts`

use super::failure::{Failure, Outcome};
use super::output::{self, Format};
use super::project::ProjectArgs;
use super::{answer, write};
use crate::report::layout::Page;
use crate::report::style;
use crate::source::shown;
use crate::support::timings::Timings;
use crate::text::words;
use serde_json::json;
use std::path::PathBuf;

/// Write the input and derived relations of the analysis, a CSV file each
#[derive(Debug, clap::Args)]
pub struct Facts {
    /// The folder to write to; it is made if need be, and its other files are left alone
    #[arg(short, long, value_name = "DIR")]
    out: PathBuf,

    /// The form of the list of files written
    #[arg(long, default_value = "text")]
    format: Format,

    #[command(flatten)]
    project: ProjectArgs,
}

impl Facts {
    pub fn run(mut self, timings: &Timings) -> Outcome {
        self.project.options.wants_tables = true;
        let (analysis, is_json) = (self.project.load(timings)?, self.format == Format::Json);
        answer::give(analysis, timings, is_json, |analysis| {
            std::fs::create_dir_all(&self.out)
                .map_err(|error| Failure::io("make the folder", &self.out, &error))?;
            let (mut files, mut lines, mut records) = (Vec::new(), Vec::new(), Vec::new());
            for relation in analysis.evidence.relations(analysis) {
                let (name, columns, rows) = (relation.name, relation.columns, relation.rows);
                let path = self.out.join(format!("{name}.csv"));
                files.push((path.clone(), answer::csv(columns, &rows)?));
                let (file, rows) = (shown(&path), rows.len());
                records
                    .push(json!({ "name": name, "file": file, "columns": columns, "rows": rows }));
                lines.push([format!("{name}.csv"), words::count(rows, "row"), columns.join(", ")]);
            }
            write::all(files)?;
            if is_json {
                return answer::json(analysis, json!({ "relations": records }));
            }
            let mut page = Page::default();
            page.heading(&format!(
                "Wrote {} to {}",
                words::count(lines.len(), "relation"),
                self.out.display()
            ));
            page.table([style::PLAIN, style::PLAIN, style::FAINT], &lines);
            output::text(&page.finish())
        })
    }
}
