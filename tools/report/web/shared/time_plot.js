/**
 * @typedef {object} TimePlot
 * @property {string} yLabel
 * @property {Float32Array} timesS
 * @property {{label: string, colour: string, values: Float32Array}[]} series The first is drawn on top.
 * @property {{label: string, value: number}} [limit] Left out if not finite.
 * @property {{label: string, spansS: Range[]}} [bands]
 * @property {boolean} [fromZero]
 */

/**
 * Plots series against time, with a cursor that follows the timeline and can be dragged.
 * @param {HTMLElement} host
 * @param {Timeline} timeline
 * @param {TimePlot} plot
 */
function mountTimePlot(host, timeline, { yLabel, timesS, series, limit, bands, fromZero }) {
  const hasLimit = Number.isFinite(limit?.value);
  const yRange = padded(extent([limit?.value, fromZero ? 0 : NaN], ...series.map((line) => line.values)), 0.06, 0.25);
  const xRange = padded(timeline.rangeS, 0.01, 0.05);
  const spansS = bands?.spansS ?? [];

  // The curves have a canvas of their own, so that playback redraws only the cursor.
  new Surface(host, (context) => {
    const axes = new Axes(host, xRange, yRange);
    axes.draw(context, "Time (s)", yLabel);
    context.beginPath();
    for (const [fromS, untilS] of spansS) {
      context.rect(axes.x(fromS), axes.top, Math.max(1, (untilS - fromS) * axes.xScale), axes.bottom - axes.top);
    }
    Object.assign(context, { fillStyle: COLOUR.guardBand }).fill();
    if (hasLimit) axes.drawLimit(context, limit.value);
    for (const { values, colour } of [...series].reverse()) drawLine(context, axes, timesS, values, { colour });
  });
  const cursor = new Surface(host, (context) => {
    const axes = new Axes(host, xRange, yRange);
    const index = indexAt(timesS, timeline.timeS);
    axes.drawCursor(context, timeline.timeS);
    for (const { values, colour } of series) drawDisc(context, axes.x(timesS[index]), axes.y(values[index]), 3.5, colour, "#fff");
  });
  timeline.follow(() => cursor.repaint());

  const seek = (event) => timeline.jump(new Axes(host, xRange, yRange).valueAt(event.offsetX));
  host.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    host.setPointerCapture(event.pointerId);
    seek(event);
  });
  host.addEventListener("pointermove", (event) => host.hasPointerCapture(event.pointerId) && seek(event));

  const legend = series.map(({ colour, label }) => ["line", colour, label]);
  if (hasLimit) legend.push(["dashed", COLOUR.bad, limit.label]);
  if (spansS.length) legend.push(["area", COLOUR.guardBand, bands.label]);
  fillLegend(host.parentElement, legend);
}
