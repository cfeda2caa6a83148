import { data, groupOf, isUsed, orders, stageOf } from './model.js';

/** Everyday words for effects. @type {Map<string, string>} */
const SYNONYMS = new Map([
  ['network', 'net'],
  ['files', 'file'],
  ['environment', 'env'],
  ['processes', 'process'],
]);

/** What a search looks in. */
const haystacks = data.modules.map((module, id) => {
  const used = module.cells.filter(isUsed);
  const effects = used.map((cell) => `${data.effects[cell.effect].name} ${cell.targets}`);
  const kinds = module.opaque.map(({ kind }) => `opaque ${kind}`);
  const assumed = module.cells.some((cell) => cell.state === 'assumed') ? ['assumed'] : [];
  return [module.name, stageOf[id]?.name, ...effects, ...assumed, ...kinds]
    .join('\n')
    .toLowerCase();
});

/**
 * @param {string} search
 * @returns {string[]}
 */
export const wordsOf = (search) => search.toLowerCase().split(/\s+/).filter(Boolean);

/**
 * The search with a term added, or taken out if it is there.
 *
 * @param {string} search
 * @param {string} term
 * @returns {string}
 */
export function toggled(search, term) {
  const words = search.split(/\s+/).filter(Boolean);
  const others = words.filter((word) => word.toLowerCase() !== term.toLowerCase());
  return (others.length < words.length ? others : [...words, term]).join(' ');
}

/**
 * The effects that a word names outright, as `Net.connect`, `Net.*`, `Net` and `network` do.
 *
 * @param {string} word
 * @returns {number[]}
 */
function effectsNamed(word) {
  const resource = SYNONYMS.get(word) ?? word.replace(/\.\*?$/, '');
  return [...data.effects.keys()].filter((id) => {
    const name = data.effects[id].name.toLowerCase();
    return name === word || name.startsWith(`${resource}.`);
  });
}

/**
 * `from:NAME` is held by all that the project's dependency of that name leads to. Beside the word
 * `assumed`, an effect is held only by those that are assumed to have that effect.
 *
 * @param {string} word
 * @param {boolean} isOnlyAssumed
 * @returns {(id: number) => boolean}
 */
function testOf(word, isOnlyAssumed) {
  const effects = effectsNamed(word);
  return (id) => {
    const { cells, broughtBy, alsoBroughtBy } = data.modules[id];
    const named = cells.filter((cell) => isUsed(cell) && effects.includes(cell.effect));
    if (isOnlyAssumed && effects.length > 0) return named.some((cell) => cell.state === 'assumed');
    return (
      named.length > 0 ||
      haystacks[id].includes(word) ||
      [...broughtBy, ...alsoBroughtBy].some((name) => word === `from:${name.toLowerCase()}`)
    );
  };
}

/**
 * Those of some rows that hold every word of a search.
 *
 * @param {number[]} rows
 * @param {string} search
 * @returns {number[]}
 */
export function matching(rows, search) {
  const words = wordsOf(search);
  const tests = words.map((word) => testOf(word, words.includes('assumed')));
  return rows.filter((id) => tests.every((holds) => holds(id)));
}

/**
 * The modules that match. Those that hold the words in their name come first.
 *
 * @param {string} search
 * @param {string} order
 * @returns {number[]}
 */
export function matchingModules(search, order) {
  const [words, found] = [wordsOf(search), matching(orders[order], search)];
  /** @type {(id: number) => number} */
  const closeness = (id) => {
    const name = data.modules[id].name.toLowerCase();
    return Number(words.includes(name)) + Number(words.some((word) => name.includes(word)));
  };
  const groups = order === 'power' ? [...new Set(found.map(groupOf))] : [];
  /** @type {(id: number) => number} */
  const group = (id) => groups.indexOf(groupOf(id));
  if (words.length > 0) found.sort((a, b) => group(a) - group(b) || closeness(b) - closeness(a));
  return found;
}
