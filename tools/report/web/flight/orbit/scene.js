/** @typedef {{gl: WebGL2RenderingContext, uniforms: object, camera: OrbitCamera, pixelRatio: number}} Frame */

/** The legend's colours as they look over the ground, since boxes are opaque. */
const CELL_BOX_COLOUR = { surface: "#9ccbe0", raised: "#9a6fdc" };
const PLUMB_PEN = { colour: "#1348a840", widthPx: 1 };
const PLUMB_SPACING_M = 8;
/** More pixels than this cost time and show little. */
const MAX_SCENE_PIXEL_RATIO = 2;

/** @type {(terrain: Terrain, placeM: Vector) => Vector} */
const groundUnder = (terrain, [x, y, z]) => [x, y, Math.min(terrain.heightAt(terrain.solidTopZM, x, y), z)];

/** Everything in the 3D view that has depth. */
class OrbitScene {
  /** @param {WebGL2RenderingContext} gl @param {Flight} flight @param {CellLayer} cellLayer @param {OrbitSearch?} search */
  constructor(gl, flight, cellLayer, search) {
    const { terrain, cells, wires, samples } = flight;
    const [boxes, lines] = [new BoxPainter(gl), new LinePainter(gl)];
    Object.assign(this, { gl, flight, search, boxes, lines, ground: new GroundPainter(gl, terrain, cellLayer) });

    // Cells on the ground only tint it: as boxes they would bury the sites and the end of the flight.
    const { x, y, z } = cells.centres;
    const aboveGroundM = (i) => z[i] - terrain.heightAt(terrain.solidTopZM, x[i], y[i]);
    const isOnGround = (i) => this.ground.canTint && Math.abs(aboveGroundM(i)) <= cells.sizeM;
    this.raisedCells = boxes.mesh(cells.centres, cells, (i) => cells.raised[i]);
    this.otherCells = boxes.mesh(cells.centres, cells, (i) => !cells.raised[i] && !isOnGround(i));
    this.wires = lines.mesh(wires.starts.slice(1).map((_, i) => placesOf(polylineAt(wires, i))));

    const flownM = placesOf(samples.positions);
    this.flown = lines.mesh([flownM]);
    this.shadow = lines.mesh([flownM.map((placeM) => groundUnder(terrain, placeM))]);
    let lastM = [NaN, NaN, NaN];
    this.plumbed = [...flownM.keys()].filter((i) => {
      const isDue = !(Math.hypot(flownM[i][0] - lastM[0], flownM[i][1] - lastM[1]) < PLUMB_SPACING_M);
      if (isDue) lastM = flownM[i];
      return isDue;
    });
    this.plumbs = lines.mesh(this.plumbed.map((i) => [flownM[i], groundUnder(terrain, flownM[i])]));
    search?.load(boxes, lines);
  }

  /** @type {(camera: OrbitCamera, timeS: number, showsMap: boolean) => void} */
  draw(camera, timeS, showsMap) {
    const { gl, flight, boxes, ground, search } = this;
    const frame = this.begin(camera);
    ground.drawOpaque(frame, showsMap ? timeS : NaN);
    if (showsMap) {
      const halfSizeM = Array(3).fill(flight.cells.sizeM / 2);
      boxes.draw(frame, this.raisedCells, halfSizeM, CELL_BOX_COLOUR.raised, timeS + CELL_TIME_SLACK_S);
      boxes.draw(frame, this.otherCells, halfSizeM, CELL_BOX_COLOUR.surface, timeS + CELL_TIME_SLACK_S);
    }
    search?.drawSites(frame, boxes, timeS);
    // From here on nothing hides what follows it.
    gl.depthMask(false);
    ground.drawVeil(frame);
    this.lines.draw(frame, this.wires, { colour: COLOUR.wire, widthPx: 1.2, showsThrough: true });
    search?.drawLines(frame, this.lines, timeS);
    this.drawPaths(frame, timeS);
  }

  /** Sizes and clears the canvas. @type {(camera: OrbitCamera) => Frame} */
  begin(camera) {
    const { gl } = this;
    const pixelRatio = Math.min(devicePixelRatio, MAX_SCENE_PIXEL_RATIO);
    const [width, height] = [camera.widthPx, camera.heightPx].map((sizePx) => Math.round(sizePx * pixelRatio));
    if (gl.canvas.width !== width || gl.canvas.height !== height) Object.assign(gl.canvas, { width, height });
    const viewportPx = [gl.drawingBufferWidth, gl.drawingBufferHeight];
    gl.viewport(0, 0, ...viewportPx);
    gl.enable(gl.DEPTH_TEST);
    gl.depthFunc(gl.LEQUAL);
    gl.depthMask(true);
    gl.enable(gl.BLEND);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    const { eyeM, nearM, right, up, forward } = camera;
    const focalPx = (camera.focalPx * viewportPx[1]) / camera.heightPx;
    const uniforms = { eyeM, nearM, viewAxes: [...right, ...up, ...forward], viewportPx, focalPx };
    return { gl, uniforms, camera, pixelRatio };
  }

  /** @type {(frame: Frame, timeS: number) => void} */
  drawPaths(frame, timeS) {
    const { flight, lines } = this;
    const now = sampleAt(flight, timeS);
    const vehicleM = pointAt(flight.samples.positions, now);
    lines.draw(frame, this.shadow, PLUMB_PEN, 0, now);
    lines.draw(frame, this.plumbs, PLUMB_PEN, 0, indexAt(this.plumbed, now) + 1);
    lines.drawOnce(frame, [[vehicleM, groundUnder(flight.terrain, vehicleM)]], { colour: COLOUR.ink, widthPx: 1 });
    lines.draw(frame, this.flown, FLOWN_LATER_PEN, now);
    lines.draw(frame, this.flown, { ...FLOWN_PEN, widthPx: 2.8, showsThrough: true }, 0, now);
    for (const [first, last] of flight.guardRuns) {
      if (first >= now) break;
      lines.draw(frame, this.flown, { colour: COLOUR.guard, widthPx: 4 }, first, Math.min(last + 1, now));
    }
    const plan = planAt(flight, timeS);
    if (plan) lines.drawOnce(frame, [placesOf(plan)], { ...PLANNED_PEN, showsThrough: true });
  }
}
