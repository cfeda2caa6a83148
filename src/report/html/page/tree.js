import { ancestorsOf, childrenOf, data, partIds } from './model.js';

/** Folders are opened at first, level by level, while the rows stay within this number. */
const ROWS_AT_FIRST = 40;

const roots = partIds.filter((id) => ancestorsOf(id).length === 0);

/** The folders and files that show what is in them. @type {Set<number>} */
export const opened = new Set();

/** @type {(ids: number[]) => number[]} */
const foldersAmong = (ids) => ids.filter((id) => data.modules[id].part?.kind === 'folder');
for (let [level, rows] = [foldersAmong(roots), roots.length]; level.length > 0;) {
  const inside = level.flatMap((id) => childrenOf[id]);
  rows += inside.length;
  if (rows > ROWS_AT_FIRST) break;
  for (const id of level) opened.add(id);
  level = foldersAmong(inside);
}

/**
 * The rows of the tree: those in what is opened, or else those that were found and all above them.
 *
 * @param {number[] | null} found
 * @returns {number[]}
 */
export function treeRows(found) {
  const wanted = found && new Set(found.flatMap((id) => [id, ...ancestorsOf(id)]));
  /** @type {(id: number) => number[]} */
  const rowsFrom = (id) => {
    if (wanted && !wanted.has(id)) return [];
    return [id, ...(wanted || opened.has(id) ? childrenOf[id].flatMap(rowsFrom) : [])];
  };
  return roots.flatMap(rowsFrom);
}
