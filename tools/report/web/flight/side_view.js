const MIN_SIDE_SPAN_M = 20;

/** Height against distance along the flown path. */
class SideView {
  /** @param {Flight} flight @param {Timeline} timeline @param {HTMLInputElement} showMap */
  constructor(flight, timeline, showMap) {
    const card = document.getElementById("side");
    const track = new Track(flight, Math.max(5, Math.ceil(2 * flight.vehicleRadiusM), Math.ceil(flight.cells.sizeM)));
    Object.assign(this, { flight, timeline, showMap, track, host: card.querySelector(".view") });
    this.profile = terrainSection(track, flight.terrain);
    this.cellLayer = cellSection(track, flight.cells);
    this.wires = wireSection(track, flight.wires);
    const marksZM = [flight.ceilingZM, ...[...flight.legs, ...this.wires.crossings].map((mark) => mark.z)];
    const [lowM, highM] = extent(this.profile.belowZM, this.profile.topZM, flight.samples.positions.z, marksZM);
    // The headroom is for the waypoints' numbers.
    this.zRangeM = padded([lowM, highM + 0.15 * (highM - lowM)], 0.05, 2);

    this.world = new Surface(this.host, (context) => this.paintWorld(context));
    this.moment = new Surface(this.host, (context) => this.paintMoment(context));
    this.fit();
    attachPanZoom(card, this);
    timeline.follow(() => this.moment.repaint());
    showMap.addEventListener("change", () => this.moment.repaint());

    card.querySelector("small").textContent =
      `Within ${track.halfWidthM} m either side of the path; heights are not to the same scale as distances`;
    fillLegend(card, [
      ...TERRAIN_SECTION_LEGEND,
      ["ring", COLOUR.wire, "Wire crossing"],
      ...ifFlown(flight, [["dashed", COLOUR.planned, "Planned, along its own length"]]),
      ...(Number.isFinite(flight.ceilingZM) ? [["dashed", COLOUR.bad, "Ceiling"]] : []),
    ]);
  }

  /** @returns {Axes} */
  get axes() {
    return new Axes(this.host, this.shownM, this.zRangeM);
  }

  /** @type {(startM: number, spanM: number) => void} */
  show(startM, spanM) {
    const fromM = clamp(startM, this.track.rangeM[0], this.track.rangeM[1] - spanM);
    this.shownM = [fromM, fromM + spanM];
    this.world.repaint();
    this.moment.repaint();
  }

  fit() {
    this.show(this.track.rangeM[0], this.track.rangeM[1] - this.track.rangeM[0]);
  }

  /** @param {number} dxPx */
  pan(dxPx) {
    this.show(this.shownM[0] - dxPx / this.axes.xScale, this.shownM[1] - this.shownM[0]);
  }

  /** @type {(factor: number, xPx: number) => void} */
  zoom(factor, xPx) {
    const oldSpanM = this.shownM[1] - this.shownM[0];
    const spanM = clamp(oldSpanM / factor, MIN_SIDE_SPAN_M, this.track.rangeM[1] - this.track.rangeM[0]);
    const anchorM = this.axes.valueAt(xPx);
    this.show(anchorM - ((anchorM - this.shownM[0]) * spanM) / oldSpanM, spanM);
  }

  /** @param {number} xPx Jumps to when the vehicle got there. */
  click(xPx) {
    const wantedM = this.axes.valueAt(xPx);
    const index = this.track.sampleDistancesM.findIndex((distanceM) => distanceM >= wantedM);
    this.timeline.jump(this.flight.samples.timeS.at(index));
  }

  /** @type {(timeS: number) => number} */
  distanceAtM(timeS) {
    return this.track.sampleDistancesM[sampleAt(this.flight, timeS)];
  }

  /** @param {CanvasRenderingContext2D} context */
  paintWorld(context) {
    const { axes, profile, track } = this;
    axes.draw(context, "Horizontal distance (m)", "z (m)");
    drawTerrainSection(context, axes, profile, track);
    context.fillStyle = COLOUR.muted;
    for (const { distanceM, z } of this.wires.beside) context.fillRect(axes.x(distanceM) - 0.5, axes.y(z) - 0.5, 1, 1);
    axes.drawLimit(context, this.flight.ceilingZM);
  }

  /** @param {CanvasRenderingContext2D} context */
  paintMoment(context) {
    const { axes, flight, track, timeline: { timeS } } = this;
    const { z } = flight.samples.positions;
    axes.clip(context);
    if (this.showMap.checked) this.cellLayer.draw(context, axes, timeS);
    // Hollow, so that one can see whether the wire was mapped.
    for (const wire of this.wires.crossings) {
      drawDisc(context, axes.x(wire.distanceM), axes.y(wire.z), 5, "transparent", COLOUR.wire);
    }
    const now = sampleAt(flight, timeS);
    drawFlown(context, axes, flight, track.sampleDistancesM, z, now);
    const plan = planAt(flight, timeS);
    if (plan) {
      let alongM = this.distanceAtM(plan.timeS);
      const distancesM = plan.x.map((x, i) => (alongM += Math.hypot(x - plan.x[i - 1], plan.y[i] - plan.y[i - 1]) || 0));
      drawLine(context, axes, distancesM, plan.z, PLANNED_PEN);
    }
    flight.legs.forEach((leg, index) => {
      if (Number.isNaN(leg.endTimeS)) return;
      drawWaypoint(context, axes.x(this.distanceAtM(leg.endTimeS)), axes.y(leg.z), flight, index, timeS);
    });

    // The vehicle's sphere, stretched as the axes are.
    const [xPx, yPx] = [axes.x(track.sampleDistancesM[now]), axes.y(z[now])];
    const [halfWidthPx, halfHeightPx] = [axes.xScale, axes.yScale].map((scale) => Math.abs(scale) * flight.vehicleRadiusM);
    context.beginPath();
    context.ellipse(xPx, yPx, halfWidthPx, halfHeightPx, 0, 0, 2 * Math.PI);
    Object.assign(context, { fillStyle: "#ffffffa0", strokeStyle: COLOUR.ink, lineWidth: 1.5 }).fill();
    context.stroke();
    axes.drawCursor(context, track.sampleDistancesM[now]);
  }
}
