import { byId, element, sign } from './dom.js';
import { graphAround } from './graph.js';
import { STATE_NAMES, breachesOf, counted, data, matching } from './model.js';
import { details, overview } from './panel.js';
import { Table } from './table.js';
/** @import { Actions, Choice } from './model.js' */

const searchBox = byId('search', HTMLInputElement);
const orderBox = byId('order', HTMLSelectElement);
const panel = byId('panel', HTMLElement);
const around = byId('around', HTMLElement);

/** @type {Actions} */
const actions = {
  choose(choice) {
    // The address holds the choice, so that the back button and links work.
    const address = addressOf(choice);
    if (address !== location.hash.slice(1)) location.hash = address;
    showChoice(choice);
    if (choice && panel.offsetLeft === 0) panel.scrollIntoView();
  },
  search(text) {
    searchBox.value = text;
    showRows();
  },
};
const table = new Table(actions);
/** The address of what the panel shows. @type {string | null} */
let shownAddress = null;

/**
 * @param {Choice | null} choice
 * @returns {string}
 */
function addressOf(choice) {
  if (!choice) return '';
  const { module, column } = choice;
  const address = new URLSearchParams({ module: data.modules[module].name });
  if (column !== 'name')
    address.set('effect', column === 'opaque' ? column : data.effects[column].name);
  return address.toString();
}

/** @returns {Choice | null} */
function choiceInAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  const module = data.modules.findIndex(({ name }) => name === address.get('module'));
  const effect = data.effects.findIndex(({ name }) => name === address.get('effect'));
  if (module < 0) return null;
  if (effect >= 0) return { module, column: effect };
  return { module, column: address.get('effect') === 'opaque' ? 'opaque' : 'name' };
}

/** @param {Choice | null} choice */
function showChoice(choice) {
  shownAddress = addressOf(choice);
  const focused = focusedPane();
  panel.replaceChildren(
    element('div', '', ...(choice ? details(choice, actions) : overview(actions))),
  );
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

/** @returns {HTMLElement | undefined} */
function focusedPane() {
  return [panel, around].find((pane) => pane.contains(document.activeElement));
}

function showRows() {
  const rows = matching(searchBox.value, orderBox.value);
  const leftOut = table.show(rows, searchBox.value, orderBox.value === 'power');
  const all = counted(data.modules.length, data.noun);
  const count =
    rows.length === data.modules.length ? all : `${rows.length.toLocaleString('en')} of ${all}`;
  const columns = leftOut > 0 ? `; search to see ${counted(leftOut, 'more effect')}` : '';
  byId('count', HTMLElement).textContent = count + columns;
  byId('nothing', HTMLElement).hidden = rows.length > 0;
}

function showMasthead() {
  document.title = `${data.title} · capscope`;
  byId('title', HTMLElement).textContent = data.title;
  const language = data.language === 'eps' ? 'eps' : 'JavaScript';
  const against = data.against.length > 0 ? `, checked against ${data.against.join(' and ')}` : '';
  byId('subtitle', HTMLElement).textContent =
    `What each ${language} ${data.noun} can touch${against}`;
  searchBox.placeholder = `Search ${data.noun}s and effects`;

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
    else if (inSearch || !shownAddress) actions.search('');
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
showRows();
showChoice(choiceInAddress());
searchBox.addEventListener('input', showRows);
orderBox.addEventListener('change', showRows);
document.addEventListener('keydown', shortcut);
window.addEventListener('hashchange', () => {
  const choice = choiceInAddress();
  if (addressOf(choice) !== shownAddress) showChoice(choice);
});
