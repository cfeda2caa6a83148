//! The editor's folders, and which program a file belongs to. The *home* of a program is its folder,
//! or for a file that stands alone its own path.

use super::uri;
use crate::gate::{lock, policy};
use gen_lsp_types::Uri;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub const INSTALLED: &str = "node_modules";

#[derive(Default)]
pub struct Folders(BTreeSet<PathBuf>);

impl Folders {
    pub fn change(
        &mut self,
        added: impl IntoIterator<Item = Uri>,
        removed: impl IntoIterator<Item = Uri>,
    ) {
        removed.into_iter().for_each(|folder| _ = self.0.remove(&uri::to_path(&folder)));
        self.0.extend(added.into_iter().map(|it| uri::to_path(&it)).filter(|it| it.is_absolute()));
    }

    /// The nearest folder with a policy or a lock, or else the editor's folder.
    pub fn eps_home(&self, file: &Path) -> PathBuf {
        // The search for sources skips these folders, so a file in one is in no program above it.
        let is_passed_over = |path: &Path| {
            let name = path.file_name();
            name.is_some_and(|it| it == INSTALLED || it.as_encoded_bytes().starts_with(b"."))
        };
        let searched =
            file.ancestors().take_while(|path| path.is_absolute() && !is_passed_over(path));
        let mut folders = searched.filter_map(Path::parent);
        folders.find(|it| self.0.contains(*it) || has_gate(it)).unwrap_or(file).to_owned()
    }

    /// The nearest package with a policy or a lock, or else the outermost in the editor's folder, or
    /// else the nearest. An installed package is none of these.
    pub fn javascript_home(&self, file: &Path) -> PathBuf {
        let folder = self.0.iter().rfind(|it| file.starts_with(it));
        let is_package =
            |it: &&Path| !is_installed(it) && it.join("package.json").symlink_metadata().is_ok();
        let packages = Vec::from_iter(file.ancestors().skip(1).filter(is_package));
        let gated = packages.iter().find(|it| has_gate(it));
        let outermost = packages.iter().rfind(|it| folder.is_some_and(|top| it.starts_with(top)));
        gated.or(outermost).or(packages.first()).unwrap_or(&file).to_path_buf()
    }
}

pub fn is_installed(path: &Path) -> bool {
    path.iter().any(|it| it == INSTALLED)
}

fn has_gate(folder: &Path) -> bool {
    [policy::FILE_NAME, lock::FILE_NAME].iter().any(|name| folder.join(name).is_file())
}
