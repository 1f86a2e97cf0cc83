/**
 * The marks that nothing may hide: the start, collisions, waypoints and the vehicle.
 * @type {(context: CanvasRenderingContext2D, camera: OrbitCamera, flight: Flight, timeS: number) => void}
 */
function drawOrbitLabels(context, camera, flight, timeS) {
  const { positions, headingDeg } = flight.samples;
  const sampleOnScreen = (index) => camera.project(pointAt(positions, index)).slice(0, 2);
  const now = sampleAt(flight, timeS);
  drawDisc(context, ...sampleOnScreen(0), 4, "#fff", COLOUR.flown);
  for (const [first] of flight.collisionRuns) {
    if (first <= now) drawDisc(context, ...sampleOnScreen(first), 13, "#cf252540", COLOUR.bad);
  }
  flight.legs.forEach(({ x, y, z }, index) => {
    drawWaypoint(context, ...camera.project([x, y, z]).slice(0, 2), flight, index, timeS);
  });

  // The sphere is true to size; the arrow stays large enough to find.
  const [xPx, yPx, pxPerM] = camera.project(pointAt(positions, now));
  const radiusPx = flight.vehicleRadiusM * pxPerM;
  drawDisc(context, xPx, yPx, radiusPx, "#ffffff70", COLOUR.ink);
  const turnRad = (headingDeg[now] * Math.PI) / 180 - camera.bearingRad;
  const onScreenRad = Math.atan2(Math.sin(turnRad), Math.cos(turnRad) * Math.sin(camera.pitchRad));
  drawArrow(context, xPx, yPx, clamp(0.7 * radiusPx, 7, 18), (onScreenRad * 180) / Math.PI);
}

/** @type {(context: CanvasRenderingContext2D, camera: OrbitCamera) => void} */
function drawCompass(context, { widthPx, bearingRad }) {
  const towardsNorth = (lengthPx) => [widthPx - 30 - lengthPx * Math.sin(bearingRad), 30 - lengthPx * Math.cos(bearingRad)];
  drawDisc(context, ...towardsNorth(0), 19, "#ffffffd8");
  drawArrow(context, ...towardsNorth(6), 8, (-bearingRad * 180) / Math.PI);
  drawText(context, "N", ...towardsNorth(-9), COLOUR.ink);
}
