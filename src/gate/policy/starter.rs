//! The policy that `capscope init` writes: a few rules, with the exceptions that make them hold today.

use super::by_path::proposals;
use super::enforce::apply;
use super::exceptions::{self, Thing};
use super::findings::Claim;
use super::patterns::only;
use crate::analysis::Analysis;
use crate::analysis::conduct::EVERY_VARIABLE;
use crate::effect::EffectSet;
use crate::gate::toml_text::{assignment, quoted};
use crate::source::FileId;
use crate::source::language::Language;
use crate::text::words;
use std::collections::BTreeMap;

const HEADER: &str = "\
# What may never happen here, whatever the lock says. `capscope check` enforces both.
version = 1
";

const JAVASCRIPT_RULES: &str = r#"
[dependencies."*"]
reason = "a dependency has no business with credentials"
targets."Env.read".deny = ["*_TOKEN", "*SECRET*", "*PASSWORD*"]
targets."File.read".deny = ["~/.{ssh,aws,gnupg}*", "~/.{npmrc,netrc,git-credentials}"]

[production."*"]
reason = "what ships must wait to be called, and leave shared functions alone"
opaque.deny = ["install-script"]
on-load.deny = ["Net", "Process.spawn"]
patches.deny = ["JSON.*", "globalThis.fetch", "XMLHttpRequest.*", "node:{http,https,crypto}.*"]

[development."*"]
reason = "a tool must not run before somebody starts it"
opaque.deny = ["install-script"]

# To hold one package to what it is for:
# [modules.some-client]
# allow = ["Net.connect", "Env.read"]
# targets."Net.connect".allow = ["*.example.com"]
"#;

const EXCEPTIONS_HEADING: &str = "
# What broke the rules when this file was written. Each line excuses one thing in one package, and
# gives the reason. Look at each place, and then add why you accept it, or drop the package.
# What is `(assumed)` rests on a guess, which `capscope why PACKAGE EFFECT` shows.
";

const EPS_EXAMPLE: &str = r#"
# To hold one module to what it is for:
# [modules.Reader]
# allow = ["File.read"]
"#;

pub fn starter(analysis: &Analysis) -> String {
    if analysis.language == Language::Eps {
        let used = EffectSet::from_iter(analysis.modules.iter().flat_map(|it| it.uses.iter()));
        let allow = assignment("allow", words::effect_names(&analysis.effects, &used));
        let rule =
            "\n# The effects that the program used when this file was written.\n[modules.\"*\"]\n";
        return [HEADER, rule, &allow, EPS_EXAMPLE].concat();
    }
    let policy = super::read(JAVASCRIPT_RULES, FileId(0));
    let outcome = policy.as_ref().ok().and_then(|policy| apply(policy, analysis).ok());
    let mut by_name: BTreeMap<&str, BTreeMap<Thing, String>> = BTreeMap::new();
    for (id, claim, _) in outcome.unwrap_or_default().violations {
        let things = by_name.entry(analysis.modules[id].bare_name()).or_default();
        let thing = Thing::of(claim, &analysis.effects);
        things.entry(thing).or_insert_with(|| reason(analysis, claim));
    }
    let mut text = [HEADER, JAVASCRIPT_RULES, &proposals(analysis)].concat();
    text += if by_name.is_empty() { "" } else { EXCEPTIONS_HEADING };
    for (name, things) in by_name {
        text += &format!("\n[{}.{}]\n", exceptions::TABLE, quoted(&only(name)));
        text.extend(things.iter().map(|(it, why)| format!("{} = {}\n", it.key(), quoted(why))));
    }
    text
}

/// What was found, and where.
fn reason(analysis: &Analysis, claim: Claim) -> String {
    let (deed, span, is_assumed) = match claim {
        Claim::Script(it) => ("it declares this", it.span, false),
        Claim::Target(it) if it.name == EVERY_VARIABLE => {
            ("it takes the whole environment", it.span, it.is_assumed)
        }
        Claim::Target(it) => ("it reads this", it.span, it.is_assumed),
        Claim::Early(it) => ("loading it leads to this", it.span, it.is_assumed),
        Claim::Patch(it) => ("it patches this", it.span, false),
        Claim::Uses(_) | Claim::Bound(_) | Claim::OnBehalf(_) | Claim::Opaque(_) => {
            return "it has this".to_owned();
        }
    };
    let (file, line) = (&analysis.sources[span.file], analysis.sources.position(span).line);
    format!("{deed} at {}:{line}{}", file.project_path, words::assumed_tag(is_assumed))
}
