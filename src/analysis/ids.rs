//! The ids that both front ends share.

use crate::support::ids::ids;

ids! {
    /// An eps module or an npm package.
    ModuleId,
    /// A def, a function, or the top level of a module or file.
    #[derive(serde::Serialize, serde::Deserialize)]
    CodeId,
}
