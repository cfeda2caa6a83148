// Prints what the running Node provides, as JSON: the members of each built-in module and of the
// global object, two levels deep. A class's `prototype` has the public members of its instances.
'use strict';

/** @typedef {{ [name: string]: Members }} Members */

/**
 * @param {any} owner
 * @param {string} name
 * @returns {unknown}
 */
function read(owner, name) {
  try {
    return owner[name];
  } catch {
    return undefined;
  }
}

/**
 * @param {unknown} value
 * @returns {string[]} The names of its members, with the public ones that it inherits.
 */
function names(value) {
  if (Object(value) !== value || value === Object.prototype || value === Function.prototype) {
    return [];
  }
  const inherited = typeof value === 'function' ? [] : names(Object.getPrototypeOf(value));
  return [...Object.getOwnPropertyNames(value), ...inherited.filter(isPublic)];
}

/** @param {string} name */
function isPublic(name) {
  return !name.startsWith('_');
}

/**
 * @param {unknown} value
 * @param {number} depth
 * @returns {Members}
 */
function members(value, depth) {
  /** @type {Members} */
  const found = {};
  // What the standard streams are depends on how Node was started.
  const streams = /** @type {unknown[]} */ ([process.stdin, process.stdout, process.stderr]);
  if (Array.isArray(value) || streams.includes(value)) return found;
  for (const name of depth < 0 ? [] : names(value)) {
    const member = read(value, name);
    const isConstant = /^[A-Z][A-Z_]/.test(name) && typeof member === 'number';
    if (name === 'prototype') {
      const methods = names(member).filter(isPublic);
      found[name] = Object.fromEntries(methods.map((method) => [method, {}]));
    } else if (!isConstant) {
      found[name] = members(member, depth - 1);
    }
  }
  return found;
}

const modules = require('node:module').builtinModules.map((name) => [
  name,
  members(require(name), 1),
]);
const listing = { ...Object.fromEntries(modules), globalThis: members(globalThis, 1) };
process.stdout.write(JSON.stringify(listing));
