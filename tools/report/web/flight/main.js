/**
 * The vehicle's state at the chosen time, in figures.
 * @type {(flight: Flight, timeline: Timeline) => void}
 */
function mountReadout(flight, timeline) {
  const { samples, originM } = flight;
  const { x, y, z } = samples.positions;
  const describePlan = (plan) => (plan?.x.length ? "Has a path" : plan ? "No path" : "–");
  const fields = [
    ["Position x, y", (i) => `${withUnit(originM[0] + x[i], "")}, ${withUnit(originM[1] + y[i], " m")}`],
    ...(flight.search ? searchFields(flight.search) : []),
    ["Height z", (i) => withUnit(z[i], " m")],
    ["Above surface", (i) => withUnit(samples.heightAboveSurfaceM[i], " m")],
    ["Speed", (i) => withUnit(samples.speedMps[i], " m/s")],
    ...ifFlown(flight, [["Commanded", (i) => withUnit(samples.commandedSpeedMps[i], " m/s")]]),
    ["Clearance", (i) => withUnit(samples.clearanceM[i], " m", 2)],
    ["Heading", (i) => withUnit(Math.round(samples.headingDeg[i]) % 360, "°", 0)],
    ...ifFlown(flight, [
      ["Planner", (_, timeS) => describePlan(planAt(flight, timeS))],
      ["Guard", (i) => ["Idle", "Intervening"][samples.guardIntervened[i]] ?? "–"],
    ]),
  ];
  for (const [label, describe] of fields) {
    const field = document.getElementById("readout").appendChild(document.createElement("div"));
    field.appendChild(document.createElement("dt")).textContent = label;
    const value = field.appendChild(document.createElement("dd"));
    timeline.follow((timeS) => (value.textContent = describe(sampleAt(flight, timeS), timeS)));
  }
}

function mountFlightPage() {
  const flight = readFlight();
  const timeline = new Timeline(extent(flight.samples.timeS, flight.search?.phaseTimesS ?? []));
  const showMap = document.getElementById("show-map");
  if (flight.isPlanned) showMap.parentElement.remove();
  if (flight.search) mountPhases(flight.search, timeline);
  mountReadout(flight, timeline);
  const cellsFromAbove = new CellLayer(flight.cells, flight.cells.centres.x, flight.cells.centres.y);
  mountPlan(flight, timeline, showMap, cellsFromAbove);
  new OrbitView(flight, timeline, showMap, cellsFromAbove);
  new SideView(flight, timeline, showMap);
  mountPlots(flight, timeline);
}

mountFlightPage();
