/** @typedef {Node | string | null | false} Child */

/**
 * Makes an element. A string is always a text node: the page never parses markup.
 *
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} classes
 * @param {...Child} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, classes, ...children) {
  const made = document.createElement(tag);
  if (classes) made.className = classes;
  made.append(...children.filter((child) => child !== null && child !== false));
  return made;
}

/**
 * @param {string} classes
 * @param {() => void} act
 * @param {...Child} children
 * @returns {HTMLButtonElement}
 */
export function button(classes, act, ...children) {
  const made = element('button', classes, ...children);
  made.type = 'button';
  made.addEventListener('click', act);
  return made;
}

/**
 * A name such as `src/a.ts#Store.save`, which may wrap at its signs.
 *
 * @param {string} name
 * @returns {Child[]}
 */
export const breakable = (name) =>
  name.split(/(?<=\/)|(?=[#.])/).flatMap((piece) => [piece, element('wbr', '')]);

/**
 * @template {HTMLElement} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 * @returns {Kind}
 */
export function byId(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no ${id}`);
  return found;
}

/**
 * The sign of a cell. Its shape tells the state, so colour is never needed.
 *
 * @param {string} state
 * @returns {HTMLElement}
 */
export const sign = (state) => element('span', `sign ${state}`);

/**
 * A message, with what it quotes in backticks set as code.
 *
 * @param {string} message
 * @returns {Child[]}
 */
export function prose(message) {
  const parts = message.split(/`([^`]+)`/);
  return parts.map((part, index) => (index % 2 ? element('code', '', part) : part));
}

/**
 * A list that starts with its first few items, and has a button for more.
 *
 * @template Item
 * @param {string} classes
 * @param {Item[]} items
 * @param {number} few
 * @param {(item: Item) => HTMLElement} render
 * @returns {HTMLElement}
 */
export function growing(classes, items, few, render) {
  const AT_A_TIME = 100;
  const list = element('div', classes);
  let shown = 0;
  const more = button('more', () => {
    const [first] = show(AT_A_TIME);
    first.focus({ preventScroll: true });
  });
  /** @type {(count: number) => HTMLElement[]} */
  const show = (count) => {
    const added = items.slice(shown, shown + count).map(render);
    shown += added.length;
    more.textContent = `${(items.length - shown).toLocaleString('en')} more`;
    more.remove();
    list.append(...added, ...(shown < items.length ? [more] : []));
    return added;
  };
  // Showing one more takes no more room than the button.
  show(items.length === few + 1 ? few + 1 : few);
  return list;
}
