//! Finds the code that a package manager runs when it installs.

use super::disk::is_installed;
use super::installed::PNPM_CONFIG;
use super::manifest::strings;
use super::npm_scripts::Started;
use super::{ConfigFault, Project};
use crate::analysis::OpaqueKind;
use crate::diagnostic::Code;
use serde_json::Value;
use std::ops::Range;
use std::path::Path;

const INSTALL_HOOKS: &[&str] = &["preinstall", "install", "postinstall"];
/// These run too where a package is installed from its sources.
const PREPARE_HOOKS: &[&str] = &["preprepare", "prepare", "postprepare"];
/// These run in the folder in which the package manager is started.
const PROJECT_HOOKS: &[&str] =
    &["pnpm:devPreinstall", "prepublish", "predependencies", "dependencies", "postdependencies"];
/// A dependency from Git is installed as a project is, and then packed.
const PACK_HOOKS: &[&str] = &["prepack", "postpack", "publish"];

const GYP_COMMAND: &str = "node-gyp rebuild, for its binding.gyp";
const RECORDED_COMMAND: &str = "a script that npm has recorded, and that its package.json lacks";

/// A script that runs when its package is installed.
pub struct Hook {
    /// Where it stands in the manifest.
    pub bytes: Range<usize>,
    pub name: &'static str,
    pub command: String,
    pub started: Started,
}

impl Project {
    pub(super) fn install_hooks(&self, folder: &Path) -> Vec<Hook> {
        let manifest = self.manifest(folder);
        let is_from_git = self.installed.get(folder).is_some_and(|it| it.is_from_git);
        let is_own = self.own.contains(folder);
        let groups = [
            (INSTALL_HOOKS, true),
            (PREPARE_HOOKS, is_from_git || !is_installed(folder)),
            (PROJECT_HOOKS, is_from_git || is_own),
            (PACK_HOOKS, is_from_git),
        ];
        let hook = |&name: &&'static str| {
            let (bytes, command) =
                (manifest.key_bytes(&["scripts", name]), manifest.script(name)?.to_owned());
            Some(Hook { bytes, name, command, started: self.started_by(folder, name) })
        };
        let names = groups.into_iter().filter(|it| it.1).flat_map(|it| it.0);
        let mut hooks = Vec::from_iter(names.filter_map(hook));
        let implied = |command: &str, started| Hook {
            bytes: 0..0,
            name: "install",
            command: command.into(),
            started,
        };
        // npm heeds `gypfile` and `preinstall`, but pnpm and Yarn do not.
        if manifest.script("install").is_none()
            && let Ok(gyp) = self.resolver.disk.text(&folder.join("binding.gyp"))
        {
            let words = gyp.split(|it: char| it.is_whitespace() || "\"'\\".contains(it));
            hooks.push(implied(GYP_COMMAND, self.started_by_commands(folder, "install", words)));
        }
        let is_recorded =
            self.records.of(folder, &manifest).is_some_and(|it| it.has_install_script);
        if is_recorded
            && is_installed(folder)
            && !hooks.iter().any(|it| INSTALL_HOOKS.contains(&it.name))
        {
            hooks.push(implied(RECORDED_COMMAND, Started::default()));
        }
        if is_own || is_from_git {
            hooks.extend(self.managers_own_code(folder));
        } else if self.is_config_dependency(folder) {
            hooks.extend(self.scripts_as_hooks(
                folder,
                "pnpmfile",
                ["pnpmfile.cjs", "pnpmfile.mjs", "pnpmfile.js"],
            ));
        }
        hooks
    }

    fn is_config_dependency(&self, folder: &Path) -> bool {
        let name = self.package_of(&folder.join("package.json")).1;
        let place = name.map(|it| self.top.join("node_modules").join(PNPM_CONFIG).join(it));
        place.and_then(|it| self.resolver.disk.folder(&it)).is_some_and(|it| it == folder)
    }

    /// What a project's settings load into its package manager, even under `--ignore-scripts`.
    fn managers_own_code(&self, folder: &Path) -> Vec<Hook> {
        let text = |name: &str| self.resolver.disk.text(&folder.join(name)).unwrap_or_default();
        let (npmrc, yarnrc) = (text(".npmrc"), text(".yarnrc"));
        let yarn = self.yarn_settings(folder);
        let pnpm = if folder == self.top { &self.pnpm } else { &Value::Null };

        let pnpmfiles = [".pnpmfile.cjs", ".pnpmfile.mjs", "pnpmfile.js"].into_iter();
        let pnpmfiles = pnpmfiles
            .chain(["pnpmfile", "globalPnpmfile"].iter().flat_map(|key| strings(&pnpm[key])))
            .chain(["pnpmfile", "global-pnpmfile"].iter().flat_map(|key| setting(&npmrc, key)));
        let plugins = yarn["plugins"].as_array().into_iter().flatten();
        let plugins = plugins.filter_map(|it| it.get("path").unwrap_or(it).as_str());
        let releases = strings(&yarn["yarnPath"]).chain(setting(&yarnrc, "yarn-path"));

        let mut hooks = self.scripts_as_hooks(folder, "pnpmfile", pnpmfiles);
        hooks.extend(self.scripts_as_hooks(folder, "yarn-plugin", plugins));
        hooks.extend(self.scripts_as_hooks(folder, "yarn-path", releases));
        for options in setting(&npmrc, "node-options").chain(strings(&pnpm["nodeOptions"])) {
            let (name, command) = ("node-options", options.to_owned());
            let started = self.started_by_commands(folder, name, [options]);
            hooks.extend((!started.files.is_empty()).then_some(Hook {
                bytes: 0..0,
                name,
                command,
                started,
            }));
        }
        hooks
    }

    fn yarn_settings(&self, folder: &Path) -> Value {
        let file = folder.join(".yarnrc.yml");
        let Ok(text) = self.resolver.disk.text(&file) else { return Value::Null };
        let read = serde_saphyr::from_str::<Option<Value>>(&text).unwrap_or_else(|error| {
            let cause = error.without_snippet();
            let message =
                format!(".yarnrc.yml cannot be read, so its plug-ins are not known: {cause}");
            let (opaque, warning) = (Some(OpaqueKind::SyntaxError), Some(Code::BrokenManifest));
            self.report(ConfigFault { file, text: text.clone(), at: 0, message, opaque, warning });
            None
        });
        read.unwrap_or_default()
    }

    /// A hook for each of the scripts that is there.
    fn scripts_as_hooks<'p>(
        &self,
        folder: &Path,
        name: &'static str,
        paths: impl IntoIterator<Item = &'p str>,
    ) -> Vec<Hook> {
        let hook = |path: &str| {
            let started =
                Started { files: vec![self.resolver.file_in(folder, path)?], inline: Vec::new() };
            Some(Hook { bytes: 0..0, name, command: path.to_owned(), started })
        };
        let mut hooks = Vec::from_iter(paths.into_iter().filter_map(hook));
        hooks.sort_by(|a, b| a.started.files.cmp(&b.started.files));
        hooks.dedup_by(|a, b| a.started.files == b.started.files);
        hooks
    }
}

/// The values of `key = value` in an `.npmrc`, or of `key value` in a `.yarnrc`.
fn setting<'a>(text: &'a str, key: &'a str) -> impl Iterator<Item = &'a str> {
    let rests =
        text.lines().filter_map(move |line| line.trim().trim_start_matches('"').strip_prefix(key));
    let values = rests.filter(|rest| rest.starts_with(['=', ' ', '\t', '"', '[']));
    values
        .map(|it| it.trim_start_matches(['=', '[', ']', ' ', '\t', '"']).trim_matches(['"', '\'']))
}
