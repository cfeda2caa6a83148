import { successorsOf } from './address.js';
import { breakable, button, element, growing, prose, sign } from './dom.js';
import { causeEntry, findingCard, findingEntry, stepList } from './evidence.js';
import {
  STATE_NAMES,
  ancestorsOf,
  breachesOf,
  byColumn,
  columnOf,
  counted,
  data,
  findingsOf,
  isHarmless,
  isSure,
  isUsed,
  moduleIds,
  opaqueCount,
  partIds,
  stageOf,
  userCounts,
} from './model.js';
import { stageSections, unreadSection } from './summary.js';
/** @import { Child } from './dom.js' */
/** @import { Actions, Cell, Choice, Module } from './model.js' */

const FINDINGS_AT_FIRST = 6;
const EFFECTS_AT_FIRST = 24;
const BRINGERS_AT_FIRST = 6;
const DEPENDENCIES_AT_FIRST = 60;

/**
 * @param {string} heading
 * @param {...Child} content
 * @returns {HTMLElement}
 */
const section = (heading, ...content) =>
  element('section', '', element('h3', '', heading), ...content);

/**
 * @param {string} text
 * @returns {HTMLElement}
 */
const aside = (text) => element('p', 'note', ...prose(text));

/**
 * Higher for what is sure than for what is assumed, and for that than for what is not used.
 *
 * @param {Cell} cell
 * @returns {number}
 */
const standing = (cell) => Number(isSure(cell)) + Number(isUsed(cell));

/**
 * What the panel shows while nothing is chosen.
 *
 * @param {Actions} actions
 * @returns {Child[]}
 */
export function overview(actions) {
  const { noun, summary } = data;
  const modules = moduleIds.map((id) => data.modules[id]);
  const findings = data.findings.filter(({ cause }) => cause === null);
  const holders = modules.filter((module) => module.cells.some((cell) => cell.state === 'held'));
  const opaque = modules.filter((module) => module.opaque.length > 0).length;
  // The tallies put each package in one class, so theirs leaves out the powerful.
  /** @type {[number, string][]} */
  const figures = summary
    ? [...summary.tallies.filter(([, label]) => label !== 'opaque'), [opaque, 'with opaque sites']]
    : [
        [modules.filter((module) => module.cells.some(isUsed)).length, 'with an effect'],
        [holders.length, 'with excess authority'],
        [modules.filter(isHarmless).length, 'with no authority'],
      ];
  const tiles = figures.map(([number, label]) =>
    element('div', '', element('b', '', number.toLocaleString('en')), label),
  );
  const totals = userCounts.map(({ sure, assumed }) => sure + assumed);
  const used = [...data.effects.keys()].filter((effect) => totals[effect] > 0);
  used.sort(
    (a, b) =>
      data.effects[b].weight - data.effects[a].weight || userCounts[b].sure - userCounts[a].sure,
  );
  const most = used.reduce((top, effect) => Math.max(top, totals[effect]), 1);
  const bars = growing('bars', used, EFFECTS_AT_FIRST, (effect) => {
    const { name } = data.effects[effect];
    const { sure, assumed } = userCounts[effect];
    /** @type {(classes: string, count: number) => Child} */
    const bar = (classes, count) => {
      const part = element('span', classes);
      part.style.width = `${(100 * count) / most}%`;
      return count > 0 && part;
    };
    const more = assumed > 0 && element('small', '', ` + ${assumed.toLocaleString('en')} assumed`);
    const count = element('span', 'number', sure.toLocaleString('en'), more);
    return button(
      '',
      () => actions.search(name),
      element('code', '', name),
      element('span', 'track', bar('bar', sure), bar('bar assumed', assumed)),
      count,
    );
  });
  const basis =
    data.language === 'eps'
      ? 'In a program that checks, a module performs nothing but what it is shown to use.'
      : 'This is evidence from the source, and no proof: what could not be followed is listed as opaque.';
  return [
    element('header', '', element('h2', '', counted(modules.length, noun))),
    summary && aside(summary.coverage),
    element('div', 'figures', ...tiles),
    findings.length > 0 &&
      section(
        'Findings',
        growing('findings', findings, FINDINGS_AT_FIRST, (one) => causeEntry(one, actions)),
      ),
    ...(summary ? stageSections(summary, actions) : []),
    summary && unreadSection(summary),
    used.length > 0 && section(`How many ${noun}s use each effect, by any route`, bars),
    section(
      'How to explore',
      aside(
        `Choose a cell to see why, in source lines, or a name to see the whole of that ${noun}.`,
      ),
      aside('`/` searches, the arrow keys move, `Enter` chooses and `Esc` goes back.'),
      aside(basis),
      aside(`Made by capscope ${data.version}.`),
    ),
  ];
}

/**
 * For a link to a name that no row has.
 *
 * @param {string} name
 * @param {Actions} actions
 * @returns {Child[]}
 */
export function notFound(name, actions) {
  const others = successorsOf(name);
  const close = button('close', () => actions.choose(null), 'Overview');
  return [
    element('header', '', element('h2', '', element('bdi', '', name)), close),
    element(
      'p',
      'caveat',
      'This report has nothing of that name. The link may be from another run.',
    ),
    others.length > 0 && linksTo(others, 'It has', actions),
  ];
}

/**
 * @param {number[]} ids
 * @param {string} lead
 * @param {Actions} actions
 * @returns {HTMLElement}
 */
function linksTo(ids, lead, actions) {
  const links = growing('members', ids, DEPENDENCIES_AT_FIRST, (module) =>
    button('', () => actions.choose({ module, column: 'name' }), data.modules[module].name),
  );
  links.prepend(element('span', 'note', lead));
  return links;
}

/**
 * What the project is made of, whether or not an effect passes through it.
 *
 * @param {Actions} actions
 * @returns {Child[]}
 */
function makeup(actions) {
  const lists = (data.summary?.stages ?? []).flatMap(({ title, modules }) => {
    const direct = modules.filter((id) => data.modules[id].isDirect);
    return direct.length > 0 ? [linksTo(direct, `${title}:`, actions)] : [];
  });
  return [
    partIds.length > 0 && button('more', actions.browse, 'Show its folders, files and functions'),
    lists.length > 0 &&
      element('section', 'dependencies', element('h3', '', 'Its dependencies'), ...lists),
  ];
}

/**
 * @param {Choice} choice
 * @param {Actions} actions
 * @returns {Child[]}
 */
export function details(choice, actions) {
  const { module: id, column } = choice;
  const module = data.modules[id];
  const own = findingsOf[id].filter((finding) => column === 'name' || columnOf(finding) === column);
  const findings = growing('findings', own, FINDINGS_AT_FIRST, (finding) =>
    columnOf(finding) === column && finding.module === id
      ? findingCard(finding)
      : findingEntry(finding, actions),
  );
  const close = button('close', () => actions.choose(null), 'Overview');
  const name = button(
    'whole',
    () => actions.choose({ module: id, column: 'name' }),
    ...breakable(module.name),
  );
  const lead = [
    element(
      'header',
      '',
      element('h2', '', name, module.version && element('small', '', module.version)),
      close,
    ),
    origin(id, actions),
    chips(choice, actions),
    ...module.caveats.map((text) => element('p', 'caveat', text)),
    own.length > 0 && findings,
  ];
  if (column === 'opaque') return [...lead, ...opaqueSites(module)];

  if (column === 'name') {
    const nothing = isHarmless(module) && aside(`${denial(module, 'anything')}.`);
    const made = module.isRoot ? makeup(actions) : [];
    return [
      ...lead,
      nothing,
      ...made,
      briefs(id, actions),
      ...opaqueSites(module),
      patches(module),
    ];
  }
  const effect = data.effects[column].name;
  const cell = module.cells.find((one) => one.effect === column);
  if (!cell) return [...lead, section(effect, aside(`${denial(module, effect)}.`))];
  const chains = [
    chainSection(cell),
    cell.guess.length > 0 &&
      section(`Why its own code is assumed to touch ${effect}`, stepList(cell.guess, 'chain')),
  ];
  return [...lead, ...(choice.isGuess ? chains.reverse() : chains), otherSites(module, cell)];
}

/**
 * A package's stage, and each of the project's dependencies that brings it in; or where a part lies.
 *
 * @param {number} id
 * @param {Actions} actions
 * @returns {Child}
 */
function origin(id, actions) {
  const [stage, module, above] = [stageOf[id], data.modules[id], ancestorsOf(id)];
  if (above.length > 0) return linksTo(above.slice(0, 1), `A ${module.part?.kind} in`, actions);
  if (!stage) return null;
  const broughtBy = [...new Set([...module.broughtBy, ...module.alsoBroughtBy])];
  const names = growing('members', broughtBy, BRINGERS_AT_FIRST, (name) =>
    button('', () => actions.search(`from:${name}`), name),
  );
  const lead = broughtBy.length > 0 ? `${stage.title}, brought in by` : stage.title;
  names.prepend(element('span', 'note', lead));
  return names;
}

/**
 * For each effect that a module uses, the line at which it is performed in the end.
 *
 * @param {number} id
 * @param {Actions} actions
 * @returns {Child}
 */
function briefs(id, actions) {
  const cells = data.modules[id].cells.filter((cell) => isUsed(cell) && cell.chain.length > 0);
  cells.sort(
    (a, b) =>
      standing(b) - standing(a) || data.effects[b.effect].weight - data.effects[a.effect].weight,
  );
  const list = growing('briefs', cells, EFFECTS_AT_FIRST, ({ effect, chain, state }) => {
    const tag = state === 'assumed' ? ' is assumed' : '';
    const open = () => actions.choose({ module: id, column: effect });
    const why = button(
      'more',
      open,
      `Why ${data.effects[effect].name}${tag}: ${counted(chain.length, 'step')}`,
    );
    return element('div', '', stepList(chain.slice(-1), 'sites'), why);
  });
  return cells.length > 0 && section('Where its effects happen', list);
}

/**
 * All that the module has, as a way from one of its cells to another.
 *
 * @param {Choice} choice
 * @param {Actions} actions
 * @returns {HTMLElement}
 */
function chips({ module: id, column: chosen }, actions) {
  const module = data.modules[id];
  const cells = [...module.cells].sort(
    (a, b) => standing(b) - standing(a) || byColumn(a.effect, b.effect),
  );
  /** @type {(Cell | 'opaque')[]} */
  const items = module.opaque.length > 0 ? [...cells, 'opaque'] : cells;
  return growing('chips', items, EFFECTS_AT_FIRST, (item) => {
    const column = item === 'opaque' ? item : item.effect;
    const label =
      item === 'opaque'
        ? [element('span', 'opaque', String(opaqueCount(module))), 'opaque']
        : [sign(item.state), data.effects[item.effect].name];
    const toggle = () =>
      actions.choose({ module: id, column: column === chosen ? 'name' : column });
    const chip = button(breachesOf[id].has(column) ? 'breach' : '', toggle, ...label);
    chip.ariaPressed = String(column === chosen);
    if (item !== 'opaque') chip.title = STATE_NAMES[item.state];
    return chip;
  });
}

/**
 * Only a module that hides nothing, in a language that checks, is said to be unable.
 *
 * @param {Module} module
 * @param {string} what
 * @returns {string}
 */
function denial(module, what) {
  if (module.opaque.length > 0)
    return `${module.name} is not seen to touch ${what}, but has opaque sites`;
  const isCertain = data.language === 'eps' && module.caveats.length === 0;
  return `${module.name} ${isCertain ? 'cannot touch' : 'is not seen to touch'} ${what}`;
}

/**
 * @param {Cell} cell
 * @returns {HTMLElement}
 */
function chainSection(cell) {
  const { name } = data.effects[cell.effect];
  const headings = {
    own: `Why it can touch ${name}`,
    via: `Why it can touch ${name}`,
    assumed: `Why it is assumed to touch ${name}`,
    behalf: `How its callers reach ${name} through it`,
    held: `It holds ${name}, and does not use it`,
  };
  const computed = cell.targets.endsWith('*') && ', where * is computed at run time';
  const routes = data.language !== 'eps' && cell.routes.length > 0;
  return section(
    headings[cell.state],
    routes && aside(`${cell.routes.length > 1 ? 'Routes' : 'Route'}: ${cell.routes.join(', ')}`),
    cell.targets !== '' &&
      element('p', 'note targets-of', 'Aimed at ', element('code', '', cell.targets), computed),
    cell.breaksLabel && element('p', 'caveat', 'This breaks a label; the overview has the error.'),
    stepList(cell.chain, 'chain'),
    cell.note && aside(cell.note),
  );
}

/**
 * @param {Module} module
 * @param {Cell} cell
 * @returns {Child}
 */
function otherSites(module, { others, siteCount }) {
  const hasMore = siteCount > others.length + 1;
  return (
    others.length > 0 &&
    section(
      counted(siteCount - 1, 'other site'),
      stepList(others, 'sites'),
      hasMore && theRest(module),
    )
  );
}

/**
 * @param {Module} module
 * @returns {Child[]}
 */
function opaqueSites(module) {
  const kinds = module.opaque.map(({ kind, count, sites }) =>
    section(
      `Cannot be followed: ${counted(count, `${kind} site`)}`,
      stepList(sites, 'sites'),
      count > sites.length && theRest(module),
    ),
  );
  const absent = stepList(module.absentImports, 'sites');
  return [
    ...kinds,
    module.absentImports.length > 0 && section('Optional imports that are not installed', absent),
  ];
}

/**
 * @param {Module} module
 * @returns {Child}
 */
function patches(module) {
  if (module.patchCount === 0) return false;
  return section(
    'Patches what other packages share',
    stepList(module.patches, 'sites'),
    module.patchCount > module.patches.length && theRest(module),
  );
}

/**
 * @param {Module} module
 * @returns {HTMLElement}
 */
const theRest = (module) => aside(`\`capscope touch ${module.name}\` lists them all.`);
