//! A label on an interface or on an abstract method binds whatever implements that.

use super::{findings, project};

const PORTS: &str = "
export interface Port {
  /** @effects none */
  f(): void;
  free(): void;
}
export type Shape = { /** @effects none */ f: () => void };
/** @effects none */
export default interface Whole { f(): void }
export abstract class Base { /** @effects none */ abstract f(): void }
export namespace Inner { export interface Deep { /** @effects none */ f?(): void } }
export class Fine extends Base implements Port, Shape, Whole, Inner.Deep { f() {} free() { process.exit() } }
";
const BARREL: &str = "export * from './ports';\nexport * from './barrel';\nexport type { Port as Renamed } from './ports';\nexport * as all from './ports';";
const IMPORTS: &str = "import Whole, { type Port, Shape, Base, Inner, Fine } from './ports'; import { Port as Starred, Renamed, all } from './barrel'; import type * as ports from './ports';";

/// Each case is a file, with the case on its second line. Gives the findings.
fn judge(cases: &[&str]) -> Vec<String> {
    let project = project(&[("ports.ts", PORTS), ("barrel.ts", BARREL)]);
    project.dependency("dep", "exports.Made = class { f() {} }; exports.f = () => {};");
    for (at, case) in cases.iter().enumerate() {
        project.write(
            &format!("case{at:02}.ts"),
            format!("{IMPORTS}\n{}", case.replace("BODY", "process.exit()")),
        );
    }
    findings(&project)
}

fn each(code: &str, cases: &[&str]) -> Vec<String> {
    (0..cases.len()).map(|at| format!("{code} case{at:02}.ts:2")).collect()
}

#[test]
fn every_way_of_implementing_is_bound() {
    let cases = [
        "class A implements Port { f() { BODY } }",
        "class A implements Shape { f = () => BODY }",
        "class A implements Whole { f() { BODY } }",
        "class A extends Base { f() { BODY } }",
        "class A implements Inner.Deep { f() { BODY } }",
        "class A implements Starred { f() { BODY } }",
        "class A implements Renamed { f() { BODY } }",
        "class A implements all.Port { f() { BODY } }",
        "class A implements ports.Port { f() { BODY } }",
        "class A implements Pick<Port, 'f'> { f() { BODY } }",
        "interface More extends Port {} type Most = More & { g(): void }; class A implements Most { f() { BODY } }",
        "class A implements Port { f() {} } class B extends A { f() { BODY } }",
        "class Parent { f() { BODY } } class A extends Parent implements Port {}",
        "export const a: Port = { f() { BODY } };",
        "use({ f: () => BODY } satisfies Port);",
        "function f() { BODY } export const a: Port = Object.freeze({ f });",
        "export function make(): Port { return { f() { BODY } } }",
        "export const make = async (): Promise<Port> => ({ f() { BODY } });",
    ];
    assert_eq!(judge(&cases), each("effect-not-allowed", &cases));
}

#[test]
fn nothing_else_is_bound() {
    let cases = [
        "class A { f() { BODY } }",
        "class A implements Port { f() {} free() { BODY } static f() { BODY } }",
        "class Parent { f() { BODY } } class A extends Parent implements Port { f() {} }",
        "interface Own { f(): void } class A implements Own { f() { BODY } }",
        "class A implements Inner.Deep {}",
    ];
    assert_eq!(judge(&cases), [""; 0]);
}

#[test]
fn an_implementation_that_is_not_seen_is_unproven() {
    let cases = [
        "import { Made } from 'dep'; class A extends Made implements Port {}",
        "import { f } from 'dep'; class A implements Port { f = f }",
        "class A implements Port { constructor(readonly f: () => void) {} }",
        "import * as dep from 'dep'; const a: Port = { ...dep };",
    ];
    assert_eq!(judge(&cases), each("label-unproven", &cases));
}

#[test]
fn a_label_in_a_file_of_types_gets_a_warning() {
    let port = "export interface Format {\n  /** @effects none */\n  text(): string;\n}\n";
    let prose = "/** Write `@effects none` above it. */\nexport declare function f(): void;\n";
    let project = crate::harness::Scratch::new(&[
        ("package.json", "{}"),
        ("index.js", ""),
        ("port.d.ts", port),
        ("prose.d.ts", prose),
        ("node_modules/other/index.d.ts", port),
    ]);
    let run = project.run(&["check"]).exits(0).prints("warning[bad-label]").prints("port.d.ts:2:7");
    assert_eq!(run.stdout.matches("bad-label").count(), 1);
}
