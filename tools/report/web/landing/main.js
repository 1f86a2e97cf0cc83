/** @typedef {{x: number, y: number, z: number, headingDeg: number, approach: Points, abort: Points, walk: Points}} Site */
/** @typedef {object} Landing `LandingData` of `data.rs`, unpacked, with what `readLanding` adds. */

/** @returns {Landing} */
function readLanding() {
  const data = readPageData();
  const { x, y, z } = data.sitePositions;
  const sites = Array.from(data.siteHeadingsDeg, (headingDeg, i) => {
    const [approach, abort, walk] = [data.approaches, data.aborts, data.walks].map((lines) => polylineAt(lines, i));
    return { x: x[i], y: y[i], z: z[i], headingDeg, approach, abort, walk };
  });
  return {
    ...data,
    sites,
    terrain: new Terrain(data.terrain, RELIEF_COLOURS),
    cells: new Grid(data.cells),
    information: data.information ? new Grid(data.information) : null,
  };
}

function mountLandingPage() {
  const landing = readLanding();
  const choice = new SiteChoice();
  new LandingPlan(landing, choice);
  mountProfile(landing, choice);
}

mountLandingPage();
