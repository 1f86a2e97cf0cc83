const BADGE_RADIUS_PX = 9;
const MIN_ROTOR_PX = 5;

/** @type {(context: CanvasRenderingContext2D, to: Projection, site: Site, isChosen: boolean) => void} */
function drawSitePaths(context, to, site, isChosen) {
  context.globalAlpha = isChosen ? 1 : 0.55;
  for (const [path, pen] of [[site.walk, WALK_PEN], [site.abort, ABORT_PEN], [site.approach, APPROACH_PEN]]) {
    drawLine(context, to, path.x, path.y, isChosen ? pen : { ...pen, widthPx: 1, halo: false });
  }
  context.globalAlpha = 1;
}

/**
 * The rotor disc, true to size until it would be too small to find, and the heading.
 * @type {(context: CanvasRenderingContext2D, to: PlanView, site: Site, rotorRadiusM: number, isChosen: boolean) => void}
 */
function drawSite(context, to, site, rotorRadiusM, isChosen) {
  const [x, y, radiusPx] = [to.x(site.x), to.y(site.y), Math.max(MIN_ROTOR_PX, rotorRadiusM * to.pxPerM || 0)];
  if (isChosen) drawDisc(context, x, y, radiusPx + 4, "#f2b705a0", "#fff");
  drawDisc(context, x, y, radiusPx, "#ffffff70", COLOUR.ink);
  drawArrow(context, x, y, clamp(0.6 * radiusPx, 6, 22), site.headingDeg);
}

/**
 * Where each site's rank goes. The best sites are often neighbours, so each takes the nearest spot that is free.
 * @type {(to: PlanView, landing: Landing) => {x: number, y: number}[]}
 */
function placeBadges(to, { sites, rotorRadiusM, goalM }) {
  const centres = sites.map((site) => ({ x: to.x(site.x), y: to.y(site.y) }));
  const reachPx = clamp(rotorRadiusM * to.pxPerM || 0, MIN_ROTOR_PX, 40) + BADGE_RADIUS_PX + 4;
  const marks = goalM ? [...centres, { x: to.x(goalM[0]), y: to.y(goalM[1]) }] : centres;
  const badges = [];
  const isClearOf = (others, gapPx, spot) => !others.some(({ x, y }) => Math.hypot(x - spot.x, y - spot.y) < gapPx);
  const isInView = ({ x, y }, marginPx) => Math.min(x, y, to.widthPx - x, to.heightPx - y) >= marginPx;
  for (const centre of centres) {
    const spots = Array.from({ length: 48 }, (_, i) => {
      const [bearingRad, outPx] = [(i * Math.PI) / 6, reachPx + 2 * BADGE_RADIUS_PX * Math.floor(i / 12)];
      return { x: centre.x + outPx * Math.sin(bearingRad), y: centre.y - outPx * Math.cos(bearingRad) };
    });
    const isFree = (spot) =>
      isInView(spot, BADGE_RADIUS_PX) && isClearOf(badges, 2 * BADGE_RADIUS_PX + 2, spot) && isClearOf(marks, reachPx - 1, spot);
    badges.push((isInView(centre, 0) && spots.find(isFree)) || spots[0]);
  }
  return badges;
}

/** @type {(context: CanvasRenderingContext2D, to: Projection, sites: Site[], badges: {x: number, y: number}[], chosen: number) => void} */
function drawBadges(context, to, sites, badges, chosen) {
  const inPixels = { x: (xPx) => xPx, y: (yPx) => yPx };
  badges.forEach(({ x, y }, i) => {
    drawLine(context, inPixels, [to.x(sites[i].x), x], [to.y(sites[i].y), y], { colour: COLOUR.ink, widthPx: 0.75 });
  });
  badges.forEach(({ x, y }, i) => {
    drawDisc(context, x, y, BADGE_RADIUS_PX, i === chosen ? COLOUR.guard : "#fff", COLOUR.ink);
    drawText(context, String(i + 1), x, y + 0.5, COLOUR.ink);
  });
}

/** @type {(context: CanvasRenderingContext2D, to: PlanView, landing: Landing) => void} */
function drawGoal(context, to, { goalM, noLandRadiusM }) {
  const [x, y, radiusPx] = [to.x(goalM[0]), to.y(goalM[1]), noLandRadiusM * to.pxPerM];
  drawDisc(context, x, y, radiusPx + 1.5, "transparent", "#fff");
  drawDisc(context, x, y, radiusPx, "#ffffff30", COLOUR.bad);
  drawDisc(context, x, y, 6, COLOUR.bad, "#fff");
}

/**
 * An arrow that flies with the wind, in the corner of the map.
 * @type {(context: CanvasRenderingContext2D, fromDeg: number) => void}
 */
function drawWind(context, fromDeg) {
  const label = `Wind from ${Math.round(fromDeg) % 360}°`;
  Object.assign(context, { fillStyle: "#ffffffd8" }).fillRect(10, 10, context.measureText(label).width + 44, 34);
  drawArrow(context, 28, 27, 11, fromDeg + 180);
  drawText(context, label, 46, 27, COLOUR.ink, "left");
}
