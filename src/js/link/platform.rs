//! The model of Node's built-ins, as flow facts.

use crate::js::fields::{ELEMENT, STANDARD_FIELDS};
use crate::js::model::{HARMLESS, Model, Standing};
use crate::js::old::facts::{FieldId, Origin, Weight};
use crate::js::program::Program;

/// A program that has only the model's values.
pub fn program(model: &Model) -> Program {
    let mut program = Program::default();
    (program.layout.standard_fields, program.layout.elements) = (STANDARD_FIELDS, ELEMENT);
    for (id, ambient) in model.ambients.iter() {
        program.layout.values.push(Origin::Ambient(match ambient.standing {
            _ if !ambient.is_potent => Weight::Harmless,
            _ if id == model.global => Weight::Everywhere,
            Standing::Described if ambient.calls.is_empty() && ambient.role.is_none() => {
                Weight::Object
            }
            Standing::Described => Weight::Function,
            _ => Weight::StandIn,
        }));
        if !ambient.is_potent {
            continue;
        }
        let facts = &mut program.facts;
        facts.offers.extend(
            ambient.members.iter().map(|(name, &member)| (id, program.fields.id(name), member)),
        );
        for field in [FieldId::ANY, FieldId::OWN, FieldId::AMBIENTS] {
            // The members of a member that is not known are followed only where they are used.
            let is_walked = ambient.standing == Standing::Described && id != model.global;
            let any = ambient
                .any
                .map(|any| if field != FieldId::AMBIENTS || is_walked { any } else { HARMLESS });
            facts.offers.extend(any.map(|any| (id, field, any)));
        }
        facts.yields.extend(ambient.returns.map(|result| (id, result)));
        // `http.get(…)` is not the `get` of a map.
        facts.offers.push((
            id,
            ELEMENT,
            ambient.others.filter(|_| ambient.any == ambient.others).unwrap_or(HARMLESS),
        ));
        if let Some(others) = ambient.others {
            facts.otherwise.push((id, others));
        }
    }
    program
}
