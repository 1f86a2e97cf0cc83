/** The key to what the plan and the 3D view both draw. @param {Flight} flight */
const flightLegend = (flight) => [
  ...ifFlown(flight, [
    ["area", COLOUR.mappedSurface, "Mapped: ground, roofs"],
    ["area", COLOUR.mappedRaised, "Mapped: anything above them"],
  ]),
  ["area", COLOUR.solid, "Ground and buildings"],
  ["area", COLOUR.canopy, "Trees, poles, jibs"],
  ...(flight.wires.points.x.length ? [["line", COLOUR.wire, "Wire"]] : []),
  ["line", COLOUR.flown, flight.isPlanned ? "Planned path" : "Flown path"],
  ...ifFlown(flight, [
    ["dashed", COLOUR.planned, "Planned path"],
    ["line", COLOUR.guard, "Guard intervened"],
  ]),
  ["ring", COLOUR.flown, "Start"],
  ["ring", COLOUR.ink, "Vehicle (circle at true size)"],
  ...(flight.legs.some((leg) => leg.reached) ? [["dot", COLOUR.good, "Waypoint reached"]] : []),
  ...(flight.legs.some((leg) => !leg.reached) ? [["dot", COLOUR.bad, "Waypoint not reached"]] : []),
  ...(flight.collisionRuns.length ? [["ring", COLOUR.bad, "Collision"]] : []),
];
