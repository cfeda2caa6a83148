import { byId, element, sign } from './dom.js';
import {
  STATE_NAMES,
  ancestorsOf,
  breachesOf,
  byColumn,
  childrenOf,
  counted,
  data,
  groupOf,
  isHarmless,
  opaqueCount,
} from './model.js';
import { wordsOf } from './search.js';
import { opened } from './tree.js';
/** @import { Actions, Choice, Column, Part } from './model.js' */

/** Rows are drawn as they come into view, about this many cells at a time. */
const CELLS_AT_A_TIME = 3000;
const MOST_EFFECTS = 80;
const ROWS_IN_A_PAGE = 15;
/** The row of resources is above the row of operations, which is row 0 to the keyboard. */
const HEAD_ROWS = 2;
/** By whether a row is open. @type {Map<unknown, string>} */
const FOLDING_KEYS = new Map([
  ['false', 'ArrowRight'],
  ['true', 'ArrowLeft'],
]);

/** The table of modules by effects: one tab stop, with the arrow keys inside it. */
export class Table {
  #table = byId('table', HTMLTableElement);
  #scroller = byId('scroller', HTMLElement);
  #body = element('tbody', '');
  /** @type {number[]} */
  #rows = [];
  /** The rows that are drawn so far, without the headings between them. @type {HTMLTableRowElement[]} */
  #lines = [];
  /** How many rows each heading has; empty where they are not grouped. @type {Map<string | undefined, number>} */
  #groups = new Map();
  /** @type {Column[]} */
  #columns = [];
  /** @type {Choice | null} */
  #choice = null;
  /** A tree that is searched shows all that was found. */
  #canFold = false;
  /** @type {HTMLElement | undefined} */
  #tabStop;
  #actions;

  /** @param {Actions} actions */
  constructor(actions) {
    this.#actions = actions;
    this.#table.addEventListener('click', ({ target }) => {
      const cell = cellAround(target);
      if (cell && target instanceof Element && target.matches('.fold'))
        actions.toggle(this.#rows[this.#rowOf(cell) - 1]);
      else this.#activate(cell);
    });
    this.#table.addEventListener('keydown', (event) => this.#press(event));
    this.#table.addEventListener('focusin', ({ target }) => this.#stopAt(cellAround(target)));
    this.#scroller.addEventListener('scroll', () => {
      const { scrollTop, scrollHeight, clientHeight } = this.#scroller;
      if (scrollTop + 3 * clientHeight > scrollHeight) this.#drawUpTo(this.#lines.length);
    });
  }

  /**
   * @param {number[]} rows
   * @param {string} search
   * @param {string} order `power` has headings, and `tree` has levels
   * @returns {number} how many effects of these rows have no column
   */
  show(rows, search, order) {
    const [{ scrollTop }, drawn] = [this.#scroller, this.#lines.length];
    this.#table.role = order === 'tree' ? 'treegrid' : 'grid';
    this.#canFold = wordsOf(search).length === 0;
    const { effects, leftOut } = effectsOf(rows, search);
    const hasOpaque = data.modules.some((module) => module.opaque.length > 0);
    /** @type {Column[]} */
    const lead = hasOpaque ? ['name', 'opaque'] : ['name'];
    this.#rows = rows;
    this.#lines = [];
    this.#groups = new Map();
    for (const group of order === 'power' ? rows.map(groupOf) : []) {
      if (group) this.#groups.set(group, (this.#groups.get(group) ?? 0) + 1);
    }
    this.#columns = [...lead, ...effects];
    this.#body = element('tbody', '');
    this.#table.replaceChildren(this.#head(search), this.#body);
    this.#table.ariaRowCount = String(rows.length + this.#groups.size + HEAD_ROWS);
    this.#drawUpTo(order === 'tree' ? Math.max(0, drawn - 4 * ROWS_IN_A_PAGE) : 0);
    this.#scroller.scrollTop = scrollTop;
    this.#stopAt(this.#cellAt(1, 0));
    return leftOut;
  }

  /** @param {Choice | null} choice */
  mark(choice) {
    this.#choice = choice;
    for (const marked of this.#body.querySelectorAll('[aria-selected]')) marked.ariaSelected = null;
    const row = choice ? this.#rows.indexOf(choice.module) : -1;
    if (!choice || row < 0) return;
    const cell = this.#cellAt(row + 1, this.#columns.indexOf(choice.column));
    this.#lines[row].ariaSelected = 'true';
    cell.ariaSelected = 'true';
    this.#stopAt(cell);
    const { top, bottom } = this.#scroller.getBoundingClientRect();
    // On a narrow screen the table may be out of view, and must not pull the page to it.
    if (top >= 0 && bottom <= window.innerHeight)
      cell.scrollIntoView({ block: 'nearest', inline: 'nearest' });
  }

  /** @param {number} id */
  focusRow(id) {
    this.#cellAt(this.#rows.indexOf(id) + 1, 0).focus();
  }

  focus() {
    this.#tabStop?.focus();
  }

  /**
   * @param {string} search
   * @returns {HTMLElement}
   */
  #head(search) {
    const [resources, operations] = [element('tr', 'resources'), element('tr', 'operations')];
    const noun = this.#table.role === 'treegrid' ? 'part' : data.noun;
    this.#columns.forEach((column, index) => {
      const effect = typeof column === 'number' ? data.effects[column] : null;
      const last = resources.cells[resources.cells.length - 1];
      if (this.#startsGroup(index)) {
        resources.append(
          element('th', this.#classesOf(index), effect && data.resources[effect.resource]),
        );
      } else {
        last.colSpan += 1;
      }
      const label = effect?.operation ?? (column === 'name' ? noun : 'opaque');
      const header = element('th', this.#classesOf(index), element('span', '', label));
      header.scope = 'col';
      header.tabIndex = -1;
      header.ariaLabel = effect?.name ?? label;
      header.title = column === 'name' ? 'Show all' : `Show only those with ${header.ariaLabel}`;
      header.classList.toggle('searched', wordsOf(search).includes(termOf(column).toLowerCase()));
      operations.append(header);
    });
    return element('thead', '', resources, operations);
  }

  /**
   * @param {number} index
   * @returns {boolean}
   */
  #startsGroup(index) {
    const [before, column] = [this.#columns[index - 1], this.#columns[index]];
    if (typeof before !== 'number' || typeof column !== 'number') return true;
    return data.effects[before].resource !== data.effects[column].resource;
  }

  /**
   * @param {number} index
   * @returns {string}
   */
  #classesOf(index) {
    if (index === 0) return 'name';
    return this.#startsGroup(index) ? 'first' : '';
  }

  /** @param {number} row the last that must be there; a batch more is drawn with it */
  #drawUpTo(row) {
    const drawn = this.#lines.length;
    if (row < drawn) return;
    const batch = Math.max(4 * ROWS_IN_A_PAGE, Math.ceil(CELLS_AT_A_TIME / this.#columns.length));
    this.#rows.slice(drawn, row + batch).forEach((id, index) => {
      const group = groupOf(id);
      const size = this.#groups.get(group);
      if (size && group !== groupOf(this.#rows[drawn + index - 1] ?? -1)) {
        const text = element('span', '', `${group}: ${counted(size, data.noun)}`);
        const heading = element('th', '', text);
        heading.colSpan = this.#columns.length;
        this.#append(element('tr', 'group', heading));
      }
      this.#lines.push(this.#append(this.#row(id)));
    });
  }

  /**
   * @param {HTMLTableRowElement} line
   * @returns {HTMLTableRowElement}
   */
  #append(line) {
    line.ariaRowIndex = String(HEAD_ROWS + this.#body.childElementCount + 1);
    return this.#body.appendChild(line);
  }

  /**
   * @param {HTMLTableCellElement} cell
   * @returns {number} 0 for the row of operations, and -1 for the headings
   */
  #rowOf(cell) {
    const line = cell.closest('tr');
    if (!line || line.matches('.resources, .group')) return -1;
    return this.#lines.indexOf(line) + 1;
  }

  /**
   * @param {number} id
   * @returns {HTMLTableRowElement}
   */
  #row(id) {
    const module = data.modules[id];
    const cells = new Map(module.cells.map((cell) => [cell.effect, cell]));
    const line = element('tr', isHarmless(module) ? 'harmless' : '');
    if (this.#choice?.module === id) line.ariaSelected = 'true';
    this.#columns.forEach((column, index) => {
      const box = element(column === 'name' ? 'th' : 'td', this.#classesOf(index));
      const cell = typeof column === 'number' ? cells.get(column) : undefined;
      const isBreach = breachesOf[id].has(column);
      box.tabIndex = -1;
      if (column === 'name' && module.part) {
        box.scope = 'row';
        box.title = module.name;
        box.append(this.#branch(id, module.part, line));
      } else if (column === 'name') {
        box.scope = 'row';
        box.title = module.source ? `${module.name}, ${module.source}` : module.name;
        const tag = module.isRoot && data.language !== 'eps' ? 'project' : module.version;
        box.append(
          element('div', '', element('bdi', '', module.name), tag && element('small', '', tag)),
        );
      } else if (column === 'opaque' && module.opaque.length > 0) {
        box.title = box.ariaLabel = counted(opaqueCount(module), 'opaque site');
        box.append(element('span', 'opaque', String(opaqueCount(module))));
      } else if (cell) {
        const effect = `${data.effects[cell.effect].name} ${cell.targets}`.trim();
        box.title = box.ariaLabel = `${effect}: ${STATE_NAMES[cell.state]}`;
        box.append(sign(cell.state));
      }
      if (isBreach) {
        box.classList.add('breach');
        box.title = box.ariaLabel = `${box.title}; has a finding`;
      }
      line.append(box);
    });
    return line;
  }

  /**
   * The name of a part, set in by its level.
   *
   * @param {number} id
   * @param {Part} part
   * @param {HTMLTableRowElement} line
   * @returns {HTMLElement}
   */
  #branch(id, { kind, label }, line) {
    const [depth, canFold] = [ancestorsOf(id).length, this.#canFold && childrenOf[id].length > 0];
    line.ariaLevel = String(depth + 1);
    if (canFold) line.ariaExpanded = String(opened.has(id));
    const name = element('bdi', '', label, kind === 'folder' && '/');
    const branch = element('div', `branch ${kind}`, element('span', canFold ? 'fold' : ''), name);
    branch.style.setProperty('--depth', String(depth));
    return branch;
  }

  /**
   * The nearest cell to a position that may be outside the table.
   *
   * @param {number} row 0 is the row of operations
   * @param {number} column
   * @returns {HTMLTableCellElement}
   */
  #cellAt(row, column) {
    const inside = Math.max(0, Math.min(row, this.#rows.length));
    this.#drawUpTo(inside - 1);
    const { cells } = this.#lines[inside - 1] ?? this.#table.rows[HEAD_ROWS - 1];
    return cells[Math.max(0, Math.min(column, cells.length - 1))];
  }

  /** @param {HTMLTableCellElement | null} cell */
  #stopAt(cell) {
    if (!cell) return;
    if (this.#tabStop) this.#tabStop.tabIndex = -1;
    cell.tabIndex = 0;
    this.#tabStop = cell;
  }

  /** @param {HTMLTableCellElement | null} cell */
  #activate(cell) {
    if (!cell || this.#rowOf(cell) < 0) return;
    const column = this.#columns[cell.cellIndex];
    if (this.#rowOf(cell) > 0) {
      this.#actions.choose({ module: this.#rows[this.#rowOf(cell) - 1], column });
    } else {
      if (column === 'name') this.#actions.search('');
      else this.#actions.narrow(termOf(column));
      this.#cellAt(0, this.#columns.indexOf(column)).focus();
    }
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const cell = cellAround(event.target);
    if (!cell || event.altKey || event.metaKey) return;
    const [row, column] = [this.#rowOf(cell), cell.cellIndex];
    /** @type {Record<string, [number, number] | undefined>} */
    const moves = {
      ArrowUp: [row - 1, column],
      ArrowDown: [row + 1, column],
      ArrowLeft: [row, column - 1],
      ArrowRight: [row, column + 1],
      PageUp: [Math.max(1, row - ROWS_IN_A_PAGE), column],
      PageDown: [row + ROWS_IN_A_PAGE, column],
      Home: [event.ctrlKey ? 1 : row, 0],
      End: [event.ctrlKey ? Infinity : row, Infinity],
    };
    const move = moves[event.key];
    const folding = FOLDING_KEYS.get(cell.closest('tr')?.ariaExpanded);
    if (column === 0 && event.key === folding) {
      this.#actions.toggle(this.#rows[row - 1]);
    } else if (move) {
      const next = this.#cellAt(...move);
      next.focus({ preventScroll: true });
      next.scrollIntoView({ block: 'nearest', inline: 'nearest' });
    } else if (event.key === 'Enter' || event.key === ' ') {
      this.#activate(cell);
    } else {
      return;
    }
    event.preventDefault();
  }
}

/**
 * @param {EventTarget | null} target
 * @returns {HTMLTableCellElement | null}
 */
const cellAround = (target) => (target instanceof Element ? target.closest('td, th') : null);

/**
 * What to search for to see only the modules that have something in a column.
 *
 * @param {Column} column
 * @returns {string}
 */
function termOf(column) {
  if (column === 'name') return '';
  return column === 'opaque' ? column : data.effects[column].name;
}

/**
 * The effects that any module holds. Where those are too many, those that the search names
 * and those of the first rows.
 *
 * @param {number[]} rows
 * @param {string} search
 * @returns {{ effects: number[], leftOut: number }}
 */
function effectsOf(rows, search) {
  /** @type {(ids: number[]) => number[]} */
  const heldBy = (ids) => [
    ...new Set(ids.flatMap((id) => data.modules[id].cells.map((cell) => cell.effect))),
  ];
  let effects = heldBy([...data.modules.keys()]);
  if (effects.length > MOST_EFFECTS) {
    const words = wordsOf(search);
    /** @type {(effect: number) => number} */
    const isNamed = (effect) =>
      Number(words.some((word) => data.effects[effect].name.toLowerCase().includes(word)));
    effects = heldBy(rows).sort((a, b) => isNamed(b) - isNamed(a));
  }
  const shown = effects.slice(0, MOST_EFFECTS).sort(byColumn);
  return { effects: shown, leftOut: effects.length - shown.length };
}
