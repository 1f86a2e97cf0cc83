/** @typedef {[number, number]} Range */

/** @type {(value: number, low: number, high: number) => number} */
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** @type {(value: number, unit: string, decimals?: number) => string} */
const withUnit = (value, unit, decimals = 1) => (Number.isFinite(value) ? value.toFixed(decimals) + unit : "–");

/**
 * The least and greatest finite values, or [0, 0] if there are none.
 * @param {...Iterable<number>} lists
 * @returns {Range}
 */
function extent(...lists) {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    for (const value of list) {
      if (!Number.isFinite(value)) continue;
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  return low <= high ? [low, high] : [0, 0];
}

/**
 * Widens a range at each end by a fraction of its span, and by no less than `least`.
 * @type {(range: Range, fraction: number, least: number) => Range}
 */
function padded([low, high], fraction, least) {
  const margin = Math.max((high - low) * fraction, least);
  return [low - margin, high + margin];
}

/**
 * The largest of 1, 2 or 5 times a power of ten that is within the limit.
 * @type {(limit: number) => number}
 */
function roundStep(limit) {
  const power = 10 ** Math.floor(Math.log10(limit));
  return power * ([5, 2].find((multiple) => multiple * power <= limit) ?? 1);
}

/**
 * The index of the last time at or before `timeS`, or -1.
 * @type {(sortedTimesS: Float32Array, timeS: number) => number}
 */
function indexAt(sortedTimesS, timeS) {
  // Rounded as the list was, so that equal times compare equal.
  const wantedS = Math.fround(timeS);
  let [low, high] = [0, sortedTimesS.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sortedTimesS[middle] <= wantedS) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
