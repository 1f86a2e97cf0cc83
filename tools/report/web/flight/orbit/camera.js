/** The cotangent of half the vertical field of view, which is 37°. */
const FOCAL_LENGTH = 3;
const PITCH_RANGE_RAD = [0.02, Math.PI / 2];
const DISTANCE_RANGE_M = [5, 1e6];
const FITTED_PITCH_RAD = 0.55;
/** How much of the view the fitted places span; the rest is for their labels. */
const FITTED_SHARE = 0.86;

/** @type {(a: Vector, b: Vector) => number} */
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
/** @type {(from: Vector, direction: Vector, length: number) => Vector} */
const moved = (from, direction, length) => from.map((value, axis) => value + direction[axis] * length);
/** @type {(placeM: Vector) => boolean} */
const isPlace = (placeM) => placeM.every(Number.isFinite);

/** A perspective camera that circles a target and keeps the horizon level. */
class OrbitCamera {
  constructor() {
    Object.assign(this, { targetM: [0, 0, 0], distanceM: 100, widthPx: 1, heightPx: 1 });
    this.face(0, FITTED_PITCH_RAD);
  }

  /** @param {number} bearingRad Clockwise from north. @param {number} pitchRad Down from level. */
  face(bearingRad, pitchRad) {
    Object.assign(this, { bearingRad, pitchRad: clamp(pitchRad, ...PITCH_RANGE_RAD) });
    const [east, north] = [Math.sin(bearingRad), Math.cos(bearingRad)];
    const [level, down] = [Math.cos(this.pitchRad), Math.sin(this.pitchRad)];
    this.right = [north, -east, 0];
    this.up = [east * down, north * down, level];
    this.forward = [east * level, north * level, -down];
  }

  /** @returns {Vector} */
  get eyeM() {
    return moved(this.targetM, this.forward, -this.distanceM);
  }

  /** Grows with the distance, so that depths stay apart at any zoom. */
  get nearM() {
    return this.distanceM / 30;
  }

  get focalPx() {
    return (FOCAL_LENGTH * this.heightPx) / 2;
  }

  /** At the target. */
  get pxPerM() {
    return this.focalPx / this.distanceM;
  }

  /** @param {number} factor */
  zoom(factor) {
    this.distanceM = clamp(this.distanceM / factor, ...DISTANCE_RANGE_M);
  }

  /** Slides the ground with the pointer. @type {(dxPx: number, dyPx: number) => void} */
  pan(dxPx, dyPx) {
    const ahead = [-this.right[1], this.right[0], 0];
    // Near the horizon a pixel spans any distance, so the foreshortening is bounded.
    const aheadM = dyPx / this.pxPerM / Math.max(Math.sin(this.pitchRad), 0.35);
    this.targetM = moved(moved(this.targetM, this.right, -dxPx / this.pxPerM), ahead, aheadM);
  }

  /**
   * NaN behind the camera, which a canvas does not draw.
   * @type {(placeM: Vector) => [xPx: number, yPx: number, pxPerM: number]}
   */
  project(placeM) {
    const offsetM = moved(placeM, this.eyeM, -1);
    const depthM = dot(offsetM, this.forward);
    const pxPerM = depthM > this.nearM ? this.focalPx / depthM : NaN;
    const [rightPx, upPx] = [this.right, this.up].map((axis) => dot(offsetM, axis) * pxPerM);
    return [this.widthPx / 2 + rightPx, this.heightPx / 2 - upPx, pxPerM];
  }

  /** Frames some places, looking obliquely across their longer side. @param {Vector[]} placesM */
  fit(placesM) {
    const rangesM = [0, 1, 2].map((axis) => extent(placesM.map((placeM) => placeM[axis])));
    const [eastM, northM] = rangesM.map(([low, high]) => high - low);
    const facesNorth = eastM >= northM === this.widthPx >= this.heightPx;
    this.face(facesNorth ? -0.4 : 0.4 - Math.PI / 2, FITTED_PITCH_RAD);
    this.targetM = rangesM.map(([low, high], axis) => (axis < 2 ? (low + high) / 2 : low));
    // Perspective enlarges the near side, so the middle on screen is found by trial.
    for (let trial = 0; trial < 4 && placesM.length; trial++) {
      this.standBack(placesM);
      const seen = placesM.map((placeM) => this.project(placeM));
      const [xPx, yPx] = [0, 1].map((axis) => extent(seen.map((at) => at[axis]))).map(([low, high]) => (low + high) / 2);
      this.pan(this.widthPx / 2 - xPx, this.heightPx / 2 - yPx);
    }
    this.standBack(placesM);
  }

  /** Goes just far enough from the target to see every place. @param {Vector[]} placesM */
  standBack(placesM) {
    const neededM = placesM.map((placeM) => {
      const offsetM = moved(placeM, this.targetM, -1);
      const across = Math.abs(dot(offsetM, this.right)) / this.widthPx;
      const upward = Math.abs(dot(offsetM, this.up)) / this.heightPx;
      return (2 * this.focalPx * Math.max(across, upward)) / FITTED_SHARE - dot(offsetM, this.forward);
    });
    this.distanceM = clamp(extent(neededM)[1], 80, DISTANCE_RANGE_M[1]);
  }
}
