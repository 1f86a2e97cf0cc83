/** @typedef {object} Search `SearchData` of `search/data.rs`, unpacked. */
/** @typedef {{positions: Points, fromS: Float32Array, untilS: Float32Array}} Spells Earliest first. */

/** @type {(spells: Spells, index: number, timeS: number) => boolean} */
const hasEnded = (spells, index, timeS) => spells.untilS[index] <= Math.fround(timeS);

/**
 * The indices of the spells that have begun by a time.
 * @type {(spells: Spells, timeS: number) => number[]}
 */
const begunBy = (spells, timeS) => Array.from({ length: indexAt(spells.fromS, timeS) + 1 }, (_, i) => i);

/** @type {(spells: Spells, timeS: number) => number[]} */
const holdingAt = (spells, timeS) => begunBy(spells, timeS).filter((i) => !hasEnded(spells, i, timeS));

/**
 * The search's fields in the read-out.
 * @type {(search: Search) => [label: string, describe: (sample: number, timeS: number) => string][]}
 */
const searchFields = ({ phaseTimesS, phaseLabels, sites }) => [
  ["Phase", (_, timeS) => phaseLabels[indexAt(phaseTimesS, timeS)] ?? "–"],
  ["Landing sites", (_, timeS) => String(holdingAt(sites, timeS).length)],
];
