// Preloaded into a fixture's run. It puts an inert stand-in in the place of each built-in that
// reaches files, the network, other processes or the environment, and records each use in
// trace.jsonl, with the files that are on the stack.
'use strict';

const fs = require('node:fs');
const { syncBuiltinESMExports } = require('node:module');

const { writeSync } = fs;
const trace = fs.openSync('trace.jsonl', 'w');

/** @returns {string[]} The file of each frame outside this one, innermost first. */
function stack() {
  const { prepareStackTrace, stackTraceLimit } = Error;
  /** @type {string[]} */
  let files = [];
  Error.stackTraceLimit = Infinity;
  Error.prepareStackTrace = (_, frames) => (files = frames.map((it) => it.getFileName() ?? ''));
  void new Error().stack;
  Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  return files.filter((file) => file && file !== __filename);
}

/**
 * @param {string} builtin
 * @param {string[]} effects
 */
function record(builtin, effects) {
  const files = stack();
  for (const effect of effects) writeSync(trace, `${JSON.stringify({ builtin, effect, files })}\n`);
}

/**
 * What a stand-in gives. It is each of its own members and results, and calls nothing.
 * @type {unknown}
 */
const inert = new Proxy(function () {}, {
  apply: () => inert,
  construct: () => Object(inert),
  get(_, name) {
    if (name === Symbol.toPrimitive) return () => '';
    return typeof name === 'symbol' || name === 'then' ? undefined : inert;
  },
});

let isLoading = false;

/**
 * Node's loader reads modules through `fs`, and is the only code that gets the real function.
 * @param {Function} real
 * @param {unknown} receiver
 * @param {unknown[]} given
 * @returns {unknown}
 */
function load(real, receiver, given) {
  const wasLoading = isLoading;
  isLoading = true;
  try {
    return Reflect.apply(real, receiver, given);
  } finally {
    isLoading = wasLoading;
  }
}

/**
 * @param {string} label
 * @param {object} owner
 * @param {RegExp} names
 * @param {string | ((name: string, given: unknown[]) => string[])} does
 */
function replace(label, owner, names, does) {
  for (const name of Object.getOwnPropertyNames(owner).filter((it) => names.test(it))) {
    const real = Reflect.get(owner, name);
    if (typeof real !== 'function') continue;
    /**
     * @this {unknown}
     * @param {unknown[]} given
     */
    const standIn = function (...given) {
      const effects = typeof does === 'string' ? [does] : does(name, given);
      const onlyReads = effects.every((it) => it === 'File.read');
      if (onlyReads && (isLoading || stack()[0]?.startsWith('node:internal/modules/'))) {
        return load(real, this, given);
      }
      record(`${label}.${name}`, effects);
      return inert;
    };
    Object.defineProperty(owner, name, { value: standIn, writable: true });
  }
}

const READS = /^(access|exists|glob|[fl]?stat|open(dir|AsBlob)|read|realpath|watch)|ReadStream$/;

/**
 * @param {string} name
 * @param {unknown[]} given
 * @returns {string[]} A function of `fs` that is not known to be milder writes.
 */
function fileEffects(name, [, options]) {
  if (/^(close|unwatch|_|Dir|Stats)/.test(name)) return [];
  const opens = name === 'open' || name === 'openSync';
  if (!opens && !READS.test(name)) return ['File.write'];
  const flags = opens ? options : (Object(options).flag ?? Object(options).flags);
  const writes = typeof flags === 'string' && /[aw+]/.test(flags);
  return [writes ? 'File.write' : 'File.read'];
}

const net = require('node:net');
const dns = require('node:dns');
const processes = require('node:child_process');
const datagrams = require('node:dgram').Socket.prototype;

replace('fs.promises', fs.promises, /./, fileEffects);
replace('fs', fs, /./, fileEffects);
replace('v8', require('node:v8'), /^writeHeapSnapshot$/, 'File.write');
for (const name of ['net', 'tls', 'http', 'https', 'http2']) {
  replace(name, require(name), /^(connect|createConnection|get|request)$/, 'Net.connect');
}
replace('net.Socket', net.Socket.prototype, /^connect$/, 'Net.connect');
replace('net.Server', net.Server.prototype, /^listen$/, 'Net.listen');
replace('dgram.Socket', datagrams, /^(connect|send|sendto)$/, 'Net.connect');
replace('dgram.Socket', datagrams, /^bind$/, 'Net.listen');
for (const owner of [dns, dns.promises, dns.Resolver.prototype, dns.promises.Resolver.prototype]) {
  replace('dns', owner, /^(lookup|resolve|reverse)/, 'Net.connect');
}
replace('globalThis', globalThis, /^(fetch|WebSocket|EventSource)$/, 'Net.connect');
replace('child_process', processes, /^(exec|fork|spawn)/, 'Process.spawn');
replace('ChildProcess', processes.ChildProcess.prototype, /^spawn$/, 'Process.spawn');
replace('worker_threads', require('node:worker_threads'), /^Worker$/, 'Process.spawn');
replace('process', process, /^execve$/, 'Process.spawn');
replace('process', process, /^(abort|chdir|exit|_?kill|set\w+id|setgroups)$/, 'Process.control');
replace('process', process, /^(binding|_linkedBinding|dlopen)$/, 'Code.native');

/**
 * Node's own reads of its settings are no effects of the code that called it.
 * @param {string} effect
 * @param {string | symbol} name
 */
function recordVariable(effect, name) {
  if (typeof name === 'string' && !stack()[0]?.startsWith('node:')) {
    record(`process.env.${name}`, [effect]);
  }
}

process.env = new Proxy(/** @type {NodeJS.ProcessEnv} */ ({ HOME: 'home' }), {
  get(variables, name) {
    recordVariable('Env.read', name);
    return Reflect.get(variables, name);
  },
  set(variables, name, value) {
    recordVariable('Env.write', name);
    return Reflect.set(variables, name, value);
  },
});

syncBuiltinESMExports();
