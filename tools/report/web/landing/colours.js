/** Greens are kept for accepted cells, so the terrain is grey and no reason is green. */
const RELIEF_COLOURS = ["#cecece", "#969696"];
const SCORE_RAMP = ["#c9f29b", "#4cb848", "#00551f"];
const GAIN_RAMP = ["#fff3b030", "#f0762bd0", "#4a0c6bf0"];
/** By the reason's index, so that a reason looks the same in every report. */
const REASON_COLOURS = [
  "#8a93a6", "#f28e1c", "#d62839", "#f5dc3c", "#8b44c4", "#2f7de1", "#f7a1c8", "#8a5426",
  "#55d6ec", "#e531c0", "#1b2a78", "#ffd0a0", "#6e0f35", "#c3b5fa", "#a89200", "#2b2b2b",
];
const OTHER_REASON_COLOUR = "#ffffff";
/** Lets the relief show through the cells. */
const CELL_OPACITY = 0.8;

const APPROACH_PEN = { colour: COLOUR.flown, widthPx: 3, halo: true };
const ABORT_PEN = { colour: "#b3122e", widthPx: 3, dashed: true, halo: true };
const WALK_PEN = { colour: COLOUR.ink, widthPx: 2, halo: true };
const FLIGHT_PATH_LEGEND = [["line", APPROACH_PEN.colour, "Approach"], ["dashed", ABORT_PEN.colour, "Abort"]];

/** @type {(code: number) => string} */
const reasonColour = (code) => REASON_COLOURS[code] ?? OTHER_REASON_COLOUR;

/** @type {(ramp: string[]) => string} */
const cssGradient = (ramp) => `linear-gradient(to right, ${ramp.join(", ")})`;

/**
 * The channels at a share of the way along a ramp.
 * @type {(ramp: string[], share: number) => number[]}
 */
function rampChannels(ramp, share) {
  const along = clamp(share, 0, 1) * (ramp.length - 1);
  const stop = Math.min(Math.floor(along), ramp.length - 2);
  const [from, to] = [channels(ramp[stop]), channels(ramp[stop + 1])];
  return from.map((value, i) => Math.round(value + (to[i] - value) * (along - stop)));
}

/** @type {(element: HTMLElement, ramp: string[], range: Range) => void} */
function fillRamp(element, ramp, range) {
  element.className = "ramp";
  element.style.setProperty("--swatch", cssGradient(ramp));
  for (const end of range) element.appendChild(document.createElement("span")).textContent = end.toFixed(2);
}
