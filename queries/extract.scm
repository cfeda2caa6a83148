; The patterns that extraction runs over the top level of each file.
; A capture's name says which kind of item src/eps/syntax/extract.rs makes of the node.

(resource) @resource
(type_alias) @alias
(effect_alias) @effect
(module) @module
(require) @require
(instantiate) @instantiate
(def) @def

[
  (val) (let) (if) (function) (import) (ascription) (member) (call) (specialization) (identifier)
  (unit) (boolean) (number) (string) (parenthesized) (pair) (block) (object)
] @statement
