//! From the names that a user types to modules, defs and effects.

use super::parts::{PartId, Parts, split_name};
use super::sites::{Sites, UseSite};
use crate::analysis::conduct::{Target, Targets};
use crate::analysis::{Analysis, Module, ModuleId};
use crate::diagnostic::error::{Error, ErrorKind};
use crate::effect::{EffectSet, EffectTable};
use crate::graph::NodeId;
use crate::source::language::Language;
use crate::text::suggest::closest;
use crate::text::words;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// The error for an unknown name. It suggests the closest name, or else lists some.
pub fn unknown(message: String, suggestion: Option<String>, all: &[&str]) -> Error {
    let list = || (!all.is_empty()).then(|| format!("there are: {}", words::first_few(all, 12)));
    let help = suggestion.map(|name| format!("did you mean `{name}`?")).or_else(list);
    help.into_iter().fold(Error::new(ErrorKind::UnknownName, message), Error::with_help)
}

/// What a question is about: a module, its defs of one name, or a part of a JavaScript project.
#[derive(Clone, Debug)]
pub struct Subject {
    pub name: String,
    pub module: ModuleId,
    pub defs: Option<Vec<NodeId>>,
    /// What a part can touch. `defs` is then its code, and `module` has some of that.
    pub part: Option<Module>,
}

impl Subject {
    /// The part itself, or else the module.
    pub fn whole<'a>(&'a self, analysis: &'a Analysis) -> &'a Module {
        self.part.as_ref().unwrap_or(&analysis.modules[self.module])
    }

    /// Whether it is only some defs of what [`Self::whole`] gives.
    pub fn is_defs(&self) -> bool {
        self.defs.is_some() && self.part.is_none()
    }

    pub fn code<'a>(&'a self, sites: &'a Sites) -> &'a [NodeId] {
        self.defs.as_deref().unwrap_or_else(|| sites.code_of(self.module))
    }

    pub fn sites(&self, sites: &Sites) -> Vec<UseSite> {
        match &self.defs {
            Some(code) if self.part.is_some() => sites.of_part(code),
            Some(defs) => sites.of_defs(self.module, defs),
            None => sites.of_module(self.module),
        }
    }

    /// For the effects of some of its `sites`, the targets at those sites and in its own text.
    pub fn targets(&self, analysis: &Analysis, sites: &[UseSite]) -> Targets {
        let effects = EffectSet::from_iter(sites.iter().map(|it| it.effect));
        let spans = FxHashSet::from_iter(sites.iter().map(|it| analysis.graph[it.edge].site));
        let is_own = |target: &&Target| {
            let holds_it = |&def: &NodeId| {
                analysis.graph[def].code().is_some_and(|it| it.span.contains(target.span))
            };
            let is_inside = !self.is_defs() || self.defs.iter().flatten().any(holds_it);
            effects.contains(target.effect) && (is_inside || spans.contains(&target.span))
        };
        let all = self.whole(analysis).targets.all();
        Targets::new(all.iter().filter(is_own).cloned().collect())
    }
}

/// `Module`, `Module.def` or a part. The bare name of a package stands for all its versions.
pub fn subjects(analysis: &Analysis, sites: &Sites, name: &str) -> Result<Vec<Subject>, Error> {
    let whole = packages(analysis, name).into_iter().map(|module| Subject {
        name: analysis.modules[module].name.clone(),
        module,
        defs: None,
        part: None,
    });
    let whole = Vec::from_iter(whole);
    if !whole.is_empty() {
        return Ok(whole);
    }
    let parts = Parts::new(analysis);
    if let Some(found) = parts.find(analysis, name) {
        let subject = |id: PartId| {
            let (part, all) = (&parts.all[id], &analysis.modules);
            let code = part.code.first().and_then(|&it| analysis.graph[it].code());
            let by_name = || all.iter().position(|it| it.name == part.name || it.is_root);
            Subject {
                name: part.name.clone(),
                module: code.map_or_else(|| by_name().unwrap_or(0).into(), |it| it.module),
                defs: Some(part.code.clone()),
                part: Some(parts.summary(analysis, part)),
            }
        };
        return Ok(found?.into_iter().map(subject).collect());
    }
    // Package names hold dots too, so the longest name of a module wins.
    for (module, def) in splits(name) {
        let owners = packages(analysis, module);
        if !owners.is_empty() {
            return defs(analysis, sites, &owners, (module, def));
        }
    }
    let no_module = unknown_module(analysis, name, |module, def| format!("{module}.{def}"));
    Err(unknown_part(analysis, &parts, name, no_module))
}

/// The error for a name that is neither a module's nor a part's.
pub fn unknown_part(analysis: &Analysis, parts: &Parts, name: &str, no_module: Error) -> Error {
    let is_path =
        name.starts_with('.') || name.contains(['/', '\\', '#']) && !name.starts_with('@');
    if is_path && analysis.language == Language::JavaScript {
        let message = format!("no file or folder `{}` of the project was read", split_name(name).0);
        return unknown(message, parts.near(name), &[])
            .with_help("`capscope audit --by file --verbose` names the files that were");
    }
    let near = parts.near(name).map(|it| format!("did you mean `{it}`, in the project?"));
    near.into_iter().fold(no_module, Error::with_help)
}

fn packages(analysis: &Analysis, name: &str) -> Vec<ModuleId> {
    modules(analysis, name).into_iter().filter(|&id| !analysis.modules[id].is_part()).collect()
}

/// As [`subjects`], for a question that cannot be asked of one def.
pub fn whole_modules(analysis: &Analysis, name: &str) -> Result<Vec<ModuleId>, Error> {
    let found = modules(analysis, name);
    if found.is_empty() {
        return Err(unknown_module(analysis, name, |module, _| module.to_owned()));
    }
    Ok(found)
}

fn splits(name: &str) -> impl Iterator<Item = (&str, &str)> {
    name.rmatch_indices('.').map(|(dot, _)| (&name[..dot], &name[dot + 1..]))
}

fn modules(analysis: &Analysis, name: &str) -> Vec<ModuleId> {
    let answers_to = |module: &Module| {
        let version = name.strip_prefix(module.bare_name()).and_then(|rest| rest.strip_prefix('@'));
        module.name == name
            || module.bare_name() == name
            || version.is_some() && version == module.version()
    };
    analysis
        .modules
        .iter_enumerated()
        .filter(|(_, module)| answers_to(module))
        .map(|(id, _)| id)
        .collect()
}

fn defs(
    analysis: &Analysis,
    sites: &Sites,
    owners: &[ModuleId],
    (module_name, def): (&str, &str),
) -> Result<Vec<Subject>, Error> {
    let name_of = |node: &NodeId| {
        let code = analysis.graph[*node].code()?;
        (!code.name.is_empty() && !code.is_top_level).then_some(code.name.as_str())
    };
    let subject = |&module: &ModuleId| {
        let code = sites.code_of(module).iter().copied();
        let mut defs: Vec<NodeId> = code.filter(|node| name_of(node) == Some(def)).collect();
        if analysis.language == Language::Eps {
            // A def of the module hides the methods of that name in the objects that it makes.
            let is_outermost = |node: &NodeId| {
                let parent = analysis.graph[*node].code().and_then(|code| code.parent);
                parent.is_none()
            };
            if defs.iter().any(is_outermost) {
                defs.retain(is_outermost);
            }
        }
        let name = format!("{}.{def}", analysis.modules[module].name);
        (!defs.is_empty()).then_some(Subject { name, module, defs: Some(defs), part: None })
    };
    let found: Vec<_> = owners.iter().filter_map(subject).collect();
    if !found.is_empty() {
        return Ok(found);
    }
    let all = owners.iter().flat_map(|&module| sites.code_of(module)).filter_map(name_of);
    let all = Vec::from_iter(BTreeSet::from_iter(all));
    let suggestion = closest(def, all.iter().copied()).map(|def| format!("{module_name}.{def}"));
    let message = match analysis.language {
        Language::Eps => format!("`{module_name}` has no def `{def}`"),
        Language::JavaScript => format!("found no function `{def}` in `{module_name}`"),
    };
    Err(unknown(message, suggestion, &all))
}

/// `spell` words the suggestion for a name that looks like `Module.def`.
fn unknown_module(analysis: &Analysis, name: &str, spell: fn(&str, &str) -> String) -> Error {
    let all = analysis.modules.iter().flat_map(|module| [module.bare_name(), &*module.name]);
    let all = Vec::from_iter(BTreeSet::from_iter(all.filter(|name| !name.is_empty())));
    let near = |name: &str| closest(name, all.iter().copied());
    let unscoped = || all.iter().copied().find(|one| one.rsplit('/').next() == Some(name));
    let owner = |name: &str| all.iter().copied().find(|&one| one == name).or_else(|| near(name));
    let with_def = || splits(name).find_map(|(module, def)| Some(spell(owner(module)?, def)));
    let suggestion = unscoped().or_else(|| near(name)).map(str::to_owned).or_else(with_def);
    if analysis.language == Language::Eps {
        return unknown(format!("there is no module `{name}`"), suggestion, &all);
    }
    unknown(format!("no package `{name}` was read"), suggestion, &[])
        .with_help("every installed package is read, unless `--entry` or `--omit` is given")
}

/// All that some names stand for, or `None` for no names.
pub fn any_effects(table: &EffectTable, names: &[String]) -> Result<Option<EffectSet>, Error> {
    let mut all: Option<EffectSet> = None;
    for name in names {
        all.get_or_insert_default().extend(effects(table, name)?.iter());
    }
    Ok(all)
}

/// `File.write`, or every operation of `File` or `File.*`.
pub fn effects(table: &EffectTable, name: &str) -> Result<EffectSet, Error> {
    let (resource_name, operation) = name.split_once('.').unwrap_or((name, "*"));
    let resource = table.resources.iter().find(|resource| resource.name == resource_name);
    if let Some(resource) = resource.filter(|_| operation == "*") {
        return Ok(resource.effects.clone());
    }
    if let Some((effect, _)) =
        table.effects.iter_enumerated().find(|(_, effect)| effect.name == name)
    {
        return Ok(EffectSet::from_iter([effect]));
    }

    if let Some(resource) = resource {
        let operations = resource.effects.iter().map(|effect| &*table.effects[effect].operation);
        let suggestion =
            closest(operation, operations).map(|near| format!("{resource_name}.{near}"));
        let message = format!("`{resource_name}` has no operation `{operation}`");
        let all = words::effect_names(table, &resource.effects);
        return Err(unknown(message, suggestion, &all));
    }
    let resources: Vec<&str> = table.resources.iter().map(|resource| &*resource.name).collect();
    let effects = || table.effects.iter();
    let by_operation = || effects().find(|effect| effect.operation == name).map(|one| &*one.name);
    let suggestion = closest(name, effects().map(|effect| effect.name.as_str()))
        .or_else(|| closest(resource_name, resources.iter().copied()))
        .or_else(by_operation);
    let message = format!("there is no effect or resource `{name}`");
    Err(unknown(message, suggestion.map(str::to_owned), &resources))
}
