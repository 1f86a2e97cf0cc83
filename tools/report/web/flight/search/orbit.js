const CIRCLE_SEGMENTS = 180;
/** Thick enough to stand clear of ground that slopes as much as a site may. */
const SITE_HALF_SIZE_M = [SITE_RADIUS_M, SITE_RADIUS_M, 0.3];
/** Translucent, because the flown path often lies behind it. */
const APPROACH_3D_PEN = { colour: `${SEARCH_COLOUR.chosen}b0`, widthPx: 6 };

/** The search in the 3D view. */
class OrbitSearch {
  /** @param {Flight} flight */
  constructor({ search, terrain, samples }) {
    const { area, priors, sites, choices, approachStarts } = search;
    // The goal and the circles have no height of their own, and the raster may not reach them.
    const [lowestM] = extent(sites.positions.z, samples.positions.z);
    const onGround = (x, y, otherwiseM) => {
      const z = terrain.heightAt(terrain.solidTopZM, x, y);
      return [x, y, Number.isFinite(z) ? z : otherwiseM];
    };
    const ring = ({ x, y, radiusM }) => {
      const anglesRad = Array.from({ length: CIRCLE_SEGMENTS + 1 }, (_, i) => (2 * Math.PI * i) / CIRCLE_SEGMENTS);
      const placesM = anglesRad.map((angle) => onGround(x + radiusM * Math.sin(angle), y + radiusM * Math.cos(angle), NaN));
      let lastM = placesM.findLast(isPlace)?.[2] ?? lowestM;
      return placesM.map(([east, north, z]) => [east, north, (lastM = Number.isNaN(z) ? lastM : z)]);
    };
    this.search = search;
    this.goalM = onGround(area.x, area.y, lowestM);
    this.areaM = ring(area);
    // Level, because a small ring laid over walls or rubble is no longer seen as one.
    this.priorsM = priors.map(ring).map((ringM) => {
      const [, topM] = extent(ringM.map(([, , z]) => z));
      return ringM.map(([x, y]) => [x, y, topM]);
    });
    this.reachM = [...this.areaM, ...placesOf(choices.positions), ...placesOf(approachStarts)];
  }

  /** @type {(boxes: BoxPainter, lines: LinePainter) => void} */
  load(boxes, lines) {
    const { sites } = this.search;
    this.meshes = { sites: boxes.mesh(sites.positions, sites), area: lines.mesh([this.areaM]), priors: lines.mesh(this.priorsM) };
  }

  /** @type {(frame: Frame, boxes: BoxPainter, timeS: number) => void} */
  drawSites(frame, boxes, timeS) {
    boxes.draw(frame, this.meshes.sites, SITE_HALF_SIZE_M, SEARCH_COLOUR.site, timeS);
  }

  /** @type {(frame: Frame, lines: LinePainter, timeS: number) => void} */
  drawLines(frame, lines, timeS) {
    const { choices, approachStarts } = this.search;
    lines.draw(frame, this.meshes.priors, { colour: SEARCH_COLOUR.prior, showsThrough: true });
    lines.draw(frame, this.meshes.area, { colour: SEARCH_COLOUR.goal, showsThrough: true });
    for (const i of begunBy(choices, timeS)) {
      const pen = hasEnded(choices, i, timeS) ? ABORTED_PEN : APPROACH_3D_PEN;
      lines.drawOnce(frame, [[pointAt(approachStarts, i), pointAt(choices.positions, i)]], { ...pen, showsThrough: true });
    }
  }

  /** @type {(context: CanvasRenderingContext2D, camera: OrbitCamera, timeS: number) => void} */
  drawLabels(context, camera, timeS) {
    drawSearchMarks(context, this.search, this.goalM, (placeM) => camera.project(placeM), timeS);
  }
}
