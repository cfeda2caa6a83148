//! Typed `u32` ids, so that facts stay small and cannot be mixed up.

/// Declares id types that index an `IndexVec`. Unlike the crate's own, they can be written in patterns
/// and rules as `Id(0)`.
macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident),* $(,)?) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl oxc_index::Idx for $name {
            const MAX: usize = u32::MAX as usize;

            unsafe fn from_usize_unchecked(index: usize) -> Self {
                index.into()
            }

            fn index(self) -> usize {
                self.into()
            }
        }

        impl From<usize> for $name {
            fn from(index: usize) -> Self {
                // Limits on input size keep every table far below `u32::MAX` entries.
                Self(index as u32)
            }
        }

        impl From<$name> for usize {
            fn from(id: $name) -> Self {
                id.0 as usize
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.0.fmt(out)
            }
        }
    )*};
}
pub(crate) use ids;
