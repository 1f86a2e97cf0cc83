/** The track runs on this far past each end of the flight, to show what the vehicle stopped in front of. */
const TRACK_OVERRUN_M = 25;
/** Drift within this radius adds no distance, so that a hover stays a point. */
const HOVER_RADIUS_M = 1;

/** The flown path's ground track, as evenly spaced stations: the horizontal axis of the side view. */
class Track {
  /** @param {Flight} flight @param {number} halfWidthM How far to either side counts as near. */
  constructor({ samples: { positions, headingDeg }, cells }, halfWidthM) {
    const corners = [];
    this.sampleDistancesM = positions.x.map((x, i) => {
      const y = positions.y[i];
      if (!Number.isFinite(x + y)) return NaN;
      if (!corners.length) corners.push({ x, y, distanceM: 0 });
      const last = corners.at(-1);
      const stepM = Math.hypot(x - last.x, y - last.y);
      if (stepM >= HOVER_RADIUS_M) corners.push({ x, y, distanceM: last.distanceM + stepM });
      return last.distanceM + stepM;
    });
    const lengthM = corners.at(-1)?.distanceM ?? 0;
    this.rangeM = [-TRACK_OVERRUN_M, lengthM + TRACK_OVERRUN_M];
    this.stepM = cells.sizeM * Math.ceil((lengthM + 2 * TRACK_OVERRUN_M) / MAX_STATIONS / cells.sizeM);
    this.halfWidthM = halfWidthM;
    if (corners.length === 1) {
      const headingRad = ((headingDeg[0] || 0) * Math.PI) / 180;
      corners.push({ x: corners[0].x + Math.sin(headingRad), y: corners[0].y + Math.cos(headingRad), distanceM: 1 });
    }
    this.stations = corners.length ? stationsAlong(corners, this.rangeM, this.stepM) : [];
    this.fillBuckets();
  }

  /** Files each station under its own square and the eight around, so that one look-up finds all that are near. */
  fillBuckets() {
    this.bucketM = this.halfWidthM + this.stepM;
    this.buckets = new Map();
    this.stations.forEach(({ x, y }, index) => {
      for (const dx of [-this.bucketM, 0, this.bucketM]) {
        for (const dy of [-this.bucketM, 0, this.bucketM]) {
          const key = this.bucketKey(x + dx, y + dy);
          if (!this.buckets.has(key)) this.buckets.set(key, []);
          this.buckets.get(key).push(index);
        }
      }
    });
  }

  /** @type {(x: number, y: number) => number} */
  bucketKey(x, y) {
    return Math.floor(x / this.bucketM) * 32768 + Math.floor(y / this.bucketM);
  }

  /**
   * Reports each closest approach to a point that is near the track: a place flown past twice shows twice.
   * @type {(x: number, y: number, report: (distanceM: number) => void) => void}
   */
  forEachPass(x, y, report) {
    const nearby = this.buckets.get(this.bucketKey(x, y));
    if (!nearby) return;
    const { stations } = this;
    const gapM2 = (i) => (stations[i] ? (stations[i].x - x) ** 2 + (stations[i].y - y) ** 2 : -1);
    const reachM2 = this.halfWidthM ** 2 + (this.stepM / 2) ** 2;
    for (const i of nearby) {
      const hereM2 = gapM2(i);
      if (hereM2 <= reachM2 && hereM2 < gapM2(i - 1) && hereM2 <= gapM2(i + 1)) report(stations[i].distanceM);
    }
  }
}
