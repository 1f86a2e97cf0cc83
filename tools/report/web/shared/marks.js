/** @typedef {{colour: string, widthPx?: number, dashed?: boolean, halo?: boolean}} Pen */
/** @typedef {{x: (value: number) => number, y: (value: number) => number}} Projection From data to pixels. */

/**
 * Strokes the points from `start` up to `end`, with a gap at any that is not finite.
 * @param {CanvasRenderingContext2D} context
 * @param {Projection} to
 * @param {ArrayLike<number>} xs
 * @param {ArrayLike<number>} ys
 * @param {Pen} pen
 */
function drawLine(context, to, xs, ys, pen, start = 0, end = xs.length) {
  context.save();
  context.beginPath();
  let [lastX, lastY] = [NaN, NaN];
  for (let i = start; i < end; i++) {
    const x = to.x(xs[i]);
    const y = to.y(ys[i]);
    // Steps under a pixel cost time and show nothing.
    if (i < end - 1 && Math.abs(x - lastX) < 1 && Math.abs(y - lastY) < 1) continue;
    if (Number.isFinite(lastX + lastY)) context.lineTo(x, y);
    else context.moveTo(x, y);
    lastX = x;
    lastY = y;
  }
  const widthPx = pen.widthPx ?? 1.5;
  if (pen.halo) Object.assign(context, { strokeStyle: "#ffffffc0", lineWidth: widthPx + 2.5 }).stroke();
  if (pen.dashed) context.setLineDash([6, 4]);
  Object.assign(context, { strokeStyle: pen.colour, lineWidth: widthPx }).stroke();
  context.restore();
}

/** @type {(context: CanvasRenderingContext2D, x: number, y: number, radiusPx: number, fill: string, edge?: string) => void} */
function drawDisc(context, x, y, radiusPx, fill, edge) {
  context.beginPath();
  context.arc(x, y, radiusPx, 0, 2 * Math.PI);
  Object.assign(context, { fillStyle: fill }).fill();
  if (edge) Object.assign(context, { strokeStyle: edge, lineWidth: 1.5 }).stroke();
}

/** @type {(context: CanvasRenderingContext2D, text: string, x: number, y: number, colour: string, align?: CanvasTextAlign) => void} */
function drawText(context, text, x, y, colour, align = "center") {
  Object.assign(context, { fillStyle: colour, textAlign: align, textBaseline: "middle" }).fillText(text, x, y);
}

/**
 * An arrowhead centred on a point, with its bearing clockwise from up.
 * @type {(context: CanvasRenderingContext2D, x: number, y: number, sizePx: number, bearingDeg: number) => void}
 */
function drawArrow(context, x, y, sizePx, bearingDeg) {
  if (!Number.isFinite(x + y + bearingDeg)) return;
  context.save();
  context.translate(x, y);
  context.rotate((bearingDeg * Math.PI) / 180);
  context.beginPath();
  for (const [right, down] of [[0, -1], [0.6, 0.75], [0, 0.35], [-0.6, 0.75]]) {
    context.lineTo(right * sizePx, down * sizePx);
  }
  context.closePath();
  Object.assign(context, { strokeStyle: "#fff", lineWidth: 2.5 }).stroke();
  Object.assign(context, { fillStyle: COLOUR.ink }).fill();
  context.restore();
}
