//! Values as they travel: which frame made them, and on whose loan a module has them.

use super::Passage;
use super::frames::{Closure, FrameId, ROOT};
use crate::ids::IdVec;
use crate::js::old::facts::{Layout, LoanId, ModuleId, Origin, SiteId, SlotId, ValueId, Weight};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// What tells the copies of one value of the facts apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Maker {
    Frame(FrameId),
    /// The module that named an ambient value.
    Module(ModuleId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value {
    /// The value of the facts.
    pub written: ValueId,
    pub maker: Maker,
    /// Set while the value is in a module that it was handed to.
    pub loan: Option<LoanId>,
    /// How many links it has crossed since it was picked out of an object under an unknown name.
    pub doubt: u8,
}

/// Most members that such a read can be are not the one meant, so they are not followed far.
const MOST_DOUBT: u8 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Loan {
    pub lender: ModuleId,
    /// The argument, or what is stored in the other module's object.
    pub slot: SlotId,
    pub site: Option<SiteId>,
    /// An argument to a callback: whoever wrote the callback asked for it, and answers for it.
    pub is_gift: bool,
}

#[derive(Debug, Default)]
pub struct Values {
    layout: Arc<Layout>,
    /// The number of values in the facts; all of them where there is no layout.
    written: u32,
    /// The values past those of the facts, each with its id without the loan.
    derived: Vec<(Value, ValueId)>,
    ids: FxHashMap<Value, ValueId>,
    pub loans: IdVec<LoanId, Loan>,
    loan_ids: FxHashMap<Loan, LoanId>,
    /// `(loan, module)`: `module` was passed what `loan` hands over.
    pub borrowers: FxHashSet<(LoanId, ModuleId)>,
}

impl Values {
    pub fn new(layout: Arc<Layout>) -> Self {
        let written = if layout.is_empty() { u32::MAX } else { layout.values.len() as u32 };
        Self { layout, written, ..Self::default() }
    }

    pub fn get(&self, id: ValueId) -> Value {
        match id.0.checked_sub(self.written) {
            Some(index) => self.derived[index as usize].0,
            None => Value { written: id, maker: Maker::Frame(ROOT), loan: None, doubt: 0 },
        }
    }

    /// The same value, on no loan and in no doubt.
    pub fn bare(&self, id: ValueId) -> ValueId {
        id.0.checked_sub(self.written).map_or(id, |index| self.derived[index as usize].1)
    }

    pub fn origin(&self, id: ValueId) -> Origin {
        self.layout.values[self.get(id).written]
    }

    pub fn closure(&self, function: ValueId) -> Option<Closure> {
        match (self.origin(function), self.get(function).maker) {
            (Origin::Function(_, scope), Maker::Frame(around)) => Some(Closure { scope, around }),
            _ => None,
        }
    }

    /// The module that created or named a value.
    pub fn owner(&self, id: ValueId) -> Option<ModuleId> {
        match (self.get(id).maker, self.origin(id)) {
            (Maker::Module(module), _) => Some(module),
            (_, Origin::Object(slot) | Origin::Function(slot, _)) => {
                Some(self.layout.module_of(slot))
            }
            (_, Origin::Ambient(_)) => None,
        }
    }

    pub fn intern(&mut self, value: Value) -> ValueId {
        let bare = Value { loan: None, doubt: 0, ..value };
        if value.maker == Maker::Frame(ROOT) && value == bare {
            return value.written;
        }
        if let Some(&id) = self.ids.get(&value) {
            return id;
        }
        let bare = (value != bare).then(|| self.intern(bare));
        let id = ValueId(self.written + self.derived.len() as u32);
        self.derived.push((value, bare.unwrap_or(id)));
        self.ids.insert(value, id);
        id
    }

    /// The value past one more link; `None` if it is too doubtful to follow further.
    pub fn doubted(&mut self, id: ValueId, passage: Passage) -> Option<ValueId> {
        let value = self.get(id);
        if passage == Passage::Captured
            || value.doubt == 0 && !matches!(passage, Passage::Picked | Passage::Guess)
        {
            return Some(id);
        }
        // "Any member of this built-in" is one value, and no guess: losing it would hide the built-in.
        let is_any_member = self.origin(id) == Origin::Ambient(Weight::StandIn);
        if is_any_member
            && matches!(passage, Passage::Plain | Passage::Forwarded | Passage::Namesake)
        {
            return Some(id);
        }
        let is_far = value.doubt == MOST_DOUBT
            || value.doubt > 0
                && matches!(passage, Passage::Namesake | Passage::Guess | Passage::OutOf(_));
        (!is_far).then(|| self.intern(Value { doubt: value.doubt + 1, ..value }))
    }

    /// The id of a loan, of which `borrower` is from now on a borrower.
    pub fn lend(&mut self, loan: Loan, borrower: ModuleId) -> LoanId {
        let id = *self.loan_ids.entry(loan).or_insert_with(|| self.loans.push(loan));
        self.borrowers.insert((id, borrower));
        id
    }
}
