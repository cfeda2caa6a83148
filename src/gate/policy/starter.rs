//! The policy that `capscope init` writes: a few rules, with the exceptions that make them hold today.

use super::enforce::violators;
use crate::analysis::Analysis;
use crate::effect::EffectSet;
use crate::gate::toml_text::assignment;
use crate::language::Language;
use crate::source::FileId;
use crate::words;

const HEADER: &str = "\
# What may never happen here, whatever the lock says. `capscope check` enforces both.
version = 1
";

const JAVASCRIPT_RULES: [&str; 3] = [
    r#"
# A rule does not apply to the packages in its `except`. They broke it when this file was written.
[dependencies."*"]
reason = "a dependency has no business with credentials"
targets."Env.read".deny = ["*_TOKEN", "*SECRET*", "*PASSWORD*"]
targets."File.read".deny = ["~/.{ssh,aws,gnupg}*", "~/.{npmrc,netrc,git-credentials}"]
"#,
    r#"
[production."*"]
reason = "what ships must wait to be called, and leave shared functions alone"
opaque.deny = ["install-script"]
on-load.deny = ["Net", "Process.spawn"]
patches.deny = ["JSON.*", "globalThis.fetch", "XMLHttpRequest.*", "node:{http,https,crypto}.*"]
"#,
    r#"
[development."*"]
reason = "a tool must not run before somebody starts it"
opaque.deny = ["install-script"]
"#,
];

const JAVASCRIPT_EXAMPLE: &str = r#"
# To hold one package to what it is for:
# [modules.some-client]
# allow = ["Net.connect", "Env.read"]
# targets."Net.connect".allow = ["*.example.com"]
"#;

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
    let with_exceptions = |rule: &str| {
        let policy = super::read(rule, FileId(0));
        let violators = policy.map(|policy| violators(&policy, analysis)).unwrap_or_default();
        match violators.is_empty() {
            true => rule.to_owned(),
            false => rule.to_owned() + &assignment("except", violators.into_iter().map(only)),
        }
    };
    [HEADER, &JAVASCRIPT_RULES.map(with_exceptions).concat(), JAVASCRIPT_EXAMPLE].concat()
}

/// A pattern that matches this name alone. A policy drops the spaces around a name, so those are wrapped.
fn only(name: &str) -> String {
    let escaped = globset::escape(name).replace('\\', "\\\\");
    if name.trim() == name { escaped } else { format!("{{{}}}", escaped.replace(',', "\\,")) }
}
