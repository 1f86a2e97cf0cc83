const PROFILE_OVERRUN_M = 10;

/**
 * A path's points, with their ground distance from the site: negative before it and positive after.
 * @type {(site: Site, path: Points, sign: number) => {x: number, y: number, z: number, distanceM: number}[]}
 */
function measuredFrom(site, path, sign) {
  const points = Array.from(path.x, (x, i) => ({ x, y: path.y[i], z: path.z[i] })).filter(({ x, y }) => Number.isFinite(x + y));
  let [last, distanceM] = [site, 0];
  for (const point of sign < 0 ? [...points].reverse() : points) {
    distanceM += sign * Math.hypot(point.x - last.x, point.y - last.y);
    last = Object.assign(point, { distanceM });
  }
  return points;
}

/**
 * The ground track of the approach and then the abort, laid out straight.
 * @type {(landing: Landing, site: Site) => {approach: object[], abort: object[], track: object}}
 */
function unrolled({ terrain, rotorRadiusM }, site) {
  const [approach, abort] = [measuredFrom(site, site.approach, -1), measuredFrom(site, site.abort, 1)];
  // A vertical stretch has no direction, so it adds no corner.
  const corners = [];
  for (const point of [...approach, { ...site, distanceM: 0 }, ...abort]) {
    if (!corners.length || point.distanceM > corners.at(-1).distanceM + 0.1) corners.push(point);
  }
  if (corners.length === 1) {
    const headingRad = ((site.headingDeg || 0) * Math.PI) / 180;
    corners.push({ x: site.x + Math.sin(headingRad), y: site.y + Math.cos(headingRad), distanceM: 1 });
  }
  const rangeM = padded(extent(corners.map((corner) => corner.distanceM)), 0.02, PROFILE_OVERRUN_M);
  const stepM = Math.max(terrain.stepM / 2, (rangeM[1] - rangeM[0]) / MAX_STATIONS);
  const track = { rangeM, stepM, halfWidthM: rotorRadiusM || 0, stations: stationsAlong(corners, rangeM, stepM) };
  return { approach, abort, track };
}

/**
 * The chosen site's approach and abort from the side.
 * @type {(landing: Landing, choice: SiteChoice) => void}
 */
function mountProfile(landing, choice) {
  const card = document.getElementById("profile");
  const host = card.querySelector(".view");
  card.hidden = !landing.sites.length;
  const surface = new Surface(host, (context) => {
    const site = landing.sites[choice.index];
    const { approach, abort, track } = unrolled(landing, site);
    const section = terrainSection(track, landing.terrain);
    const heightsM = [site, ...approach, ...abort].map((point) => point.z);
    const axes = new Axes(host, track.rangeM, padded(extent(heightsM, section.belowZM, section.topZM), 0.08, 2));
    axes.draw(context, "Distance from the site along the approach and the abort (m)", "z (m)");
    drawTerrainSection(context, axes, section, track);
    axes.drawCursor(context, 0);
    for (const [points, pen] of [[abort, ABORT_PEN], [approach, APPROACH_PEN]]) {
      drawLine(context, axes, points.map((point) => point.distanceM), points.map((point) => point.z), pen);
    }
    drawDisc(context, axes.x(0), axes.y(site.z), 5, COLOUR.guard, COLOUR.ink);
    card.querySelector("small").textContent =
      `Site ${choice.index + 1}, with the terrain within ${withUnit(track.halfWidthM, " m")} either side, blank where ` +
      "there is no survey; heights are not to the same scale as distances";
  });
  choice.listeners.push(() => surface.repaint());
  fillLegend(card, [...FLIGHT_PATH_LEGEND, ["dot", COLOUR.guard, "Site"], ...TERRAIN_SECTION_LEGEND]);
}
