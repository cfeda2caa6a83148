; Later patterns take precedence.

(identifier) @variable
(named_type) @type
((named_type) @type.builtin (#any-of? @type.builtin "Unit" "Bool" "Nat" "String"))

(resource name: (identifier) @type)
(type_alias name: (identifier) @type)
(effect_alias name: (identifier) @attribute)
(module name: (identifier) @module)
(instantiate module: (named_type) @module)

(def name: (identifier) @function)
(operation name: (identifier) @function.method)
(narrowing (identifier) @function.method)
(parameter name: (identifier) @variable.parameter)
(member name: (identifier) @property)
(specialization function: (identifier) @function)
(call callee: (identifier) @function)
(call callee: (member name: (identifier) @function.method))

(effect_parameters (identifier) @attribute)
(effect (identifier) @attribute)
(every_operation) @attribute

[(unit) (boolean) (unlimited)] @constant.builtin
(number) @number
(string) @string
[(comment) (hash_bang)] @comment

[
  "resource" "type" "effect" "module" "require" "as" "instantiate" (private) "def" "with" "grants"
  "val" "let" "in" "if" "then" "else" "fn" "λ" "import" "new"
] @keyword

["=" "=>" "⇒" "->" "→" "-" "::"] @operator
(pair_type ["*" "×"] @operator)
["(" ")" "[" "]" "{" "}" "∅"] @punctuation.bracket
["," ";" ":" "."] @punctuation.delimiter
