const SEARCH_COLOUR = { site: "#19c24f", chosen: "#006b5c", prior: "#8a5426", goal: "#b0126b" };
/** Wide enough to show on both sides of a flown path that follows it. */
const APPROACH_PEN = { colour: SEARCH_COLOUR.chosen, widthPx: 8, halo: true };
const ABORTED_PEN = { colour: COLOUR.bad, widthPx: 1.5, dashed: true, halo: true };
/** Leaves a gap between neighbours on a 3 m grid. */
const SITE_RADIUS_M = 1.1;

/** The search in the plan view. */
class SearchOverlay {
  /** @param {HTMLElement} card @param {Search} search @param {Timeline} timeline */
  constructor(card, search, timeline) {
    this.search = search;
    this.information = new InformationLayer(search.frames);
    this.showInformation = mountInformationKey(card, search.frames, timeline);
  }

  /**
   * What the fitted view must hold along an axis.
   * @type {(axis: "x" | "y") => number[]}
   */
  reachM(axis) {
    const { area, choices, approachStarts } = this.search;
    return [area[axis] - area.radiusM, area[axis] + area.radiusM, ...choices.positions[axis], ...approachStarts[axis]];
  }

  /**
   * What goes under the flown path.
   * @type {(context: CanvasRenderingContext2D, to: PlanView, timeS: number) => void}
   */
  drawGround(context, to, timeS) {
    const { area, priors, sites, choices, approachStarts } = this.search;
    if (this.showInformation.checked) this.information.draw(context, to, timeS);
    drawSites(context, to, sites, timeS);
    for (const prior of priors) drawCircle(context, to, prior, SEARCH_COLOUR.prior);
    drawCircle(context, to, area, SEARCH_COLOUR.goal);
    for (const i of begunBy(choices, timeS)) {
      const [xs, ys] = ["x", "y"].map((axis) => [approachStarts[axis][i], choices.positions[axis][i]]);
      const pen = hasEnded(choices, i, timeS) ? ABORTED_PEN : APPROACH_PEN;
      drawLine(context, to, xs, ys, pen);
      drawDisc(context, to.x(xs[0]), to.y(ys[0]), 3 + pen.widthPx / 2, pen.colour, "#fff");
    }
  }

  /**
   * What goes over it.
   * @type {(context: CanvasRenderingContext2D, to: PlanView, timeS: number) => void}
   */
  drawMarks(context, to, timeS) {
    const { search } = this;
    drawSearchMarks(context, search, [search.area.x, search.area.y], ([x, y]) => [to.x(x), to.y(y)], timeS);
  }
}

/** @type {(context: CanvasRenderingContext2D, to: PlanView, sites: Spells, timeS: number) => void} */
function drawSites(context, to, sites, timeS) {
  const { x, y } = sites.positions;
  const radiusPx = clamp(SITE_RADIUS_M * to.pxPerM, 1.2, 6);
  for (const i of holdingAt(sites, timeS)) drawDisc(context, to.x(x[i]), to.y(y[i]), radiusPx, SEARCH_COLOUR.site);
}

/** @type {(context: CanvasRenderingContext2D, to: PlanView, circle: {x: number, y: number, radiusM: number}, colour: string) => void} */
function drawCircle(context, to, { x, y, radiusM }, colour) {
  drawDisc(context, to.x(x), to.y(y), radiusM * to.pxPerM + 1.5, "transparent", "#ffffffc0");
  drawDisc(context, to.x(x), to.y(y), radiusM * to.pxPerM, "transparent", colour);
}
