import { button, element, growing, prose } from './dom.js';
import { columnOf, data, heirsOf } from './model.js';
/** @import { Actions, Finding } from './model.js' */

const STEPS_AT_FIRST = 40;
const HEIRS_AT_FIRST = 6;

/**
 * Source lines with a remark each: numbered and joined for a chain, or else plain.
 *
 * @param {number[]} steps
 * @param {'chain' | 'sites'} kind
 * @returns {HTMLElement}
 */
export function stepList(steps, kind) {
  return growing(`steps ${kind}`, steps, STEPS_AT_FIRST, (number) => {
    const step = data.steps[number];
    const [before, marked, after] = step.source;
    const where = element(
      'span',
      'location',
      `${data.files[step.file]}:${step.line}:${step.column}`,
    );
    const source = element('pre', '', before, element('mark', '', marked), after);
    const remark = element('div', 'remark', element('p', '', ...prose(step.text)), where);
    const guess = step.guess ? element('p', 'guess', `A guess: ${step.guess}.`) : null;
    const item = element('div', `step is-${step.kind}`, remark, source, guess);
    item.tabIndex = -1;
    return item;
  });
}

/**
 * A finding in full.
 *
 * @param {Finding} finding
 * @returns {HTMLElement}
 */
export function findingCard(finding) {
  const notes = finding.notes.map((note) => element('p', 'note', ...prose(note)));
  const card = element(
    'div',
    findingClasses(finding),
    ...findingTitle(finding),
    stepList(finding.locations, 'sites'),
    ...notes,
  );
  card.tabIndex = -1;
  return card;
}

/**
 * A finding in the overview: one that belongs to a cell leads there.
 *
 * @param {Finding} finding
 * @param {Actions} actions
 * @returns {HTMLElement}
 */
export function findingEntry(finding, actions) {
  const { module } = finding;
  if (module === null) return findingCard(finding);
  const open = () => actions.choose({ module, column: columnOf(finding) });
  return button(findingClasses(finding), open, ...findingTitle(finding));
}

/**
 * The same, followed by the modules that only inherit it.
 *
 * @param {Finding} finding
 * @param {Actions} actions
 * @returns {HTMLElement}
 */
export function causeEntry(finding, actions) {
  const heirs = new Map(
    heirsOf
      .get(finding)
      ?.flatMap((heir) => (heir.module === null ? [] : [[heir.module, columnOf(heir)]])),
  );
  if (heirs.size === 0) return findingEntry(finding, actions);
  const names = growing('members', [...heirs], HEIRS_AT_FIRST, ([module, column]) =>
    button('', () => actions.choose({ module, column }), data.modules[module].name),
  );
  names.prepend(element('span', 'note', 'also in'));
  const entry = element('div', 'cause', findingEntry(finding, actions), names);
  entry.tabIndex = -1;
  return entry;
}

/**
 * @param {Finding} finding
 * @returns {string}
 */
const findingClasses = (finding) => `finding ${finding.isError ? 'error' : 'warning'}`;

/**
 * @param {Finding} finding
 * @returns {HTMLElement[]}
 */
const findingTitle = ({ isError, code, message }) => [
  element('span', 'code', `${isError ? 'error' : 'warning'} · ${code}`),
  element('span', 'message', ...prose(message)),
];
