// Loads each module that is named on the command line, and calls the functions that it exports.
// A fixture need not work when it is run, so no error ends the run.
'use strict';

const { createRequire } = require('node:module');
const path = require('node:path');

const load = createRequire(path.resolve('index.js'));

/**
 * @param {() => unknown} step
 * @returns {unknown}
 */
function attempt(step) {
  try {
    return step();
  } catch {
    return undefined;
  }
}

process.on('uncaughtException', () => {});
for (const specifier of process.argv.slice(2)) {
  const exported = attempt(() => load(specifier));
  for (const member of [exported, ...Object.values(Object(exported))]) {
    if (typeof member === 'function') attempt(() => member.call(exported, 'a'));
  }
}
