/**
 * The goal and the chosen sites, in whichever view `project` leads to.
 * @type {(context: CanvasRenderingContext2D, search: Search, goalM: number[], project: (placeM: number[]) => number[], timeS: number) => void}
 */
function drawSearchMarks(context, { choices }, goalM, project, timeS) {
  drawDisc(context, ...project(goalM).slice(0, 2), 6, SEARCH_COLOUR.goal, "#fff");
  for (const i of begunBy(choices, timeS)) {
    const [x, y] = project(pointAt(choices.positions, i));
    const [colour, sign] = hasEnded(choices, i, timeS) ? [COLOUR.bad, "×"] : [SEARCH_COLOUR.chosen, "H"];
    // On a stalk, because the vehicle ends up on the site; it points down, clear of a waypoint's.
    Object.assign(context, { fillStyle: colour }).fillRect(x - 1, y, 2, 14);
    drawDisc(context, x, y, 3.5, colour, "#fff");
    drawDisc(context, x, y + 21, 9, colour, "#fff");
    context.save();
    context.font = "bold 13px system-ui, sans-serif";
    drawText(context, sign, x, y + 21.5, "#fff");
    context.restore();
  }
}

/** @param {Search} search */
function searchLegend(search) {
  const ifAny = (list, entry) => (list.length ? [entry] : []);
  return [
    ["dot", SEARCH_COLOUR.goal, "Ground goal"],
    ["ring", SEARCH_COLOUR.goal, "Search circle"],
    ...ifAny(search.priors, ["ring", SEARCH_COLOUR.prior, "Prior"]),
    ["dot", SEARCH_COLOUR.site, "Landing site"],
    ["line", SEARCH_COLOUR.chosen, "Chosen site (H), approach"],
    ...ifAny(search.choices.untilS.filter(Number.isFinite), ["dashed", COLOUR.bad, "Aborted site (×), approach"]),
  ];
}
