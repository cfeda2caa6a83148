//! Proxies keep the flow facts linear.
//!
//! If n callers pass objects through one helper, each gets back all n: n² facts. So a slot that may
//! hold many values is handed on as one proxy, which forwards each call to them all. That is eta
//! expansion, and changes no answer.

use super::emitter::{Emitter, PAIR_FIELDS};
use super::model::{Code, Site};
use crate::eps::facts::{SlotId, TypeId};
use crate::eps::typing::types::{Arrow, Type, Types};

/// A recursive type unfolds for ever, so after this many proxies the values flow unwrapped.
const NESTED: usize = 12;

impl Emitter<'_> {
    /// A slot with one value that behaves as all that `slot` holds.
    pub fn proxy(&mut self, slot: SlotId, ty: TypeId) -> SlotId {
        if let Some(&proxy) = self.proxies.get(&slot) {
            return proxy;
        }
        let proxy = self.wrap(slot, ty, &mut { NESTED });
        self.proxies.insert(slot, proxy);
        proxy
    }

    fn wrap(&mut self, many: SlotId, ty: TypeId, budget: &mut usize) -> SlotId {
        let types = &self.typed.types;
        match types.kind(ty) {
            Type::Resources(members) if members.len() == 1 => {
                self.add_resource(many, members[0]);
                return many;
            }
            // A module's type mostly holds its one instance.
            _ if *budget == 0 || types.instances.contains_key(&types.follow(ty)) => return many,
            _ => *budget -= 1,
        }
        let one = self.slot();
        self.model.proxied.push((many, one));
        if let Type::Arrow(arrow) = types.kind(ty) {
            self.forward(many, one, Some(arrow), budget);
            return one;
        }
        let proxy = self.create(one, None, None);
        let members: Vec<_> = match types.kind(ty) {
            Type::Pair(parts) => {
                PAIR_FIELDS.iter().map(|&name| name.into()).zip(parts.map(Some)).collect()
            }
            Type::Object(methods) => {
                methods.iter().map(|(name, ty)| (name.clone(), Some(*ty))).collect()
            }
            _ => self.shared_operations.iter().map(|name| (name.clone(), None)).collect(),
        };
        for (name, ty) in
            members.into_iter().filter(|(_, ty)| !ty.is_some_and(|ty| types.is_data(ty)))
        {
            let loaded = self.load(many, &name);
            let member = match ty {
                Some(ty) if types.arrow(ty).is_none() => self.wrap(loaded, ty, budget),
                _ => {
                    let member = self.slot();
                    self.model.proxied.push((loaded, member));
                    self.forward(
                        loaded,
                        member,
                        ty.and_then(|ty| types.arrow(ty)).map(|arrow| &**arrow),
                        budget,
                    );
                    member
                }
            };
            self.set_member(proxy, &name, member);
        }
        one
    }

    /// Creates in `one` a function that calls all in `many`. An operation has no arrow.
    fn forward(&mut self, many: SlotId, one: SlotId, arrow: Option<&Arrow>, budget: &mut usize) {
        let caller = self.model.codes.push(Code::Junction);
        let proxy = self.create(one, Some(caller), None);
        let mut arguments = Vec::new();
        for (at, &ty) in (0..).zip(arrow.into_iter().flat_map(|arrow| &arrow.parameters)) {
            let parameter = (!self.is_data(ty)).then(|| self.slot());
            self.model.facts.parameters.extend(parameter.map(|slot| (proxy, at, slot)));
            arguments.push(parameter.map(|slot| self.wrap(slot, ty, budget)));
        }
        let result = arrow.map_or(Types::UNIT, |arrow| arrow.result);
        let site = Site { caller, callee: None, expr: None, subject: None };
        if let (_, Some(returned)) = self.call_slot(site, many, &arguments, result) {
            let returned = self.wrap(returned, result, budget);
            self.model.facts.returns.push((proxy, returned));
        }
    }
}
