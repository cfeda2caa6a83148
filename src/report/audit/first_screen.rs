//! The top of a JavaScript audit: who can do the most harm, and who brought them in.
//! It fits one screen however many packages there are.

use crate::analysis::installation::Stage;
use crate::analysis::{Analysis, Kind, Module, ModuleId};
use crate::report::layout::{PAGE_WIDTH, Page, cell, column_width, width};
use crate::report::overview::{self, Concern, Group, Overview};
use crate::report::{coverage, style};
use crate::text::words;

const SCREEN_LINES: usize = 50;
/// The most lines for one group of names. Each name is listed again further down.
const GROUP_LINES: usize = 3;
const NAME_LENGTH: usize = 44;
const COMMAND_LENGTH: usize = 36;

/// The packages of one stage that have one [`Concern`].
struct Row {
    label: &'static str,
    /// Such as `15+4?`.
    count: String,
    groups: Vec<Names>,
}

struct Names {
    lead: String,
    names: Vec<String>,
}

enum Part {
    Gap,
    Heading(String, String),
    Note(String),
    Row(Row),
}

pub fn write_title(page: &mut Page, analysis: &Analysis) {
    if let Some(root) = analysis.subject() {
        let version = root.version_beside_name().map(|version| format!(" {version}"));
        page.line(&[(style::STRONG, &root.name), (style::FAINT, &version.unwrap_or_default())]);
    }
    if let Some(sentence) = coverage::sentence(analysis) {
        page.paragraph(style::PLAIN, &sentence);
    }
}

pub fn write(page: &mut Page, analysis: &Analysis, overview: &Overview) {
    write_title(page, analysis);
    let parts = parts(analysis, overview);
    let rows =
        parts.iter().filter_map(|part| if let Part::Row(row) = part { Some(row) } else { None });
    let rows = Vec::from_iter(rows);
    let labels = column_width(Concern::ALL.iter().map(|concern| concern.label()));
    let digits = rows.iter().map(|row| row.count.len()).max().unwrap_or(0);
    let room = PAGE_WIDTH - width(&cell("", labels)) - digits - 2;
    let free = SCREEN_LINES.saturating_sub(page.height() + parts.len() - rows.len());
    let wanted = rows.iter().map(|row| row.lines(room, usize::MAX).len());
    let mut allowances = share(&Vec::from_iter(wanted), free).into_iter();

    for part in &parts {
        match part {
            Part::Gap => page.gap(),
            Part::Heading(title, rest) => {
                page.line(&[(style::SECTION, title), (style::PLAIN, rest)])
            }
            Part::Note(text) => page.line(&[(style::FAINT, text)]),
            Part::Row(row) => {
                let lines = row.lines(room, allowances.next().unwrap_or(1));
                for (index, (lead, names)) in lines.iter().enumerate() {
                    let label = cell(if index == 0 { row.label } else { "" }, labels);
                    let count = if index == 0 { row.count.as_str() } else { "" };
                    page.line(&[
                        (style::PLAIN, &label),
                        (style::WARNING, &format!("{count:digits$}  ")),
                        (style::FAINT, lead),
                        (style::STRONG, names),
                    ]);
                }
            }
        }
    }
}

fn parts(analysis: &Analysis, overview: &Overview) -> Vec<Part> {
    let mut parts = Vec::new();
    for (stage, packages) in overview.stages() {
        let (title, meaning) = overview::stage_words(stage);
        let answers = Concern::ALL.map(|concern| (concern, overview.groups(packages, concern)));
        let is_calm = answers.iter().all(|(_, groups)| groups.is_empty());
        let modules = || packages.iter().map(|&id| &analysis.modules[id]);
        let size = match packages.len() {
            0 => "no packages".to_owned(),
            _ => words::count_by_kind(analysis, modules()),
        };
        let rest = if meaning.is_empty() { size } else { format!("{size} ({meaning})") };
        parts.extend([Part::Gap, Part::Heading(title.to_owned(), format!(": {rest}"))]);
        if is_calm && !packages.is_empty() {
            let calm = "Nothing here runs at install, starts processes, runs code, uses the network or writes files.";
            parts.push(Part::Note(format!("  {calm}")));
        } else if !is_calm {
            let shown =
                answers.iter().filter(|(_, groups)| stage != Stage::Own || !groups.is_empty());
            parts.extend(shown.map(|(concern, groups)| {
                Part::Row(Row::new(analysis, overview, *concern, groups))
            }));
        }
        if let count @ 1.. = overview.opaque(packages) {
            let kind = modules().map(Module::kind).max().unwrap_or(Kind::Package);
            let packages = words::count(count, kind.name());
            parts.push(Part::Note(format!(
                "  {packages} may do more, at sites that cannot be followed (opaque sites)."
            )));
        }
    }
    if parts.iter().any(|part| matches!(part, Part::Row(_))) {
        let key = [
            "A package is named for what its own code can do. \"from\" names your dependency that brings it in.",
            "Unseen code is text that is run, or a compiled add-on. A ? marks what rests on a guess.",
        ];
        parts.push(Part::Gap);
        parts.extend(key.map(|line| Part::Note(line.into())));
    }
    parts
}

impl Row {
    fn new(analysis: &Analysis, overview: &Overview, concern: Concern, groups: &[Group]) -> Self {
        let name = |&id: &ModuleId| {
            let is_assumed = overview.profiles[id].is_assumed(concern);
            let module = &analysis.modules[id];
            let name = words::clip(&module.name, NAME_LENGTH) + if is_assumed { "?" } else { "" };
            let commands = module.install_scripts.iter().map(|script| script.command.as_str());
            match concern {
                Concern::Install => {
                    let commands = Vec::from_iter(commands).join("; ");
                    format!("{name} ({})", words::clip(&commands, COMMAND_LENGTH))
                }
                _ => name,
            }
        };
        let is_copy = |&a: &ModuleId, &b: &ModuleId| {
            let [a, b] = [a, b].map(|id| &analysis.modules[id]);
            a.version().is_some() && (a.bare_name(), a.version()) == (b.bare_name(), b.version())
        };
        let name_copies = |copies: &[ModuleId]| match copies.len() {
            1 => name(&copies[0]),
            count => format!("{} ({count} copies)", name(&copies[0])),
        };
        let names = |Group { source, members }: &Group| Names {
            lead: words::clip(source, NAME_LENGTH),
            names: members.chunk_by(is_copy).map(name_copies).collect(),
        };
        let count = overview.count(groups, concern);
        Self { label: concern.label(), count, groups: groups.iter().map(names).collect() }
    }

    /// At most `allowance` lines of `room` columns, each a lead and names.
    fn lines(&self, room: usize, allowance: usize) -> Vec<(String, String)> {
        if self.groups.is_empty() {
            return vec![("nothing".to_owned(), String::new())];
        }
        let wanted = self.groups.iter().map(|group| group.lines(room, GROUP_LINES).len());
        let fits = self.groups.len() <= allowance;
        let (shown, rest) =
            self.groups.split_at(if fits { self.groups.len() } else { allowance - 1 });
        let allowances = share(&Vec::from_iter(wanted), allowance).into_iter();
        let lines = shown.iter().zip(allowances).flat_map(|(group, most)| group.lines(room, most));
        let mut lines = Vec::from_iter(lines);
        if !rest.is_empty() {
            let lead = if shown.is_empty() { "from several" } else { "from others" }.to_owned();
            let names = rest.iter().flat_map(|group| group.names.clone()).collect();
            lines.extend(Names { lead, names }.lines(room, 1));
        }
        lines
    }
}

impl Names {
    fn lines(&self, room: usize, allowance: usize) -> Vec<(String, String)> {
        let (mut lines, mut rest) = (Vec::new(), &self.names[..]);
        while !rest.is_empty() {
            let lead = match lines.is_empty() {
                true if self.lead.is_empty() => String::new(),
                true => format!("{}: ", self.lead),
                false => "  ".to_owned(),
            };
            let is_last = lines.len() + 1 == allowance;
            let text = |taken: usize| {
                let end = match rest.len() - taken {
                    1.. if !is_last => ",".to_owned(),
                    left => words::and_more(left),
                };
                rest[..taken].join(", ") + &end
            };
            let most = rest.len().min(room);
            let taken = (2..=most).rev().find(|&taken| width(&lead) + width(&text(taken)) <= room);
            let taken = taken.unwrap_or(1);
            lines.push((lead, text(taken)));
            rest = if is_last { &[] } else { &rest[taken..] };
        }
        lines
    }
}

/// Divides `total` lines among rows: one each, and then round-robin to those that want more.
fn share(wanted: &[usize], total: usize) -> Vec<usize> {
    let mut given = vec![1; wanted.len()];
    let rounds = 1..wanted.iter().copied().max().unwrap_or(0);
    let turns = rounds.flat_map(|had| (0..wanted.len()).filter(move |&one| wanted[one] > had));
    turns.take(total.saturating_sub(wanted.len())).for_each(|one| given[one] += 1);
    given
}
