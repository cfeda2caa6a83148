import { addressOf, placeInAddress, viewOf } from './address.js';
import { byId, element, sign } from './dom.js';
import { graphAround } from './graph.js';
import {
  STATE_NAMES,
  ancestorsOf,
  breachesOf,
  counted,
  data,
  moduleIds,
  partIds,
} from './model.js';
import { details, notFound, overview } from './panel.js';
import { matching, matchingModules, toggled, wordsOf } from './search.js';
import { Table } from './table.js';
import { opened, treeRows } from './tree.js';
/** @import { Place } from './address.js' */
/** @import { Actions } from './model.js' */

const searchBox = byId('search', HTMLInputElement);
const orderBox = byId('order', HTMLSelectElement);
const views = byId('views', HTMLElement);
const panel = byId('panel', HTMLElement);
const around = byId('around', HTMLElement);

let place = placeInAddress();

/** @type {Actions} */
const actions = {
  choose(choice) {
    const view = viewOf(choice) ?? place.view;
    go({ choice, lost: null, view, search: view === place.view ? place.search : '' });
    if (choice) bringPanelIntoView();
  },
  search(search) {
    // Only packages are brought in by a dependency.
    go({ ...place, search, view: search.startsWith('from:') ? 'modules' : place.view });
  },
  narrow: (term) => actions.search(toggled(place.search, term)),
  toggle(part) {
    if (!opened.delete(part)) opened.add(part);
    showRows();
    table.focusRow(part);
  },
  browse() {
    go({ ...place, search: '', view: 'parts' });
    table.focus();
  },
};
const table = new Table(actions);

/** @param {Place} next */
function go(next) {
  if (addressOf(next) !== location.hash.slice(1)) location.hash = addressOf(next);
  show(next, place);
}

/**
 * @param {Place} next
 * @param {Place | null} before
 */
function show(next, before) {
  place = next;
  const { choice, search, view } = next;
  /** @type {(place: Place) => string} */
  const subject = (place) => addressOf({ ...place, search: '', view: 'modules' });
  const isNewSubject = !before || subject(before) !== subject(next);
  const closed =
    choice && isNewSubject ? ancestorsOf(choice.module).filter((id) => !opened.has(id)) : [];
  for (const id of closed) opened.add(id);
  if (searchBox.value !== search) searchBox.value = search;
  if (search !== before?.search || view !== before.view || closed.length > 0) {
    showRows();
    byId('scroller', HTMLElement).scrollTop = 0;
  }
  if (isNewSubject) showPanel();
}

function showPanel() {
  const { choice, lost } = place;
  const focused = focusedPane();
  const content = choice
    ? details(choice, actions)
    : lost === null
      ? overview(actions)
      : notFound(lost, actions);
  panel.replaceChildren(element('div', '', ...content));
  panel.scrollTop = 0;
  around.replaceChildren(...(choice ? graphAround(choice, actions) : []));
  around.hidden = !around.hasChildNodes();
  around.scrollTop = 0;
  // What had the focus is gone, and the keyboard must not be thrown back to the top.
  (focused?.hidden ? panel : focused)?.focus({ preventScroll: true });
  table.mark(choice);
  const headings = [...panel.querySelectorAll('h2, h3')].slice(0, 2);
  byId('spoken', HTMLElement).textContent = headings.map((one) => one.textContent).join('. ');
}

/** In a narrow window the panel lies under the table. */
function bringPanelIntoView() {
  if (panel.offsetLeft > 0) return;
  panel.scrollIntoView();
  panel.querySelector('.chain .step')?.scrollIntoView({ block: 'nearest' });
  panel.focus({ preventScroll: true });
}

/** @param {Place | null} before */
function followAddress(before) {
  const next = placeInAddress();
  if (before && addressOf(next) === addressOf(before)) return;
  show(next, before);
  if (next.choice || next.lost !== null) bringPanelIntoView();
}

/** @returns {HTMLElement | undefined} */
function focusedPane() {
  return [panel, around].find((pane) => pane.contains(document.activeElement));
}

function showRows() {
  const { search, view } = place;
  const isTree = view === 'parts';
  const found = isTree ? matching(partIds, search) : matchingModules(search, orderBox.value);
  const rows = isTree ? treeRows(wordsOf(search).length > 0 ? found : null) : found;
  const leftOut = table.show(rows, search, isTree ? 'tree' : orderBox.value);
  /** @type {(id: number) => boolean} */
  const isCounted = (id) => !isTree || data.modules[id].part?.kind === 'file';
  const [shown, total] = [found, isTree ? partIds : moduleIds].map(
    (ids) => ids.filter(isCounted).length,
  );
  const all = counted(total, isTree ? 'file' : data.noun);
  const count = shown === total ? all : `${shown.toLocaleString('en')} of ${all}`;
  const columns = leftOut > 0 ? `; search to see ${counted(leftOut, 'more effect')}` : '';
  byId('count', HTMLElement).textContent = count + columns;
  const isUnread = data.summary?.unread.some(([, names]) => names.includes(search.trim()));
  const nothing = byId('nothing', HTMLElement);
  nothing.textContent = isUnread
    ? `${search.trim()} was not read. The overview says why.`
    : 'Nothing matches this search.';
  nothing.hidden = rows.length > 0;
  orderBox.hidden = isTree;
  searchBox.placeholder = `Search ${isTree ? 'path' : data.noun}s and effects`;
  for (const one of views.querySelectorAll('button')) one.ariaPressed = String(one.value === view);
}

function offerViews() {
  views.hidden = partIds.length === 0;
  for (const one of views.querySelectorAll('button')) {
    const view = one.value === 'parts' ? 'parts' : 'modules';
    one.addEventListener('click', () => go({ ...place, view }));
  }
}

function showMasthead() {
  document.title = `${data.title} · capscope`;
  byId('title', HTMLElement).textContent = data.title;
  const language = data.language === 'eps' ? 'eps' : 'JavaScript';
  const against = data.against.length > 0 ? `, checked against ${data.against.join(' and ')}` : '';
  byId('subtitle', HTMLElement).textContent =
    `What each ${language} ${data.noun} can touch${against}`;

  const errors = data.findings.filter((finding) => finding.isError).length;
  const verdict = byId('verdict', HTMLButtonElement);
  if (errors > 0) verdict.className = 'error';
  else if (data.findings.length > 0) verdict.className = 'warning';
  const tally = errors > 0 ? counted(errors, 'error') : counted(data.findings.length, 'warning');
  verdict.textContent = data.findings.length > 0 ? tally : 'Checks pass';
  // With no policy and no lock, there is nothing for JavaScript to pass.
  verdict.hidden = data.findings.length + data.against.length === 0 && data.language !== 'eps';
  verdict.addEventListener('click', () => actions.choose(null));
}

function showLegend() {
  const { modules } = data;
  /** @type {Set<string>} */
  const states = new Set(modules.flatMap((module) => module.cells.map((cell) => cell.state)));
  const items = Object.entries(STATE_NAMES)
    .filter(([state]) => states.has(state))
    .map(([state, name]) => element('li', '', sign(state), name));
  if (modules.some((module) => module.opaque.length > 0)) {
    items.push(element('li', '', element('span', 'opaque', 'n'), 'sites not followed'));
  }
  if (breachesOf.some((columns) => columns.size > 0)) {
    items.push(element('li', '', element('span', 'breach swatch'), 'finding'));
  }

  byId('legend', HTMLElement).append(...items);
}

function offerThemes() {
  const [root, toggle] = [document.documentElement, byId('theme', HTMLButtonElement)];
  const system = matchMedia('(prefers-color-scheme: dark)');
  const other = () =>
    (root.dataset.theme ?? (system.matches ? 'dark' : 'light')) === 'dark' ? 'light' : 'dark';
  const relabel = () => {
    toggle.textContent = other() === 'dark' ? 'Dark' : 'Light';
    toggle.ariaLabel = `Switch to the ${other()} theme`;
  };
  toggle.addEventListener('click', () => {
    root.dataset.theme = other();
    relabel();
  });
  system.addEventListener('change', relabel);
  relabel();
}

/** @param {KeyboardEvent} event */
function shortcut(event) {
  const inSearch = event.target === searchBox;
  if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
  if (event.key === '/' && !inSearch) {
    searchBox.focus();
    searchBox.select();
  } else if (inSearch && (event.key === 'ArrowDown' || event.key === 'Enter')) {
    table.focus();
  } else if (event.key === 'Escape') {
    if (focusedPane()) table.focus();
    else if (inSearch || (!place.choice && place.lost === null)) actions.search('');
    else actions.choose(null);
    if (document.activeElement === document.body) table.focus();
  } else {
    return;
  }
  event.preventDefault();
}

showMasthead();
showLegend();
offerThemes();
offerViews();
followAddress(null);
searchBox.addEventListener('input', () => {
  show({ ...place, search: searchBox.value }, place);
  // Each key that is typed must not be a step for the back button.
  history.replaceState(null, '', `#${addressOf(place)}`);
});
orderBox.addEventListener('change', () => {
  showRows();
  byId('scroller', HTMLElement).scrollTop = 0;
});
document.addEventListener('keydown', shortcut);
window.addEventListener('hashchange', () => followAddress(place));
