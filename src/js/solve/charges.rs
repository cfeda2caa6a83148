//! Adds the flow edges by which a site is charged for what is done with a value that it hands over.

use super::flow_graph::{Builder, Foreign, Trigger};
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{Site, Variable};
use crate::js::model::{Builtin, Role};
use crate::js::rules::latent::{FlowEdge, Levels, Transfer, Vertex};
use crate::js::summary::{Manner, Usage};
use crate::js::trail::Trail;
use crate::js::value::Value;

/// Who is charged, and at which site.
#[derive(Clone, Copy)]
pub struct Account {
    /// The body of the code at the site, or a vertex that stands for the calls of a closure.
    pub vertex: Vertex,
    pub site: Site,
    pub manner: Manner,
    /// The value is evidently passed in order to be called.
    pub is_callback: bool,
}

/// What the effects come from.
pub enum Tail {
    Variable(Variable),
    Foreign(Value, Trail),
    /// Only the latent effects of a vertex.
    Latent(Vertex),
}

impl Builder<'_> {
    pub fn account_of(&self, site: Site) -> Account {
        Account { vertex: self.body(site.code), site, manner: Manner::DEFERRED, is_callback: false }
    }

    /// An edge by which the account is charged with a value's effects at some levels.
    pub fn debit(
        &mut self,
        account: Account,
        kind: EdgeKind,
        levels: Levels,
        guess: Option<Guess>,
    ) -> FlowEdge {
        let trigger = Trigger {
            is_synchronous: !account.manner.is_deferred,
            ..Trigger::now(account.site, kind)
        };
        FlowEdge {
            to: account.vertex,
            ..self.trigger(trigger, levels, account.manner.guess.or(guess))
        }
    }

    pub fn connect_tail(&mut self, tail: &Tail, edge: FlowEdge, foreign: Foreign) {
        match tail {
            Tail::Variable(variable) => self.connect_with_foreign(*variable, edge, foreign),
            Tail::Foreign(value, trail) => self.seed_foreign(*value, trail, edge, foreign),
            Tail::Latent(vertex) => self.edges.push((*vertex, edge)),
        }
    }

    pub fn charge(&mut self, account: Account, tail: &Tail, usage: Usage) {
        let heap = self.heap;
        // A built-in function is passed in order to be called, so that is no guess.
        let is_operation = |it: &Builtin| !it.calls.is_empty() && it.role != Some(Role::Eval);
        let is_builtin = matches!(*tail, Tail::Variable(it)
            if matches!(*heap.values(it), [only] if heap.world.builtin(only).is_some_and(is_operation)));
        if usage.contains(Usage::CALLS)
            || usage.contains(Usage::MAY_CALL) && (account.is_callback || is_builtin)
        {
            let edge = self.debit(account, EdgeKind::Supplies, Levels::CALL, None);
            self.connect_tail(tail, edge, Foreign::All);
        }
        let at_once =
            Account { manner: Manner { is_deferred: false, ..account.manner }, ..account };
        let mut levels = Levels::empty();
        for (uses, more) in [
            (Usage::MAY_CALL, Levels::CALL),
            (Usage::READS_NESTED, Levels::HELD_RESULT | Levels::HELD_INSIDE),
            (Usage::USES_NESTED, Levels::DEEP),
            (Usage::LOSES, Levels::DEEP | Levels::HELD),
        ] {
            levels |= if usage.contains(uses) { more } else { Levels::empty() };
        }
        if !levels.is_empty() {
            let edge = self.debit(at_once, EdgeKind::Supplies, levels, Some(Guess::Loose));
            // Node's own functions lose their arguments, but write to none.
            let is_written = usage.intersects(Usage::FILLS | Usage::USES_NESTED);
            let transfer = if is_written { edge.transfer } else { Transfer::Consults(levels) };
            self.connect_tail(tail, FlowEdge { transfer, ..edge }, Foreign::All);
        }
        // An open value can be a foreign object, of which any member may be the one that is used.
        if let Tail::Latent(vertex) = *tail
            && usage
                .intersects(Usage::READS | Usage::READS_NESTED | Usage::USES_NESTED | Usage::FILLS)
        {
            let edge = self.debit(account, EdgeKind::Supplies, Levels::HELD, Some(Guess::Loose));
            let is_written = usage.contains(Usage::FILLS);
            let transfer =
                if is_written { edge.transfer } else { Transfer::Consults(Levels::HELD) };
            self.edges.push((vertex, FlowEdge { transfer, ..edge }));
        }
        if usage.contains(Usage::INSPECTS) {
            let edge = self.debit(at_once, EdgeKind::Performs, Levels::empty(), None);
            self.connect_tail(
                tail,
                FlowEdge { transfer: Transfer::Inspects, ..edge },
                Foreign::All,
            );
        }
        if let Tail::Variable(variable) = *tail
            && usage.intersects(Usage::CALLING)
        {
            self.hand_over_functions(account, variable);
        }
    }
}
