#!/usr/bin/env node
// Starts the binary for this platform, which npm has installed as an optional dependency.
'use strict';

const { spawn } = require('node:child_process');
const { readFileSync } = require('node:fs');
const { constants } = require('node:os');
const path = require('node:path');

/** @type {NodeJS.Signals[]} */
const FORWARDED = ['SIGINT', 'SIGTERM', 'SIGHUP'];

/**
 * Exits as the binary does when it cannot do its job.
 * @param {string} message
 * @param {string} help
 * @returns {never}
 */
function fail(message, help) {
  process.stderr.write(`error: ${message}\n help: ${help}\n`);
  process.exit(2);
}

/** @returns {string} */
function findBinary() {
  const platform = `${process.platform}-${process.arch}`;
  const name = `@capscope/${platform}`;
  /** @type {{ optionalDependencies: Record<string, string> }} */
  const manifest = JSON.parse(readFileSync(path.join(__dirname, 'package.json'), 'utf8'));
  const known = Object.keys(manifest.optionalDependencies);
  if (!known.includes(name)) {
    const platforms = known.map((one) => one.replace('@capscope/', '')).join(', ');
    fail(
      `capscope has no binary for ${platform}`,
      `there are binaries for ${platforms}; elsewhere, build it from source with \`cargo install\``,
    );
  }
  try {
    return require.resolve(`${name}/capscope${process.platform === 'win32' ? '.exe' : ''}`);
  } catch {
    return fail(
      `capscope's binary for ${platform} is not installed`,
      `it is in the optional dependency ${name}; install again without \`--omit optional\``,
    );
  }
}

const binary = findBinary();
const child = spawn(binary, process.argv.slice(2), { stdio: 'inherit' });
for (const signal of FORWARDED) process.on(signal, () => child.kill(signal));
child.on('error', (error) =>
  fail(`cannot start ${binary}: ${error.message}`, 'it may have been built for another C library'),
);
child.on('exit', (status, signal) => {
  if (!signal) process.exit(status ?? 2);
  // The status is for a signal that Node.js ignores, and so outlives.
  process.exitCode = 128 + constants.signals[signal];
  process.removeAllListeners(signal);
  process.kill(process.pid, signal);
});
