/** @typedef {{x: Float32Array, y: Float32Array, z: Float32Array}} Points Metres; x and y are from the local origin. */
/** @typedef {{starts: number[], points: Points}} Polylines */
/** @typedef {[number, number, number]} Vector East, north and up; a place counts from the local origin. */

const MISSING_CODE = 0xffff;

/**
 * Reverses `column.rs`.
 * @param {{encoding: string, base64: string, offset?: number, step?: number}} column
 * @returns {Float32Array | Uint8Array}
 */
function unpackColumn({ encoding, base64, offset, step }) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  if (encoding === "u8") return bytes;
  if (encoding === "f32") return new Float32Array(bytes.buffer);
  const codes = new Uint16Array(bytes.buffer);
  return new Float32Array(codes.length).map((_, i) => (codes[i] === MISSING_CODE ? NaN : offset + step * codes[i]));
}

/**
 * The page's data with its columns unpacked. Null becomes NaN, because null would count as zero in arithmetic.
 * @returns {object}
 */
function readPageData() {
  return JSON.parse(document.getElementById("data").textContent, (_, value) => {
    if (value === null) return NaN;
    return value.encoding ? unpackColumn(value) : value;
  });
}

/** @type {(lines: Polylines, index: number) => Points} */
function polylineAt({ starts, points }, index) {
  const [x, y, z] = [points.x, points.y, points.z].map((axis) => axis.subarray(starts[index], starts[index + 1]));
  return { x, y, z };
}

/** @type {(points: Points, index: number) => Vector} */
const pointAt = ({ x, y, z }, index) => [x[index], y[index], z[index]];

/** @type {(points: Points) => Vector[]} */
const placesOf = (points) => Array.from(points.x, (_, i) => pointAt(points, i));
