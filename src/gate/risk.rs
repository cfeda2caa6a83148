//! Ranks gains by risk, so that a reviewer sees the worst first.

use super::diff::{Change, Item};
use crate::analysis::OpaqueKind;
use crate::analysis::conduct::{COMPUTED, EVERY_VARIABLE, TargetKind, Time, is_secret};
use crate::effect::power::{Power, rank_of};

/// Ordered from the worst to the mildest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Risk {
    /// It runs before anybody has used the package.
    AtInstall,
    /// It is aimed at credentials, or is more than mild and runs on load.
    Alarming,
    /// It now starts programs, or runs code that cannot be read.
    Unbounded,
    Strong,
    /// As `Unbounded` or `Strong`, but only through another package that it now calls.
    Indirect,
    /// A new target of an old effect that is not mild, such as another host.
    Aimed,
    /// It changes what other packages run, or has more places that run unread code.
    Tampering,
    /// An opaque site, or a variable whose name is not known.
    Unclear,
    Mild,
}

/// Nothing moves a gain out of its tier: neither the stage of its package, nor a guess.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    Grave,
    Lesser,
    Mild,
}

impl Risk {
    pub fn tier(self) -> Tier {
        match self {
            Self::Mild => Tier::Mild,
            Self::Tampering | Self::Unclear => Tier::Lesser,
            _ => Tier::Grave,
        }
    }
}

pub fn of(change: &Change) -> Risk {
    let effect = match change.item {
        Item::Script(..) | Item::Opaque(OpaqueKind::InstallScript) => return Risk::AtInstall,
        Item::Opaque(kind @ (OpaqueKind::Eval | OpaqueKind::Native)) => {
            return if change.counts(kind).1 == 0 { Risk::Unbounded } else { Risk::Tampering };
        }
        Item::Patch(_) => return Risk::Tampering,
        Item::Opaque(_) | Item::Unread => return Risk::Unclear,
        Item::Effect(it) | Item::DirectRoute(it) | Item::Target(it, _) | Item::Time(it, _) => it,
    };
    let (times, targets) = (change.times(), change.targets());
    match rank_of(effect).0 {
        _ if times.contains(&Time::Install) => Risk::AtInstall,
        _ if targets.iter().any(|it| is_sensitive(effect, it)) => Risk::Alarming,
        Power::Mild if targets.iter().any(|it| may_be_credential(effect, it)) => Risk::Unclear,
        Power::Mild => Risk::Mild,
        _ if times.iter().any(|&it| !change.is_assumed_at(it)) => Risk::Alarming,
        _ if matches!(change.item, Item::Target(..)) => Risk::Aimed,
        _ if change.is_only_via() => Risk::Indirect,
        Power::Unbounded => Risk::Unbounded,
        Power::Strong => Risk::Strong,
    }
}

/// Whether it would be mild, but for the time at which it runs.
pub fn is_slight(change: &Change) -> bool {
    change.item.effect().is_some_and(|effect| {
        rank_of(effect).0 == Power::Mild
            && !change.targets().iter().any(|it| is_sensitive(effect, it))
    })
}

/// Sorts the targets that may hold credentials first, and the computed one last.
pub fn target_order(effect: &str, target: &str) -> (bool, bool) {
    (!is_sensitive(effect, target), target == COMPUTED)
}

/// A variable whose name is made at run time may be any.
pub fn may_be_credential(effect: &str, target: &str) -> bool {
    is_sensitive(effect, target)
        || target == COMPUTED && TargetKind::of(effect) == Some(TargetKind::Variable)
}

fn is_sensitive(effect: &str, target: &str) -> bool {
    match TargetKind::of(effect) {
        Some(TargetKind::Variable) => {
            target == EVERY_VARIABLE || is_secret(target) || has_secret_word(target)
        }
        Some(TargetKind::Path) => target.starts_with('~') || is_secret(target),
        _ => false,
    }
}

/// These mean a secret only as whole words of a variable's name.
fn has_secret_word(variable: &str) -> bool {
    const WORDS: &str = "CERT COOKIE CREDS DSN JWT MNEMONIC PASS PASSPHRASE PAT PRIVATE SALT SEED SESSION SK WEBHOOK";
    // The address of a database holds its password.
    const SERVERS: &str = "AMQP CONNECTION DATABASE DB MONGO MONGODB MYSQL POSTGRES REDIS SMTP";
    let name = variable.to_uppercase();
    let has = |list: &str| name.split('_').any(|word| list.split(' ').any(|it| it == word));
    has(WORDS) || name.ends_with("_PWD") || has(SERVERS) && has("STRING URI URL")
}

#[cfg(test)]
mod tests {
    use super::may_be_credential;

    #[test]
    fn credentials_are_told_from_settings() {
        let secrets =
            "NPM_TOKEN db_pass MYSQL_PWD DATABASE_URL MONGODB_URI GH_PAT (all) (computed)";
        let settings = "FORCE_COLOR PWD PATH NODE_ENV BASE_URL DB_PORT BYPASS_CACHE";
        assert!(secrets.split(' ').all(|it| may_be_credential("Env.read", it)));
        assert!(!settings.split(' ').any(|it| may_be_credential("Env.read", it)));
    }
}
