[(source_file) (type_alias) (def) (function) (let) (block) (object) (import)] @local.scope

(parameter name: (identifier) @local.definition)
(effect_parameters (identifier) @local.definition)
(val name: (identifier) @local.definition)
(let name: (identifier) @local.definition)
(import_binding name: (identifier) @local.definition)
(object self: (identifier) @local.definition)
(require name: (identifier) @local.definition)
(instantiate name: (identifier) @local.definition)

(identifier) @local.reference
