const COLOUR = {
  ink: "#1c2530",
  muted: "#5d6975",
  grid: "#e6eaee",
  solid: "#cfc9bd",
  solidBelow: "#a8a092",
  solidBeside: "#e2ded5",
  canopy: "#8fb584",
  canopyBeside: "#d3e5cc",
  wire: "#111111",
  mappedSurface: "#3fa9dd58",
  mappedRaised: "#7a45c2c0",
  flown: "#1348a8",
  flownLater: "#1348a850",
  planned: "#e8710a",
  second: "#12917d",
  guard: "#f2b705",
  guardBand: "#f2b70555",
  good: "#1d8a43",
  bad: "#cf2525",
};

/**
 * Red, green, blue and alpha bytes.
 * @type {(hex: string) => number[]}
 */
const channels = (hex) => hex.padEnd(9, "f").slice(1).match(/../g).map((pair) => parseInt(pair, 16));

/**
 * @param {HTMLElement} card The element whose legend is to be filled.
 * @param {[shape: "area"|"line"|"dashed"|"dot"|"ring", colour: string, label: string][]} entries
 */
function fillLegend(card, entries) {
  for (const [shape, colour, label] of entries) {
    const swatch = document.createElement("i");
    swatch.className = shape;
    swatch.style.setProperty("--swatch", colour);
    card.querySelector(".legend").appendChild(document.createElement("li")).append(swatch, label);
  }
}
