/** @typedef {{x: number, y: number, distanceM: number, east: number, north: number}} Station With a unit direction. */
/** @typedef {{distancesM: number[], belowZM: number[], solidZM: number[], topZM: number[]}} TerrainSection */

const MAX_STATIONS = 8000;

/**
 * Evenly spaced stations along two or more corners, running straight on past the first and the last.
 * @type {(corners: {x: number, y: number, distanceM: number}[], rangeM: Range, stepM: number) => Station[]}
 */
function stationsAlong(corners, rangeM, stepM) {
  let next = 1;
  return Array.from({ length: Math.ceil((rangeM[1] - rangeM[0]) / stepM) + 1 }, (_, i) => {
    const distanceM = rangeM[0] + i * stepM;
    while (next < corners.length - 1 && corners[next].distanceM < distanceM) next++;
    const [from, to] = [corners[next - 1], corners[next]];
    const [east, north] = [to.x - from.x, to.y - from.y].map((deltaM) => deltaM / (to.distanceM - from.distanceM));
    const alongM = distanceM - from.distanceM;
    return { x: from.x + east * alongM, y: from.y + north * alongM, distanceM, east, north };
  });
}

/**
 * At each station, the solid surface under the track and the highest surfaces to either side.
 * @param {{stations: Station[], halfWidthM: number}} track
 * @param {Terrain} terrain
 * @returns {TerrainSection}
 */
function terrainSection({ stations, halfWidthM }, terrain) {
  const probes = clamp(Math.ceil((2 * halfWidthM) / terrain.stepM), 1, 40);
  const highest = (heightsM) =>
    stations.map(({ x, y, east, north }) => {
      let highestM = NaN;
      for (let probe = -probes; probe <= probes; probe++) {
        const rightM = (halfWidthM * probe) / probes;
        const z = terrain.heightAt(heightsM, x + north * rightM, y - east * rightM);
        if (z > highestM || Number.isNaN(highestM)) highestM = z;
      }
      return highestM;
    });
  return {
    distancesM: stations.map((station) => station.distanceM),
    belowZM: stations.map(({ x, y }) => terrain.heightAt(terrain.solidTopZM, x, y)),
    solidZM: highest(terrain.solidTopZM),
    topZM: highest(terrain.topZM),
  };
}

/** @type {(context: CanvasRenderingContext2D, axes: Axes, section: TerrainSection, track: {rangeM: Range, stepM: number}) => void} */
function drawTerrainSection(context, axes, section, { rangeM, stepM }) {
  const layers = [[section.topZM, COLOUR.canopyBeside], [section.solidZM, COLOUR.solidBeside], [section.belowZM, COLOUR.solidBelow]];
  for (const [heightsM, colour] of layers) {
    context.beginPath();
    context.moveTo(axes.x(rangeM[0]), axes.bottom);
    heightsM.forEach((z, i) => {
      const y = Number.isNaN(z) ? axes.bottom : axes.y(z);
      context.lineTo(axes.x(section.distancesM[i] - stepM / 2), y);
      context.lineTo(axes.x(section.distancesM[i] + stepM / 2), y);
    });
    context.lineTo(axes.x(rangeM[1]), axes.bottom);
    Object.assign(context, { fillStyle: colour }).fill();
  }
}

const TERRAIN_SECTION_LEGEND = [
  ["area", COLOUR.solidBelow, "Ground and buildings below"],
  ["area", COLOUR.solidBeside, "Beside the path"],
  ["area", COLOUR.canopyBeside, "Up to the tops of trees, poles, jibs"],
];
