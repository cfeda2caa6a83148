import { button, element, growing, prose } from './dom.js';
import { counted, data } from './model.js';
/** @import { Child } from './dom.js' */
/** @import { Actions, Concern, Member, Stage, Summary } from './model.js' */

const GROUPS_AT_FIRST = 4;
const MEMBERS_AT_FIRST = 6;

/**
 * For each stage, the packages that can do the most harm, and who brought them in.
 *
 * @param {Summary} summary
 * @param {Actions} actions
 * @returns {Child[]}
 */
export function stageSections({ stages }, actions) {
  const concerns = stages.flatMap((stage) => stage.concerns);
  const key =
    'A package is named for what its own code can do. “from” names your dependency that brings it in. ' +
    'Unseen code is text that is run, or a compiled add-on. A ? marks what rests on a guess.';
  return [
    ...stages.map((stage) => stageSection(stage, actions)),
    concerns.some(({ groups }) => groups.length > 0) && element('p', 'note', key),
  ];
}

/**
 * @param {Summary} summary
 * @returns {Child}
 */
export function unreadSection({ unread }) {
  const lists = unread.map(([heading, names]) => {
    const list = growing('members', names, MEMBERS_AT_FIRST, (name) => element('bdi', '', name));
    list.prepend(element('span', 'note', ...prose(`${heading}:`)));
    return list;
  });
  return lists.length > 0 && element('section', 'unread', element('h3', '', 'Not read'), ...lists);
}

/**
 * @param {Stage} stage
 * @param {Actions} actions
 * @returns {HTMLElement}
 */
function stageSection({ name, title, meaning, modules, opaque, concerns }, actions) {
  const size = modules.length > 0 ? counted(modules.length, 'package') : 'no packages';
  const isCalm = concerns.every(({ groups }) => groups.length === 0);
  const calm =
    'Nothing here runs at install, starts processes, runs code, uses the network or writes files.';
  const shown = concerns.filter(({ groups }) => name !== 'own' || groups.length > 0);
  const blind = `${counted(opaque, 'package')} may do more, at sites that cannot be followed (opaque sites).`;
  return element(
    'section',
    `stage ${name}`,
    element('h3', '', `${title}: ${size}`),
    meaning !== '' && modules.length > 0 && element('p', 'note', ...prose(`This is ${meaning}.`)),
    isCalm
      ? modules.length > 0 && element('p', 'note', calm)
      : element('dl', '', ...shown.flatMap((concern) => concernRow(concern, actions))),
    opaque > 0 && element('p', 'note', blind),
  );
}

/**
 * @param {Concern} concern
 * @param {Actions} actions
 * @returns {HTMLElement[]}
 */
function concernRow({ label, count, groups }, actions) {
  const list = growing('groups', groups, GROUPS_AT_FIRST, ({ source, members }) => {
    const names = growing('members', members, MEMBERS_AT_FIRST, (one) => link(one, actions));
    if (source) names.prepend(element('span', 'note', `${source}:`));
    names.tabIndex = -1;
    return names;
  });
  return [
    element('dt', '', label, element('b', '', count)),
    element('dd', '', count ? list : element('span', 'note', 'nothing')),
  ];
}

/**
 * @param {Member} member
 * @param {Actions} actions
 * @returns {HTMLElement}
 */
function link({ module, effect, isAssumed }, actions) {
  const open = () => actions.choose({ module, column: effect ?? 'opaque', isGuess: isAssumed });
  const name = element('bdi', '', data.modules[module].name);
  return button(isAssumed ? 'assumed' : '', open, name, isAssumed && '?');
}
