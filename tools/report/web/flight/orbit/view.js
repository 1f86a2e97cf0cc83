const FOLLOW_DISTANCE_RADII = 30;

/** The map and the flight in 3D. WebGL draws off screen, and its picture is copied under the labels. */
class OrbitView {
  /** @param {Flight} flight @param {Timeline} timeline @param {HTMLInputElement} showMap @param {CellLayer} cellLayer */
  constructor(flight, timeline, showMap, cellLayer) {
    const card = document.getElementById("orbit");
    const host = card.querySelector(".view");
    const search = flight.search ? new OrbitSearch(flight) : null;
    Object.assign(this, { flight, timeline, showMap, cellLayer, card, search, camera: new OrbitCamera() });
    Object.assign(this, { followButton: card.querySelector(".follow"), follows: false, isFitted: true });
    const canvas = document.createElement("canvas");
    this.gl = canvas.getContext("webgl2");
    if (!this.gl) {
      this.setTrouble("The 3D view needs WebGL 2, which this browser lacks or has turned off. The other views work without it.");
      return;
    }
    this.surface = new Surface(host, (context, widthPx, heightPx) => this.paint(context, widthPx, heightPx));
    this.load();
    canvas.addEventListener("webglcontextlost", (event) => {
      // Asks the browser to give the context back.
      event.preventDefault();
      this.setTrouble("The browser has stopped WebGL. Reload the page if the 3D view does not come back.");
    });
    canvas.addEventListener("webglcontextrestored", () => this.load());
    attachOrbitControls(card, this);

    // Playback costs nothing here while the view is scrolled away.
    let isInSight = true;
    new IntersectionObserver((entries) => {
      const wasInSight = isInSight;
      isInSight = entries.at(-1).isIntersecting;
      if (isInSight && !wasInSight) this.surface.repaint();
    }).observe(host);
    timeline.follow(() => isInSight && this.surface.repaint());
    showMap.addEventListener("change", () => this.surface.repaint());
    fillLegend(card, [...flightLegend(flight), ...(flight.search ? searchLegend(flight.search) : [])]);
  }

  /** A driver that refuses a shader must not take the rest of the page with it. */
  load() {
    try {
      this.scene = new OrbitScene(this.gl, this.flight, this.cellLayer, this.search);
      this.setTrouble("");
      this.surface.repaint();
    } catch (error) {
      this.setTrouble(`WebGL could not draw the 3D view: ${error.message}`);
    }
  }

  /** @param {string} text Shown in place of the view, unless it is empty. */
  setTrouble(text) {
    this.card.querySelector(".trouble").textContent = text;
    this.card.classList.toggle("troubled", text !== "");
  }

  /** What the fitted view must hold. @returns {Vector[]} */
  get reachM() {
    const { samples, legs, terrain } = this.flight;
    const flownM = [...placesOf(samples.positions), ...legs.map(({ x, y, z }) => [x, y, z])];
    const underM = flownM.map((placeM) => groundUnder(terrain, placeM));
    const placesM = [...flownM, ...underM, ...(this.search?.reachM ?? [])].filter(isPlace);
    if (placesM.length) return placesM;
    const [lowM] = extent(terrain.solidTopZM);
    return terrain.xRangeM.flatMap((x) => terrain.yRangeM.map((y) => [x, y, lowM])).filter(isPlace);
  }

  /** @type {(context: CanvasRenderingContext2D, widthPx: number, heightPx: number) => void} */
  paint(context, widthPx, heightPx) {
    const { camera, flight, timeline: { timeS } } = this;
    const isResized = camera.widthPx !== widthPx || camera.heightPx !== heightPx;
    Object.assign(camera, { widthPx, heightPx });
    if (this.isFitted && isResized) camera.fit(this.reachM);
    const vehicleM = pointAt(flight.samples.positions, sampleAt(flight, timeS));
    if (this.follows && isPlace(vehicleM)) camera.targetM = vehicleM;
    this.scene.draw(camera, timeS, this.showMap.checked);
    context.drawImage(this.gl.canvas, 0, 0, widthPx, heightPx);
    this.search?.drawLabels(context, camera, timeS);
    drawOrbitLabels(context, camera, flight, timeS);
    drawCompass(context, camera);
  }

  /** @type {(dxPx: number, dyPx: number) => void} */
  orbit(dxPx, dyPx) {
    const { camera } = this;
    camera.face(camera.bearingRad + dxPx * ORBIT_RAD_PER_PX, camera.pitchRad + dyPx * ORBIT_RAD_PER_PX);
    this.showMove();
  }

  /** @type {(dxPx: number, dyPx: number) => void} */
  pan(dxPx, dyPx) {
    this.setFollows(false);
    this.camera.pan(dxPx, dyPx);
    this.showMove();
  }

  /** @param {number} factor */
  zoom(factor) {
    this.camera.zoom(factor);
    this.showMove();
  }

  toggleFollow() {
    this.setFollows(!this.follows);
    const closeM = FOLLOW_DISTANCE_RADII * Math.max(this.flight.vehicleRadiusM, 2);
    if (this.follows) this.camera.distanceM = Math.min(this.camera.distanceM, closeM);
    this.showMove();
  }

  reset() {
    this.setFollows(false);
    this.camera.fit(this.reachM);
    this.isFitted = true;
    this.surface.repaint();
  }

  /** @param {boolean} follows */
  setFollows(follows) {
    this.follows = follows;
    this.followButton.setAttribute("aria-pressed", follows);
  }

  /** Once the user has moved the camera, a resize leaves it alone. */
  showMove() {
    this.isFitted = false;
    this.surface.repaint();
  }
}
