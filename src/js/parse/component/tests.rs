//! Tests that the code of each kind of component is found, at its true location.

use super::*;
use oxc_ast::ast::{CallExpression, IdentifierReference};
use oxc_ast_visit::{Visit, walk};

/// The source text of each call of a name, and each free name that is only implied.
#[derive(Default)]
struct Seen<'t> {
    text: &'t str,
    calls: Vec<&'t str>,
    names: Vec<String>,
}

impl<'a> Visit<'a> for Seen<'_> {
    fn visit_call_expression(&mut self, call: &CallExpression<'a>) {
        if call.callee.is_identifier_reference() {
            self.calls.push(call.span.source_text(self.text));
        }
        walk::walk_call_expression(self, call);
    }

    fn visit_identifier_reference(&mut self, name: &IdentifierReference<'a>) {
        self.names.extend(name.span.is_empty().then(|| name.name.to_string()));
    }
}

fn read<'t>(text: &'t str, extension: &str) -> (Seen<'t>, Vec<String>) {
    let allocator = Allocator::default();
    let parsed = parse(&allocator, text, extension).unwrap();
    let mut seen = Seen { text, ..Seen::default() };
    seen.visit_program(&parsed.program);
    seen.calls.sort_unstable();
    (seen, parsed.faults.into_iter().map(|it| it.detail).collect())
}

/// Each `fN()` in the text is seen at its true location, and no `no()` is.
#[track_caller]
fn sees_every_call(text: &str, extension: &str) {
    let written =
        text.match_indices("()").filter_map(|it| text.get(it.0.checked_sub(2)?..it.0 + 2));
    let mut written = Vec::from_iter(written.filter(|it| it.starts_with('f')));
    written.sort_unstable();
    let (seen, faults) = read(text, extension);
    assert_eq!((seen.calls, faults), (written, vec![]));
}

const VUE: &str = r#"<!-- {{ no() }} -->
<template>
  <template v-if="f0() > 1"><p :a="{b: f1(), c: 1}" @click="f2(); f3()" title="no()">é {{ f4() as string }}</p></template>
  <li v-for="(item, at) in f5()" :key='f6()' #row="{ a = f7() }" :[f8()]="1" v-else/>
  <i v-for="{ id } of f9()" v-on:x.stop=fa()></i>
</template>
<docs>{{ no() }} <b :a="no()"></docs>
<script>export default { name: fb() } // a comment</script>
<script setup generic="T extends Array<string>" lang="ts">const a: T = '</div>'.length ? fc() : fd()</script>
<style>p { color: v-bind('fe()') }</style>"#;

const SVELTE: &str = r#"<script context="module">f0()</script>
<script lang="ts">let a: number = f1(); $: f2();</script>
<svelte:head><script type="application/ld+json">{no()}</script></svelte:head>
{#if f3() > 1}{f4()}{f5()}{:else if f6()}{"}" + f7()}{:else}{@html f8()}{/if}
{#each f9() as { id = fa() }, at (fb())}{@const b = fc()}{/each}
{#await fd() then value}{:catch { c = fe() }}{/await}
{#snippet row(d = ff())}{@render fg()}{/snippet}
<a href="/x/{fh()}" on:click={() => { fi() }} {...fj()} {a}>it's {`${fk()}}`}</a>
{ /* } */ fl() }<!-- {no()} --><style>a { b: no() }</style>"#;

const ASTRO: &str = r#"---
const a: string = `
---
` + f0();
if (f1()) return f2();
---
<ul a={f3()} b="{no()}" c=`${f4()}`>{f5().map((it) => <li>it's {f6()}</li>)}{/* none */}</ul>
<script>f7()</script><style>a { b: no() }</style>"#;

const MDX: &str = "---\na: {no()}\n---\nimport a from 'a'\nexport const b = () => {\n  f0()\n\n  f1()\n}\n\n\
                   Text `{no()}` \\{no()} {f2()} <A b={f3()} />\n\n```js\nimport {no()}\n```\n";

#[test]
fn every_script_and_expression_is_read_at_its_location() {
    for (text, extension) in [(VUE, "vue"), (SVELTE, "svelte"), (ASTRO, "astro"), (MDX, "mdx")] {
        for line_end in ["\n", "\r\n", "\r"] {
            sees_every_call(&text.replace('\n', line_end), extension);
        }
    }
    sees_every_call("<p>{no()}</p><SCRIPT>f0()</SCRIPT>", "html");
}

#[test]
fn tags_directives_and_stores_use_what_the_script_names() {
    let names = |text, extension| read(text, extension).0.names.join(" ");
    let vue = "<template><save-button v-auto-focus :file-name /><Ui.Row/><div/></template>";
    assert_eq!(names(vue, "vue"), "vAutoFocus fileName SaveButton Ui exports");
    assert_eq!(
        names("<Row use:tip in:fade|global />{$count}", "svelte"),
        "tip fade Row count exports"
    );
}

#[test]
fn what_does_not_parse_is_named_and_hides_nothing_else() {
    let (seen, faults) = read("<script>a b</script>{c d}{f0()}", "svelte");
    assert_eq!((seen.calls, faults.len()), (vec!["f0()"], 2));
    let (seen, faults) = read("<template lang=pug>p= a</template><script>f0()</script>", "vue");
    assert_eq!(
        (seen.calls, faults),
        (vec!["f0()"], vec!["a template in pug is not read".to_owned()])
    );
}

#[test]
fn a_component_that_is_cut_anywhere_keeps_its_offsets_inside_it() {
    for (text, extension) in [(VUE, "vue"), (SVELTE, "svelte"), (ASTRO, "astro"), (MDX, "mdx")] {
        for (cut, _) in text.char_indices().step_by(3) {
            let allocator = Allocator::default();
            let parsed = parse(&allocator, &text[..cut], extension).unwrap();
            let locations = parsed.faults.iter().map(|it| &it.bytes).chain(&parsed.unread);
            assert!(
                locations
                    .clone()
                    .all(|it| text[..cut].get(it.start as usize..it.end as usize).is_some())
            );
            Seen { text: &text[..cut], ..Seen::default() }.visit_program(&parsed.program);
        }
    }
}
