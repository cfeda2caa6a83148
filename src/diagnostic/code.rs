//! Every diagnostic code. SARIF's rules and docs/diagnostics.md take their text from here.

/// Each code has a one-line summary as its doc comment, then its name, and for a matter of security
/// its score on GitHub's scale, where 7 is high and 4 is medium.
macro_rules! codes {
    ($($heading:literal {
        $(#[doc = $summary:literal] $code:ident = $name:literal $(at $score:literal)?,)*
    })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Code {
            $($(#[doc = $summary] $code,)*)*
        }

        impl Code {
            #[cfg(test)]
            const SECTIONS: &[(&str, &[Self])] = &[$(($heading, &[$(Self::$code),*])),*];

            /// As users see it, and so never to change.
            pub fn name(self) -> &'static str {
                match self {
                    $($(Self::$code => $name,)*)*
                }
            }

            pub fn summary(self) -> &'static str {
                match self {
                    $($(Self::$code => $summary.trim(),)*)*
                }
            }

            pub fn security_severity(self) -> Option<&'static str> {
                match self {
                    $($($(Self::$code => Some($score),)?)*)*
                    _ => None,
                }
            }
        }
    };
}

codes! {
    "eps programs" {
        /// The file does not parse. Nothing else is checked until it does.
        Syntax = "syntax",
        /// The nesting is too deep, or the types grow too large.
        Limit = "limit",
        /// A variable, type, module, resource or operation is not declared, or a val is not yet set.
        UnknownName = "unknown-name",
        /// A name is declared twice.
        DuplicateName = "duplicate-name",
        /// Types do not fit, a method is missing, or a type depends on itself.
        TypeMismatch = "type-mismatch",
        /// Modules instantiate each other.
        ModuleCycle = "module-cycle",
        /// A resource is not required, an import's body uses an outer name, or a signature claims too much.
        AmbientAuthority = "ambient-authority" at "7.0",
        /// Code performs an effect more often than its label, or a grant, allows.
        TooMany = "too-many" at "7.0",
        /// Code can end with an effect still owed.
        ObligationUnmet = "obligation-unmet",
        /// An import gets more authority than it declares.
        ImportAuthority = "import-authority" at "7.0",
        /// An import could break the label of what it is given.
        ImportUnsafe = "import-unsafe" at "7.0",
        /// A warning: a statement names a function and does not call it, or `main` is a `val`.
        NotCalled = "not-called",
        /// There is no expression where `type --at` points.
        NoExpression = "no-expression",
    }
    "Labels" {
        /// A label cannot be read, has impossible counts, or stands where it binds nothing.
        BadLabel = "bad-label",
        /// Code performs an effect that its label does not have.
        EffectNotAllowed = "effect-not-allowed" at "7.0",
        /// JavaScript is assumed to perform an effect that its label does not have, or comes to code that cannot be followed.
        LabelUnproven = "label-unproven" at "6.0",
    }
    "Runs" {
        /// There is no `Main`, or it requires what is no resource, or `main` takes more than `Unit`.
        CannotRun = "cannot-run",
        /// The run has taken all the steps that `--fuel` allows.
        OutOfFuel = "out-of-fuel",
        /// The run's stack, values and trace have passed their limit.
        OutOfMemory = "out-of-memory",
        /// The run calls a def that has no source.
        NoSource = "no-source",
        /// An operation finds no privilege left in `--budget`.
        OverBudget = "over-budget",
        /// A value is not what its type says, which is a fault in capscope.
        Stuck = "stuck",
        /// Under `--verify`, the operations of a call break its label.
        LabelBroken = "label-broken",
        /// Under `--verify`, a module performs what is not in its `uses`.
        UsesExceeded = "uses-exceeded",
    }
    "JavaScript projects" {
        /// A warning: a `package.json`, or a package manager's own file, cannot be read.
        BrokenManifest = "broken-manifest",
        /// A warning: a `tsconfig.json` has a fault, or its base is missing. The rest of it is used.
        BrokenTsconfig = "broken-tsconfig",
        /// A warning: an entry point is missing.
        NoEntry = "no-entry",
        /// A required package is not installed. It is an error for `check`, `lock`, `init` and `diff`, and else a warning.
        NotInstalled = "not-installed",
        /// A warning: a package's dependency from Git or from a folder is not installed, and was not read.
        MissingDependency = "missing-dependency",
        /// A `--model` file cannot be read.
        Model = "model",
    }
    "Policies" {
        /// A module uses an effect that the policy forbids.
        PolicyUses = "policy-uses" at "7.5",
        /// A file causes an effect on behalf of its callers that the policy forbids.
        PolicyOnBehalf = "policy-on-behalf" at "6.0",
        /// A module holds authority that the policy forbids.
        PolicyBound = "policy-bound" at "6.0",
        /// A module has a kind of opaque site that the policy forbids.
        PolicyOpaque = "policy-opaque" at "6.0",
        /// A package aims an effect at a target that the policy forbids.
        PolicyTarget = "policy-target" at "7.5",
        /// A package performs an effect at a time at which the policy forbids it.
        PolicyTime = "policy-time" at "7.5",
        /// A package patches something that the policy protects.
        PolicyPatch = "policy-patch" at "7.5",
        /// A name in the policy matches no module. It is an error for a rule by path, and else a warning.
        UnusedRule = "unused-rule",
        /// The policy cannot be read.
        BadPolicy = "bad-policy",
    }
    "Locks" {
        /// A module uses an effect that the lock does not record.
        GainedEffect = "gained-effect" at "7.5",
        /// A module uses an effect directly that it had only through others.
        GainedRoute = "gained-route" at "6.0",
        /// A package aims an effect at a target that the lock does not record.
        GainedTarget = "gained-target" at "7.5",
        /// A package performs an effect earlier than the lock records.
        GainedTime = "gained-time" at "7.5",
        /// A package has an install command that the lock does not record.
        GainedScript = "gained-script" at "8.5",
        /// A module has more opaque sites of a kind than the lock records.
        GainedOpaque = "gained-opaque" at "6.0",
        /// A package patches something that the lock does not record.
        GainedPatch = "gained-patch" at "7.5",
        /// A warning: the lock was made on another platform, and has only a sibling of this optional package.
        OtherPlatform = "other-platform",
        /// The lock is damaged, or of a newer format.
        BadLock = "bad-lock",
    }
}

impl Code {
    /// Whether it is of authority that a lock does not have.
    pub fn is_gain(self) -> bool {
        (Self::GainedEffect..=Self::GainedPatch).contains(&self)
    }
}

impl std::fmt::Display for Code {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(self.name())
    }
}

impl serde::Serialize for Code {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::Code;

    /// `INSTA_UPDATE=always` writes the tables anew.
    #[test]
    fn the_manual_lists_every_code() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/diagnostics.md");
        let page = std::fs::read_to_string(path).unwrap();
        let mut expected = page.split("\n## ").next().unwrap().to_owned();
        for (heading, codes) in Code::SECTIONS {
            expected += &format!(
                "\n## {heading}\n\n| Code | Meaning | Security severity |\n|---|---|---|\n"
            );
            for code in *codes {
                let (summary, score) = (code.summary(), code.security_severity().unwrap_or(""));
                expected += &format!("| `{code}` | {summary} | {score} |\n");
            }
        }
        if std::env::var("INSTA_UPDATE").is_ok_and(|it| it == "always") {
            return std::fs::write(path, expected).unwrap();
        }
        assert!(page.lines().eq(expected.lines()), "docs/diagnostics.md should be:\n{expected}");
    }
}
