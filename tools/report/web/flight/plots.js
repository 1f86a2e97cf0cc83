/**
 * Speed, height and clearance against time.
 * @type {(flight: Flight, timeline: Timeline) => void}
 */
function mountPlots(flight, timeline) {
  const { samples, guardRuns, speedLimitMps, ceilingZM } = flight;
  const timesS = samples.timeS;
  const spansS = guardRuns.map(([first, last]) => [timesS[first], timesS[last + 1] ?? timesS[last]]);
  const [bands] = ifFlown(flight, [{ label: "Guard intervened", spansS }]);
  const mount = (host, plot) => mountTimePlot(host, timeline, { timesS, ...plot });

  mount(document.getElementById("speed"), {
    yLabel: "Speed (m/s)",
    series: [
      { label: flight.isPlanned ? "Planned" : "Flown", colour: COLOUR.flown, values: samples.speedMps },
      ...ifFlown(flight, [{ label: "Commanded", colour: COLOUR.planned, values: samples.commandedSpeedMps }]),
    ],
    limit: { label: "Limit", value: speedLimitMps },
    fromZero: true,
    bands,
  });

  // Two scales, because at a site 300 m above the sea one would flatten both curves.
  mount(document.getElementById("height"), {
    yLabel: "z (m)",
    series: [{ label: "z", colour: COLOUR.flown, values: samples.positions.z }],
    limit: { label: "Ceiling", value: ceilingZM },
  });
  mount(document.getElementById("above-surface"), {
    yLabel: "Height (m)",
    series: [{ label: "Above whatever is directly below", colour: COLOUR.second, values: samples.heightAboveSurfaceM }],
    fromZero: true,
  });

  mount(document.getElementById("clearance"), {
    yLabel: "Clearance (m)",
    series: [{ label: "To the nearest surface", colour: COLOUR.flown, values: samples.clearanceM }],
    limit: { label: "Collision", value: 0 },
    bands,
  });
}
