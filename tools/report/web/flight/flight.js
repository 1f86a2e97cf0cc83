/** @typedef {object} Flight `FlightData` of `data.rs`, unpacked, with what `readFlight` adds. */

const FLOWN_PEN = { colour: COLOUR.flown, widthPx: 2.2, halo: true };
const FLOWN_LATER_PEN = { colour: COLOUR.flownLater };
const PLANNED_PEN = { colour: COLOUR.planned, widthPx: 2.2, dashed: true, halo: true };

/** @returns {Flight} */
function readFlight() {
  const flight = readPageData();
  const { samples } = flight;
  flight.vehicleRadiusM = Math.max(flight.vehicleRadiusM || 0, 0);
  flight.terrain = new Terrain(flight.terrain);
  flight.cells.raised = raisedCells(flight.cells, flight.terrain);
  flight.guardRuns = runsOf(samples.guardIntervened, (flag) => flag > 0);
  flight.collisionRuns = runsOf(samples.clearanceM, (clearanceM) => clearanceM <= 0);
  return flight;
}

/**
 * Picks what applies: a path that was only planned has no map, no commands and no guard.
 * @type {<Item>(flight: Flight, flown: Item[]) => Item[]}
 */
const ifFlown = (flight, flown) => (flight.isPlanned ? [] : flown);

/**
 * The first and last index of each unbroken run of values that pass a test.
 * @type {(values: Float32Array, test: (value: number) => boolean) => Range[]}
 */
function runsOf(values, test) {
  const runs = [];
  values.forEach((value, i) => {
    if (!test(value)) return;
    if (runs.at(-1)?.[1] === i - 1) runs.at(-1)[1] = i;
    else runs.push([i, i]);
  });
  return runs;
}

/** @type {(flight: Flight, timeS: number) => number} */
const sampleAt = (flight, timeS) => Math.max(0, indexAt(flight.samples.timeS, timeS));

/**
 * The plan that holds at a time, or null before the first.
 * @type {(flight: Flight, timeS: number) => (Points & {timeS: number}) | null}
 */
function planAt({ planTimesS, plans }, timeS) {
  const index = indexAt(planTimesS, timeS);
  return index < 0 ? null : { ...polylineAt(plans, index), timeS: planTimesS[index] };
}

/**
 * The flown path up to sample `now`, with the guard's interventions and any collisions; the rest is faint.
 * @type {(context: CanvasRenderingContext2D, to: Projection, flight: Flight, xs: Float32Array, ys: Float32Array, now: number) => void}
 */
function drawFlown(context, to, flight, xs, ys, now) {
  drawLine(context, to, xs, ys, FLOWN_LATER_PEN, now);
  drawLine(context, to, xs, ys, FLOWN_PEN, 0, now + 1);
  for (const [first, last] of flight.guardRuns) {
    if (first > now) break;
    drawLine(context, to, xs, ys, { colour: COLOUR.guard, widthPx: 4 }, first, Math.min(last + 1, now) + 1);
  }
  for (const [first] of flight.collisionRuns) {
    if (first <= now) drawDisc(context, to.x(xs[first]), to.y(ys[first]), 13, "#cf252540", COLOUR.bad);
  }
}

/**
 * A numbered waypoint: hollow until its leg ends, then filled by outcome.
 * @type {(context: CanvasRenderingContext2D, x: number, y: number, flight: Flight, index: number, timeS: number) => void}
 */
function drawWaypoint(context, x, y, flight, index, timeS) {
  const { reached, endTimeS } = flight.legs[index];
  const ended = endTimeS <= timeS;
  const [fill, ink] = ended ? [reached ? COLOUR.good : COLOUR.bad, "#fff"] : ["#fff", COLOUR.ink];
  // On a stalk, because the vehicle ends up on the point itself.
  Object.assign(context, { fillStyle: COLOUR.ink }).fillRect(x - 0.5, y - 14, 1, 14);
  drawDisc(context, x, y, 2, COLOUR.ink);
  drawDisc(context, x, y - 21, 9, fill, ink);
  drawText(context, String(index + 1), x, y - 20.5, ink);
}
