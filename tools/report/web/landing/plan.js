/** The survey from above. */
class LandingPlan {
  /** @param {Landing} landing @param {SiteChoice} choice */
  constructor(landing, choice) {
    const { terrain, cells, sites, goalM, noLandRadiusM } = landing;
    const card = document.getElementById("plan");
    Object.assign(this, { landing, choice, badges: [] });
    // Approaches are left out of the fit: they can be far longer than the survey is wide.
    const fitM = (axis, name) => {
      const ringM = goalM ? [goalM[axis] - noLandRadiusM, goalM[axis], goalM[axis] + noLandRadiusM] : [];
      const range = `${name}RangeM`;
      return padded(extent(terrain[range], cells[range], ringM, sites.map((site) => site[name])), 0.04, 8);
    };
    this.view = new PlanView(card, fitM(0, "x"), fitM(1, "y"), (context, to) => this.paint(context, to));
    this.view.click = (xPx, yPx) => this.chooseAt(xPx, yPx);
    this.layers = new CellLayers(landing, () => this.view.surface.repaint());
    choice.listeners.push(() => this.reveal(sites[choice.index]));
    this.mountTooltip(card.querySelector(".view"));

    const [solid, canopy] = RELIEF_COLOURS;
    fillLegend(card, [
      ...(sites.length ? [["ring", COLOUR.ink, "Rotor disc and heading"], ["dot", COLOUR.guard, "Chosen site"], ...FLIGHT_PATH_LEGEND] : []),
      ...(sites.some((site) => site.walk.x.length) ? [["line", WALK_PEN.colour, "Walk"]] : []),
      ...(goalM ? [["dot", COLOUR.bad, "Goal"]] : []),
      ...(goalM && noLandRadiusM > 0 ? [["ring", COLOUR.bad, `No landing within ${withUnit(noLandRadiusM, " m")}`]] : []),
      ...(terrain.image ? [["area", solid, "Ground and buildings"], ["area", canopy, "Trees, poles, jibs"]] : []),
    ]);
  }

  /** @type {(context: CanvasRenderingContext2D, to: PlanView) => void} */
  paint(context, to) {
    const { landing, choice } = this;
    const { terrain, cells, sites, rotorRadiusM, windFromDeg } = landing;
    if (terrain.image) drawRaster(context, to, terrain.image, terrain.xRangeM, terrain.yRangeM);
    else if (!cells.codes.length) drawText(context, "No ground to show", to.widthPx / 2, to.heightPx / 2 - 24, COLOUR.muted);
    this.layers.draw(context, to);

    const chosen = sites[choice.index];
    const others = sites.filter((site) => site !== chosen).reverse();
    for (const site of others) drawSitePaths(context, to, site, false);
    if (chosen) drawSitePaths(context, to, chosen, true);
    if (landing.goalM) drawGoal(context, to, landing);
    for (const site of others) drawSite(context, to, site, rotorRadiusM, false);
    if (chosen) drawSite(context, to, chosen, rotorRadiusM, true);
    this.badges = placeBadges(to, landing);
    drawBadges(context, to, sites, this.badges, choice.index);
    if (Number.isFinite(windFromDeg)) drawWind(context, windFromDeg);
  }

  /** @param {Site} site Brought to the middle if it is out of view. */
  reveal(site) {
    const { view } = this;
    const [dxPx, dyPx] = [view.widthPx / 2 - view.x(site.x), view.heightPx / 2 - view.y(site.y)];
    if (Math.abs(dxPx) > view.widthPx / 2 || Math.abs(dyPx) > view.heightPx / 2) view.pan(dxPx, dyPx);
    view.surface.repaint();
  }

  /** @type {(xPx: number, yPx: number) => void} */
  chooseAt(xPx, yPx) {
    const { view, landing: { sites, rotorRadiusM } } = this;
    const gapsPx = sites.map((site) => Math.hypot(view.x(site.x) - xPx, view.y(site.y) - yPx));
    const nearestPx = extent(gapsPx)[0];
    const onBadge = this.badges.findIndex(({ x, y }) => Math.hypot(x - xPx, y - yPx) <= BADGE_RADIUS_PX);
    if (onBadge >= 0) this.choice.choose(onBadge);
    else if (nearestPx <= Math.max(BADGE_RADIUS_PX, rotorRadiusM * view.pxPerM)) this.choice.choose(gapsPx.indexOf(nearestPx));
  }

  /** @param {HTMLElement} host */
  mountTooltip(host) {
    const { terrain, originM } = this.landing;
    const tooltip = document.getElementById("pointed");
    const show = ({ offsetX: xPx, offsetY: yPx }) => {
      const { centreM, lines } = this.layers.describe(this.view.placeAt(xPx, yPx));
      const [x, y] = centreM.map((localM, axis) => (originM[axis] + localM).toFixed(1));
      const z = terrain.heightAt(terrain.solidTopZM, ...centreM);
      tooltip.textContent = [...lines, `x ${x}, y ${y}${Number.isNaN(z) ? "" : `, z ${z.toFixed(1)}`} m`].join("\n");
      tooltip.hidden = false;
      // On the side of the pointer that has more room.
      const beside = (atPx, sizePx, roomPx) => `${atPx < roomPx / 2 ? atPx + 14 : atPx - 14 - sizePx}px`;
      tooltip.style.left = beside(xPx, tooltip.offsetWidth, host.clientWidth);
      tooltip.style.top = beside(yPx, tooltip.offsetHeight, host.clientHeight);
    };
    for (const type of ["pointermove", "pointerdown", "wheel"]) host.addEventListener(type, show, { passive: true });
    host.addEventListener("pointerleave", (event) => (tooltip.hidden = event.pointerType !== "touch"));
  }
}
