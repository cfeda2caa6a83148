/**
 * The data that data.rs writes. A number is an index into the list of the same name.
 *
 * @typedef {'own' | 'via' | 'assumed' | 'behalf' | 'held'} State
 * @typedef {{ name: string, resource: number, operation: string, weight: number }} Effect
 * @typedef {{ kind: string, text: string, file: number, line: number, column: number,
 *   source: [string, string, string], guess?: string }} Step
 * @typedef {{ effect: number, state: State, breaksLabel: boolean, routes: string[],
 *   targets: string, chain: number[], guess: number[], others: number[], siteCount: number,
 *   note: string | null }} Cell
 * @typedef {{ kind: string, count: number, sites: number[] }} OpaqueSites
 * @typedef {{ kind: 'uses' | 'assumed' | 'behalf' | 'held' | 'breach', module: number | null,
 *   resource: number | null, effects: number[] }} Link
 * @typedef {{ kind: 'folder' | 'file' | 'function', label: string, parent: number | null }} Part
 * @typedef {{ name: string, version: string | null, isRoot: boolean, source: string,
 *   broughtBy: string[], alsoBroughtBy: string[], isDirect: boolean, part: Part | null,
 *   absentImports: number[], caveats: string[], cells: Cell[], opaque: OpaqueSites[], links: Link[],
 *   hasMoreLinks: boolean, patches: number[], patchCount: number }} Module
 * @typedef {{ isError: boolean, code: string, message: string, module: number | null,
 *   effect: number | null, cause: number | null, locations: number[], notes: string[] }} Finding
 * @typedef {{ module: number, effect: number | null, isAssumed: boolean }} Member
 * @typedef {{ label: string, count: string,
 *   groups: { source: string, members: Member[] }[] }} Concern
 * @typedef {{ name: string, title: string, meaning: string, modules: number[], opaque: number,
 *   concerns: Concern[] }} Stage
 * @typedef {{ coverage: string, unread: [string, string[]][], tallies: [number, string][],
 *   stages: Stage[] }} Summary
 * @typedef {{ title: string, language: string, noun: string, version: string, against: string[],
 *   resources: string[], effects: Effect[], modules: Module[], findings: Finding[],
 *   summary: Summary | null, files: string[], steps: Step[] }} Data
 */

/**
 * A column is an effect, the opaque sites, or the module as a whole.
 *
 * @typedef {number | 'opaque' | 'name'} Column
 * @typedef {{ module: number, column: Column, isGuess?: boolean }} Choice
 * @typedef {'modules' | 'parts'} View
 * @typedef {{ choose(choice: Choice | null): void, search(text: string): void,
 *   narrow(term: string): void, toggle(part: number): void, browse(): void }} Actions
 */

/** @type {Data} */
export const data = JSON.parse(document.getElementById('data')?.textContent ?? '');

/**
 * Whether a row is a folder, a file or a function of the project.
 *
 * @param {number} id
 * @returns {boolean}
 */
export const isPart = (id) => data.modules[id].part !== null;
export const moduleIds = [...data.modules.keys()].filter((id) => !isPart(id));
export const partIds = [...data.modules.keys()].filter(isPart);

/**
 * The nearest first.
 *
 * @param {number} id
 * @returns {number[]}
 */
export function ancestorsOf(id) {
  const parent = data.modules[id].part?.parent ?? null;
  return parent === null ? [] : [parent, ...ancestorsOf(parent)];
}

/** @type {number[][]} */
export const childrenOf = data.modules.map(() => []);
for (const id of partIds) childrenOf[ancestorsOf(id)[0]]?.push(id);

/** @type {Record<State, string>} */
export const STATE_NAMES = {
  own: 'in its own code',
  via: data.language === 'eps' ? 'through another module' : 'through other code',
  assumed: 'assumed, by a guess',
  behalf: 'for its callers',
  held: 'held, not used',
};

/**
 * @param {Cell} cell
 * @returns {boolean}
 */
export const isSure = (cell) => cell.state === 'own' || cell.state === 'via';

/**
 * @param {Cell} cell
 * @returns {boolean}
 */
export const isUsed = (cell) => isSure(cell) || cell.state === 'assumed';

/**
 * @param {Module} module
 * @returns {number}
 */
export const opaqueCount = (module) => module.opaque.reduce((sum, kind) => sum + kind.count, 0);

/**
 * @param {Module} module
 * @returns {boolean}
 */
export const isHarmless = (module) =>
  module.cells.length + module.opaque.length + module.patchCount + module.caveats.length === 0;

/** @type {Finding[][]} */
export const findingsOf = data.modules.map(() => []);
/** The findings that are inherited from each. @type {Map<Finding, Finding[]>} */
export const heirsOf = new Map(data.findings.map((finding) => [finding, []]));
for (const finding of data.findings) {
  const { module, cause } = finding;
  if (cause !== null) heirsOf.get(data.findings[cause])?.push(finding);
  if (module === null) continue;
  for (const id of [module, ...ancestorsOf(module)]) findingsOf[id].push(finding);
}

/** @type {{ from: number, link: Link }[][]} */
export const callersOf = data.modules.map(() => []);
data.modules.forEach((module, from) => {
  for (const link of module.links) {
    if (
      link.module !== null &&
      isPart(from) === isPart(link.module) &&
      module.part?.kind !== 'folder'
    )
      callersOf[link.module].push({ from, link });
  }
});

/** The columns in which each module breaks a label, the policy or the lock. @type {Set<Column>[]} */
export const breachesOf = data.modules.map((module, id) => {
  const labels = module.cells.filter((cell) => cell.breaksLabel).map((cell) => cell.effect);
  return new Set([...labels, ...findingsOf[id].map(columnOf)]);
});

/**
 * @param {Finding} finding
 * @returns {Column}
 */
export function columnOf(finding) {
  return (
    finding.effect ?? (/-(opaque|script)$|^other-platform$/.test(finding.code) ? 'opaque' : 'name')
  );
}

const resourceWeights = data.resources.map(() => 0);
for (const { resource, weight } of data.effects) resourceWeights[resource] += weight - 1;

/**
 * The order of the columns: by resource, the most powerful first, and else as they are declared.
 *
 * @param {number} a
 * @param {number} b
 * @returns {number}
 */
export const byColumn = (a, b) =>
  resourceWeights[data.effects[b].resource] - resourceWeights[data.effects[a].resource] || a - b;

/** How many modules use each effect. */
export const userCounts = data.effects.map(() => ({ sure: 0, assumed: 0 }));
for (const id of moduleIds) {
  for (const cell of data.modules[id].cells.filter(isUsed))
    userCounts[cell.effect][isSure(cell) ? 'sure' : 'assumed'] += 1;
}

/** @type {Record<State, number>} */
const STATE_WEIGHTS = { own: 1, via: 0.5, assumed: 0, behalf: 0.001, held: 0.001 };

/** What ranks the modules of an eps program. */
const powers = data.modules.map(({ cells, caveats }) =>
  cells.reduce((sum, cell) => sum + STATE_WEIGHTS[cell.state], caveats.length),
);

const collator = new Intl.Collator('en', { numeric: true });
const byName = [...moduleIds].sort((a, b) =>
  collator.compare(data.modules[a].name, data.modules[b].name),
);

/** The stage of each package. An eps module has none. @type {(Stage | undefined)[]} */
export const stageOf = [];
for (const stage of data.summary?.stages ?? []) {
  for (const id of stage.modules) stageOf[id] = stage;
}

/** Packages are in the order of the text audit. */
const byPower =
  data.summary?.stages.flatMap((stage) => stage.modules) ??
  [...byName].sort(
    (a, b) =>
      Number(data.modules[b].isRoot) - Number(data.modules[a].isRoot) || powers[b] - powers[a],
  );

/** @type {Record<string, number[]>} */
export const orders = {
  name: byName,
  power: byPower.sort((a, b) => Math.sign(breachesOf[b].size) - Math.sign(breachesOf[a].size)),
};

/**
 * The heading that a package stands under in the table.
 *
 * @param {number} id
 * @returns {string | undefined}
 */
export const groupOf = (id) =>
  stageOf[id] && (breachesOf[id].size > 0 ? 'With findings' : stageOf[id].title);

/**
 * @param {number} number
 * @param {string} noun
 * @returns {string}
 */
export const counted = (number, noun) =>
  `${number.toLocaleString('en')} ${noun}${number === 1 ? '' : 's'}`;
