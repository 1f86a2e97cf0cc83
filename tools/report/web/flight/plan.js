/**
 * The flight from above.
 * @param {Flight} flight
 * @param {Timeline} timeline
 * @param {HTMLInputElement} showMap
 * @param {CellLayer} cellLayer
 */
function mountPlan(flight, timeline, showMap, cellLayer) {
  const { terrain, wires, legs, samples } = flight;
  const { x, y } = samples.positions;
  const card = document.getElementById("plan");
  const search = flight.search ? new SearchOverlay(card, flight.search, timeline) : null;
  const fitM = (axis, terrainRangeM) => {
    const placesM = [samples.positions[axis], legs.map((leg) => leg[axis]), search?.reachM(axis) ?? []];
    return padded(extent(...placesM, x.length ? [] : terrainRangeM), 0.1, 25);
  };

  const view = new PlanView(card, fitM("x", terrain.xRangeM), fitM("y", terrain.yRangeM), (context, to) => {
    const { timeS } = timeline;
    if (terrain.image) drawRaster(context, to, terrain.image, terrain.xRangeM, terrain.yRangeM);
    if (showMap.checked) cellLayer.draw(context, to, timeS);
    search?.drawGround(context, to, timeS);
    for (let wire = 0; wire + 1 < wires.starts.length; wire++) {
      const pen = { colour: COLOUR.wire, widthPx: 1 };
      drawLine(context, to, wires.points.x, wires.points.y, pen, wires.starts[wire], wires.starts[wire + 1]);
    }
    const now = sampleAt(flight, timeS);
    drawFlown(context, to, flight, x, y, now);
    const plan = planAt(flight, timeS);
    if (plan) drawLine(context, to, plan.x, plan.y, PLANNED_PEN);
    drawDisc(context, to.x(x[0]), to.y(y[0]), 4, "#fff", COLOUR.flown);
    search?.drawMarks(context, to, timeS);
    legs.forEach((leg, index) => drawWaypoint(context, to.x(leg.x), to.y(leg.y), flight, index, timeS));

    // The circle is true to size; the arrow stays large enough to find.
    const radiusPx = flight.vehicleRadiusM * to.pxPerM;
    drawDisc(context, to.x(x[now]), to.y(y[now]), radiusPx, "#ffffffa0", COLOUR.ink);
    drawArrow(context, to.x(x[now]), to.y(y[now]), Math.max(7, 0.85 * radiusPx), samples.headingDeg[now]);
  });
  timeline.follow(() => view.surface.repaint());
  showMap.addEventListener("change", () => view.surface.repaint());
  search?.showInformation.addEventListener("change", () => view.surface.repaint());

  fillLegend(card, [...(flight.search ? searchLegend(flight.search) : []), ...flightLegend(flight)]);
}
