import { button, element, growing, prose } from './dom.js';
import { breachesOf, byColumn, callersOf, data } from './model.js';
/** @import { Actions, Choice, Link } from './model.js' */

const SVG = 'http://www.w3.org/2000/svg';
const NEIGHBOURS_AT_FIRST = 6;
const LINES_IN_A_LABEL = 4;
const ARROW_LENGTH = 7;

/** @type {Record<Link['kind'], string>} */
const LINK_NOTES = {
  uses: '',
  assumed: 'assumed',
  behalf: 'for its callers',
  held: 'not used',
  breach: 'forbidden',
};

/** @typedef {{ module: number | null, link: Link }} Neighbour */

/** Redraws the edges whenever the nodes move. One graph is on the page at a time. */
const layoutWatcher = new ResizeObserver((entries) => {
  const figure = entries[0].target.closest('.graph');
  if (figure) drawEdges(figure);
});

/**
 * The module between those that reach effects through it and what it reaches itself.
 * For a chosen effect, only the edges that carry it.
 *
 * @param {Choice} choice
 * @param {Actions} actions
 * @returns {HTMLElement[]}
 */
export function graphAround({ module: id, column }, actions) {
  const module = data.modules[id];
  /** @type {(neighbours: Neighbour[]) => Neighbour[]} */
  const relevant = (neighbours) =>
    neighbours
      .filter(({ link }) => link.effects.length > 0)
      .sort((a, b) => prominence(b.link) - prominence(a.link));
  const callers = relevant(
    callersOf[id].map(({ from, link }) => ({ module: from, link: narrowed(from, link, column) })),
  );
  const targets = relevant(
    module.links.map((link) => ({ module: link.module, link: narrowed(id, link, column) })),
  );
  if (callers.length + targets.length === 0) return [];

  /** @type {(side: string, neighbours: Neighbour[]) => HTMLElement[]} */
  const group = (side, neighbours) => {
    const list = growing(`side ${side}`, neighbours, NEIGHBOURS_AT_FIRST, (one) =>
      node(one, column, actions),
    );
    list.role = 'group';
    list.ariaLabel =
      side === 'callers' ? `What goes through ${module.name}` : `What ${module.name} reaches`;
    return neighbours.length > 0 ? [list] : [];
  };
  const edges = document.createElementNS(SVG, 'svg');
  edges.ariaHidden = 'true';
  const centre = element('div', 'node centre', element('b', '', module.part?.label ?? module.name));
  const parts = [...group('callers', callers), centre, ...group('targets', targets)];
  layoutWatcher.disconnect();
  for (const part of parts) layoutWatcher.observe(part);
  const figure = element('div', 'graph', edges, ...parts);
  layoutWatcher.observe(figure);
  const what = typeof column === 'number' ? data.effects[column].name : 'Effects';
  const heading = element('h3', '', `${what} around ${module.name}`);
  const rest = 'A value that many share leads further than is drawn; `capscope graph` has it all.';
  return [heading, figure, ...(module.hasMoreLinks ? [element('p', 'note', ...prose(rest))] : [])];
}

/**
 * The link as far as it carries the chosen effect; forbidden where the policy or the lock says so.
 *
 * @param {number} from
 * @param {Link} link
 * @param {Choice['column']} column
 * @returns {Link}
 */
function narrowed(from, link, column) {
  if (typeof column !== 'number') return link;
  const kind = link.kind === 'uses' && breachesOf[from].has(column) ? 'breach' : link.kind;
  return { ...link, kind, effects: link.effects.filter((effect) => effect === column) };
}

/**
 * @param {Link} link
 * @returns {number}
 */
function prominence(link) {
  const kind = ['held', 'behalf', 'assumed', 'uses', 'breach'].indexOf(link.kind);
  const weight = link.effects.reduce((sum, effect) => sum + data.effects[effect].weight, 0);
  return 2 * kind + Number(link.resource !== null) + weight / (weight + 1);
}

/**
 * @param {Neighbour} neighbour
 * @param {Choice['column']} column
 * @param {Actions} actions
 * @returns {HTMLElement}
 */
function node({ module, link }, column, actions) {
  const note = LINK_NOTES[link.kind] && element('i', '', LINK_NOTES[link.kind]);
  if (module === null) {
    const resource = data.resources[link.resource ?? 0];
    const operations = link.effects.map((effect) => data.effects[effect].operation).join(', ');
    const label = [element('b', '', resource), element('small', '', operations), note];
    return button(`node resource ${link.kind}`, () => actions.search(`${resource}.`), ...label);
  }
  const follow = () => actions.choose({ module, column: column === 'opaque' ? 'name' : column });
  const lines =
    typeof column === 'number'
      ? []
      : effectLines(link.effects).map((line) => element('small', '', line));
  return button(
    `node ${link.kind}`,
    follow,
    element('b', '', data.modules[module].name),
    ...lines,
    note,
  );
}

/**
 * A line for each resource, such as "File.read, write".
 *
 * @param {number[]} effects
 * @returns {string[]}
 */
function effectLines(effects) {
  /** @type {Map<number, string>} */
  const byResource = new Map();
  for (const { name, resource, operation } of [...effects]
    .sort(byColumn)
    .map((effect) => data.effects[effect])) {
    const line = byResource.get(resource);
    byResource.set(resource, line ? `${line}, ${operation}` : name);
  }
  const lines = [...byResource.values()];
  if (lines.length <= LINES_IN_A_LABEL) return lines;
  return [
    ...lines.slice(0, LINES_IN_A_LABEL - 1),
    `and ${lines.length - LINES_IN_A_LABEL + 1} more resources`,
  ];
}

/** @param {Element} figure */
function drawEdges(figure) {
  const origin = figure.getBoundingClientRect();
  /** @type {(box: Element, side: 'left' | 'right') => [number, number]} */
  const port = (box, side) => {
    const bounds = box.getBoundingClientRect();
    return [bounds[side] - origin.left, bounds.top + bounds.height / 2 - origin.top];
  };
  const [canvas, centre] = [figure.querySelector('svg'), figure.querySelector('.centre')];
  if (!canvas || !centre) return;
  canvas.replaceChildren();
  // The most prominent edges are drawn last, over the rest.
  for (const box of [...figure.querySelectorAll('.side .node')].reverse()) {
    const [from, to] = box.closest('.callers') ? [box, centre] : [centre, box];
    const kind = Object.keys(LINK_NOTES).find((name) => box.classList.contains(name));
    const [[x1, y1], [tip, y2]] = [port(from, 'right'), port(to, 'left')];
    const x2 = tip - ARROW_LENGTH;
    const middle = (x1 + x2) / 2;
    const shapes = {
      line: `M${x1} ${y1} C${middle} ${y1} ${middle} ${y2} ${x2} ${y2}`,
      head: `M${tip} ${y2} l${-ARROW_LENGTH} -4 v8 z`,
    };
    for (const [part, outline] of Object.entries(shapes)) {
      const path = document.createElementNS(SVG, 'path');
      path.setAttribute('class', `${part} ${kind}`);
      path.setAttribute('d', outline);
      canvas.append(path);
    }
  }
}
