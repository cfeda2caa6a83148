//! How values cross links: which loans they take on, and how sure a read of a member is.

use super::{Call, FrameId, Loan, Maker, Terms, Value};
use crate::js::old::facts::{FieldId, LoanId, Manner, RECEIVER, SiteId, SlotId, ValueId};

/// What a search for a member comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Found {
    /// The slot that is stored in the object.
    Stored(ValueId, SlotId),
    /// The same, under a name that is not known.
    Unnamed(ValueId, SlotId),
    /// The same, under a name of its own that the reader does not give.
    Picked(ValueId, SlotId),
    /// The second is a member of the first, as the model has it.
    Offered(ValueId, ValueId),
    /// The name of a member, and whether the model gives it.
    Key(FieldId, bool),
}

/// Where a search has gone on to a parent that is ambient or lent: its slot, and the loan.
pub type Way = Option<(SlotId, Option<LoanId>)>;

pub fn lent(way: Way) -> Option<LoanId> {
    way?.1
}

/// What a link does to the loans of the values that cross it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Passage {
    Plain,
    Argument(SiteId),
    /// An argument to a function that was itself handed over.
    Callback(SiteId),
    /// Out of an object, or a function, that is on this loan.
    OutOf(LoanId),
    /// Out of the reader's own object, where another module stored it.
    Planted,
    /// An argument that one function of a module passes on to another.
    Forwarded,
    /// From a member to a reader of its name.
    Namesake,
    /// From a member that may be the one meant, to a reader that only moves it on.
    Guess,
    /// From one of the named members of an object, to a reader of any member.
    Picked,
    /// The object that a method is called on.
    Receiver,
    /// From a variable to a scope within its own.
    Captured,
}

impl Passage {
    fn can_lend(self) -> bool {
        matches!(self, Self::Argument(_) | Self::Callback(_) | Self::OutOf(_) | Self::Planted)
    }
}

impl Terms {
    /// How the argument at `position` gets into `frame`.
    pub fn passed(&self, call: Call, function: ValueId, position: u32, frame: FrameId) -> Passage {
        if self.layout.is_empty() {
            return Passage::Plain;
        }
        let (site, values) = (self.layout.sites[call.site], self.values.borrow());
        if values.owner(function) != Some(self.layout.scopes[site.scope].module) {
            let is_callback = values.get(function).loan.is_some();
            return if is_callback {
                Passage::Callback(call.site)
            } else {
                Passage::Argument(call.site)
            };
        }
        if position == RECEIVER && site.manner == Manner::Method {
            return Passage::Receiver;
        }
        let is_module =
            values.closure(function).is_some_and(|it| self.layout.scopes[it.scope].runs_on_load);
        let is_shared = !is_module
            && self.is_resting(frame)
            && site.manner != Manner::InPlace
            && position != RECEIVER;
        if is_shared && site.forwards { Passage::Forwarded } else { Passage::Plain }
    }

    pub fn returned(&self, function: ValueId) -> Passage {
        self.loan(function).map_or(Passage::Plain, Passage::OutOf)
    }

    /// The slot that a stored member is read from, and how its values get out of the object.
    pub fn deliver(
        &self,
        found: Found,
        field: FieldId,
        loan: Option<LoanId>,
        to: SlotId,
    ) -> Option<(SlotId, Passage)> {
        let (Found::Stored(object, from)
        | Found::Unnamed(object, from)
        | Found::Picked(object, from)) = found
        else {
            return None;
        };
        let frames = self.frames.borrow();
        let (there, here) = (frames.module_of(from), frames.module_of(to));
        if field == FieldId::TYPICAL && (there != here || !frames.is_resting(frames.place(to).1)) {
            return None;
        }
        let is_planted = || {
            self.values.borrow().owner(object) == Some(here)
                && !frames.get(frames.place(from).1).clients.contains(&here)
        };
        let is_built = frames.is_building_at(to)
            || frames.is_building_at(from) && self.layout.is_acted_on(frames.place(to).0);
        let is_unnamed =
            matches!(found, Found::Unnamed(..)) && field != self.layout.elements && !is_built;
        let is_picked = matches!(found, Found::Picked(..)) && !frames.is_building_at(to);
        let passage = match loan {
            _ if field == FieldId::AMBIENTS => Passage::Guess,
            _ if is_unnamed && (there != here || !self.layout.is_acted_on(frames.place(to).0)) => {
                Passage::Guess
            }
            Some(loan) if there != here => Passage::OutOf(loan),
            None if there != here && is_planted() => Passage::Planted,
            _ if is_picked || is_unnamed => Passage::Picked,
            _ => Passage::Plain,
        };
        self.may_link(object, field, from, to).then_some((from, passage))
    }

    /// Whether a reader has a use for what the model offers, or for the name of a member.
    pub fn takes(&self, reader: SlotId, found: Found) -> bool {
        match found {
            Found::Offered(_, member) => self.is_potent_ambient(member),
            Found::Key(_, is_offered) => is_offered || self.is_building_at(reader),
            _ => false,
        }
    }

    /// What a read of many members makes of one.
    pub fn scanned(&self, wanted: FieldId, holder: ValueId, field: FieldId, from: SlotId) -> Found {
        match wanted {
            FieldId::KEYS => Found::Key(field, false),
            _ if field == FieldId::ANY || field == self.layout.elements => {
                Found::Stored(holder, from)
            }
            _ => Found::Picked(holder, from),
        }
    }

    /// The way of a search that goes on to `parent`, which `from` holds.
    pub fn through(&self, way: Way, from: SlotId, parent: ValueId) -> Way {
        let loan = lent(way).or(self.loan(parent));
        (loan.is_some() || self.is_named(parent)).then_some((from, loan))
    }

    /// Whether a value is one module's name for an ambient value.
    pub fn is_named(&self, value: ValueId) -> bool {
        matches!(self.values.borrow().get(value).maker, Maker::Module(_))
    }

    /// Whether a read of `field` sees what was stored under a name that is not known.
    pub fn sees_unnamed(&self, field: FieldId) -> bool {
        field.0 >= self.layout.standard_fields && !field.is_hidden()
    }

    /// The value as it arrives in `to`. It keeps a loan only in the modules that were passed it.
    pub(super) fn carry(&self, id: ValueId, from: SlotId, to: SlotId, passage: Passage) -> ValueId {
        let mut values = self.values.borrow_mut();
        let value = values.get(id);
        if !passage.can_lend() && value.loan.is_none() {
            return id;
        }
        let frames = self.frames.borrow();
        let (lender, here) = (frames.module_of(from), frames.module_of(to));
        let new = |site, is_gift| Loan { lender, slot: from, site, is_gift };
        // A wrapper that a helper made for a caller is that caller's, even back in the helper.
        let is_made_to_order = || {
            values.closure(id).is_some_and(|it| {
                frames.get(it.around).clients.iter().any(|&client| client != here)
            })
        };
        let relayed = value.loan.filter(|&loan| !values.loans[loan].is_gift);
        let loan = match (passage, relayed) {
            _ if values.owner(id) == Some(here) && !is_made_to_order() => None,
            (_, Some(loan)) if values.loans[loan].lender == here => None,
            (Passage::Argument(_), Some(loan)) => {
                values.borrowers.insert((loan, here));
                Some(loan)
            }
            (Passage::Argument(site), None) => Some(values.lend(new(Some(site), false), here)),
            (Passage::Callback(site), _) if matches!(value.maker, Maker::Module(_)) => {
                Some(values.lend(new(Some(site), true), here))
            }
            (Passage::Planted, None) => Some(values.lend(new(None, false), here)),
            (Passage::OutOf(loan), _) => Some(loan),
            _ => value.loan,
        };
        let loan = loan.filter(|&loan| values.borrowers.contains(&(loan, here)));
        values.intern(Value { loan, ..value })
    }
}
