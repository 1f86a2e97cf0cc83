/** @typedef {{distanceM: number, z: number}} SectionPoint */

/** @type {(track: Track, cells: Cells) => CellLayer} */
function cellSection(track, cells) {
  const { x, y, z } = cells.centres;
  const [distancesM, heightsM, cellOfEntry] = [[], [], []];
  for (let cell = 0; cell < z.length; cell++) {
    track.forEachPass(x[cell], y[cell], (distanceM) => {
      distancesM.push(distanceM);
      heightsM.push(z[cell]);
      cellOfEntry.push(cell);
    });
  }
  return new CellLayer(cells, distancesM, heightsM, cellOfEntry);
}

/**
 * Where wires cross the track, and points along those that run beside it.
 * @type {(track: Track, wires: Polylines) => {crossings: SectionPoint[], beside: SectionPoint[]}}
 */
function wireSection(track, { starts, points: { x, y, z } }) {
  const [crossings, beside] = [[], []];
  for (let wire = 0; wire + 1 < starts.length; wire++) {
    for (let i = starts[wire]; i + 1 < starts[wire + 1]; i++) {
      const [dx, dy, dz] = [x[i + 1] - x[i], y[i + 1] - y[i], z[i + 1] - z[i]];
      const pieces = Math.min(Math.ceil(Math.hypot(dx, dy) / track.stepM), MAX_STATIONS);
      const nearby = new Set();
      for (let piece = 0; piece < pieces; piece++) {
        const share = piece / pieces;
        const [pointX, pointY] = [x[i] + dx * share, y[i] + dy * share];
        track.forEachPass(pointX, pointY, (distanceM) => beside.push({ distanceM, z: z[i] + dz * share }));
        track.buckets.get(track.bucketKey(pointX, pointY))?.forEach((station) => nearby.add(station));
      }
      for (const station of nearby) {
        const [from, to] = [track.stations[station], track.stations[station + 1]];
        if (!to) continue;
        const [stepX, stepY, gapX, gapY] = [to.x - from.x, to.y - from.y, x[i] - from.x, y[i] - from.y];
        const determinant = stepX * dy - stepY * dx;
        const [onTrack, onWire] = [(gapX * dy - gapY * dx) / determinant, (gapX * stepY - gapY * stepX) / determinant];
        if (onTrack >= 0 && onTrack <= 1 && onWire >= 0 && onWire <= 1) {
          crossings.push({ distanceM: from.distanceM + onTrack * track.stepM, z: z[i] + onWire * dz });
        }
      }
    }
  }
  return { crossings, beside };
}
