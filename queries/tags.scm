(module name: (identifier) @name) @definition.module
(resource name: (identifier) @name) @definition.class
(type_alias name: (identifier) @name) @definition.interface
(effect_alias name: (identifier) @name) @definition.constant
(operation name: (identifier) @name) @definition.method
(source_file (def name: (identifier) @name) @definition.function)
(object (def name: (identifier) @name) @definition.method)

(call callee: (identifier) @name) @reference.call
(call callee: (member name: (identifier) @name)) @reference.call
(specialization function: (identifier) @name) @reference.call
(instantiate module: (named_type) @name) @reference.module
(require type: (named_type) @name) @reference.type
