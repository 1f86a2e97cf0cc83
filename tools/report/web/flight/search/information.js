const UNSEEN_GAIN = 0.5;
const TOP_GAIN = 2.7;
/** Any gain at all is packed as at least this, so it must stay faint or well-seen ground would look unseen. */
const LEAST_GAIN = 0.25;
/** A grey veil that warms with the gain, in a hue that the mapped cells and the paths leave free. */
const GAIN_STOPS = [[0, "#2a303c00"], [LEAST_GAIN, "#2a303c10"], [UNSEEN_GAIN, "#2a303c58"], [1.5, "#c2387880"], [TOP_GAIN, "#ff1f8fb0"]];

/** @type {(gain: number) => number[]} */
function gainChannels(gain) {
  const next = GAIN_STOPS.findIndex(([stop]) => stop > gain);
  if (next < 0) return channels(GAIN_STOPS.at(-1)[1]);
  const [[low, from], [high, to]] = GAIN_STOPS.slice(next - 1).map(([stop, colour]) => [stop, channels(colour)]);
  return from.map((value, i) => Math.round(value + ((to[i] - value) * (gain - low)) / (high - low)));
}

/** The information map, one frame at a time. */
class InformationLayer {
  /** @param {object} frames As in `frames.rs`. */
  constructor(frames) {
    const colours = Array.from({ length: 16 }, (_, level) => gainChannels(level * frames.gainStep));
    this.wordOfLevel = new Uint32Array(Uint8Array.from(colours.flat()).buffer);
    Object.assign(this, { frames, shown: -1, image: null });
  }

  /** @type {(context: CanvasRenderingContext2D, to: Projection, timeS: number) => void} */
  draw(context, to, timeS) {
    const { westM, southM, cellM, columns, rows } = this.frames;
    const i = indexAt(this.frames.timeS, timeS);
    if (i < 0) return;
    if (i !== this.shown) this.render(i);
    const rangeM = (leastM, cells) => [leastM[i], leastM[i] + cells[i] * cellM[i]];
    drawRaster(context, to, this.image, rangeM(westM, columns), rangeM(southM, rows));
  }

  /** @param {number} index */
  render(index) {
    const { runs, runEnds } = this.frames;
    const [columns, rows] = [this.frames.columns[index], this.frames.rows[index]];
    const pixels = new ImageData(columns, rows);
    const words = new Uint32Array(pixels.data.buffer);
    let cell = 0;
    for (const run of runs.subarray(runEnds[index - 1] ?? 0, runEnds[index])) {
      for (const last = cell + (run & 15); cell <= last; cell++) {
        words[(rows - 1 - Math.floor(cell / columns)) * columns + (cell % columns)] = this.wordOfLevel[run >> 4];
      }
    }
    Object.assign(this, { image: canvasOf(pixels), shown: index });
  }
}

/**
 * Adds the layer's switch and its key above a card's legend.
 * @type {(card: HTMLElement, frames: object, timeline: Timeline) => HTMLInputElement}
 */
function mountInformationKey(card, frames, timeline) {
  const add = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));
  const key = Object.assign(document.createElement("div"), { id: "information", hidden: !frames.timeS.length });
  card.querySelector(".legend").before(key);
  const label = add(key, "label");
  const show = add(label, "input", { type: "checkbox", checked: true });
  label.append(" Show what a look is worth");

  const stops = GAIN_STOPS.map(([gain, colour]) => `${colour} ${(100 * gain) / TOP_GAIN}%`);
  const ramp = add(key, "div", { className: "gain-ramp" });
  ramp.style.setProperty("--swatch", `linear-gradient(to right, ${stops.join(", ")})`);
  ramp.style.setProperty("--unseen", `${(100 * UNSEEN_GAIN) / TOP_GAIN}%`);
  for (const textContent of ["Seen", "Never seen", "Matters most"]) add(ramp, "span", { textContent });

  // Frames are thinned, so the one shown can be some seconds old.
  const age = add(key, "small");
  timeline.follow((timeS) => {
    const frameS = frames.timeS[indexAt(frames.timeS, timeS)];
    age.textContent = frameS === undefined ? "No map yet" : `As it was at ${withUnit(frameS, " s")}`;
  });
  return show;
}
