import { data, isPart, moduleIds, partIds } from './model.js';
/** @import { Choice, View } from './model.js' */

/**
 * What the page shows. The address holds it, so that links and the back button work.
 * `lost` is a name in the address that no row has.
 *
 * @typedef {{ choice: Choice | null, lost: string | null, search: string, view: View }} Place
 */

/** A project without dependencies has only its own code to show. @type {View} */
const FIRST_VIEW = moduleIds.length === 1 && partIds.length > 0 ? 'parts' : 'modules';

/**
 * @param {Choice | null} choice
 * @returns {View | undefined}
 */
export const viewOf = (choice) =>
  choice ? (isPart(choice.module) ? 'parts' : 'modules') : undefined;

/**
 * @param {Place} place
 * @returns {string}
 */
export function addressOf({ choice, lost, search, view }) {
  const address = new URLSearchParams();
  if (lost !== null) address.set('module', lost);
  if (choice) {
    const { module, column, isGuess } = choice;
    address.set('module', data.modules[module].name);
    if (column !== 'name')
      address.set('effect', column === 'opaque' ? column : data.effects[column].name);
    if (isGuess) address.set('chain', 'guess');
  }
  if (search !== '') address.set('search', search);
  if (view !== (viewOf(choice) ?? FIRST_VIEW)) address.set('view', view);
  return address.toString();
}

/** @returns {Place} */
export function placeInAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  const name = address.get('module');
  const module = data.modules.findIndex((one) => one.name === name);
  const effect = data.effects.findIndex((one) => one.name === address.get('effect'));
  const other = address.get('effect') === 'opaque' ? 'opaque' : 'name';
  /** @type {Choice | null} */
  const choice =
    module < 0
      ? null
      : { module, column: effect < 0 ? other : effect, isGuess: address.get('chain') === 'guess' };
  const asked = address.get('view');
  const isKnown = asked === 'modules' || (asked === 'parts' && partIds.length > 0);
  return {
    choice,
    lost: choice ? null : name,
    search: address.get('search') ?? '',
    view: isKnown ? asked : (viewOf(choice) ?? FIRST_VIEW),
  };
}

/**
 * The rows that may be meant by a name which none has: a package's other versions, or a function's file.
 *
 * @param {string} name
 * @returns {number[]}
 */
export function successorsOf(name) {
  /** @type {(name: string) => string} */
  const bare = (name) => name.replace(/(?<=.)@.*/, '');
  const file = name.replace(/(#|:\d).*/, '');
  return [
    ...moduleIds.filter((id) => bare(data.modules[id].name) === bare(name)),
    ...partIds.filter((id) => data.modules[id].name === file),
  ];
}
