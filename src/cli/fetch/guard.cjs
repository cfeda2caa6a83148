// Loaded into npm before it starts. It can then start no other process, make no link, and change
// nothing outside this file's folder.
//
// `--ignore-scripts` is not enough. npm 10 runs the `prepare` script of a dependency from Git in
// spite of it, and such a dependency's own .npmrc can name any program as `git`. A `file:`
// dependency or a shrinkwrap file can name any folder on the machine.
'use strict';

const processes = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { fileURLToPath } = require('node:url');

/**
 * @param {string} code
 * @param {string} action
 * @returns {never}
 */
function refuse(code, action) {
  throw Object.assign(new Error(`capscope does not let npm ${action}`), { code });
}

for (const name of ['exec', 'execFile', 'execFileSync', 'execSync', 'fork', 'spawn', 'spawnSync']) {
  Reflect.set(processes, name, () => refuse('ECAPSCOPE', 'start a process'));
}

/** @param {unknown} file A path, or a file that is open already. */
function mustBeInside(file) {
  const name = file instanceof URL ? fileURLToPath(file) : Buffer.isBuffer(file) ? `${file}` : file;
  if (typeof name !== 'string') return;
  const fromHere = path.relative(path.toNamespacedPath(__dirname), path.toNamespacedPath(name));
  if (fromHere.split(path.sep)[0] === '..' || path.isAbsolute(fromHere)) {
    refuse('EOUTSIDE', `change ${name}`);
  }
}

/** @type {Record<string, (args: unknown[]) => unknown[]>} The arguments that each one changes. */
const CHANGED = {
  copyFile: (args) => [args[1]],
  link: (args) => args.slice(0, 2),
  rename: (args) => args.slice(0, 2),
  open: ([file, flags]) =>
    ['string', 'number'].includes(typeof flags) && flags && flags !== 'r' ? [file] : [],
};
for (const name of [
  'appendFile',
  'chmod',
  'chown',
  'mkdir',
  'rm',
  'rmdir',
  'unlink',
  'writeFile',
]) {
  CHANGED[name] = (args) => [args[0]];
}

for (const [name, changed] of Object.entries(CHANGED)) {
  /** @type {[object, string][]} */
  const forms = [
    [fs, name],
    [fs, `${name}Sync`],
    [fs.promises, name],
  ];
  for (const [owner, key] of forms) {
    const original = Reflect.get(owner, key);
    Reflect.set(owner, key, (/** @type {unknown[]} */ ...args) => {
      changed(args).forEach(mustBeInside);
      return original(...args);
    });
  }
}

// npm links a `file:` dependency. Without the link, the audit reports it as not installed.
Reflect.set(fs.promises, 'symlink', async () => {});
for (const key of ['symlink', 'symlinkSync']) {
  Reflect.set(fs, key, () => refuse('EOUTSIDE', 'make a link'));
}

require('node:module').syncBuiltinESMExports();
