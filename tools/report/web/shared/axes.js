/** The frame of a chart, and the projection into it. */
class Axes {
  /** @param {HTMLElement} host @param {Range} xRange @param {Range} yRange */
  constructor(host, xRange, yRange) {
    Object.assign(this, { xRange, yRange, left: 52, top: 6, right: host.clientWidth - 12, bottom: host.clientHeight - 34 });
    this.xScale = (this.right - this.left) / (xRange[1] - xRange[0]);
    this.yScale = (this.bottom - this.top) / (yRange[1] - yRange[0]);
  }

  /** @type {(value: number) => number} */
  x(value) {
    return this.left + (value - this.xRange[0]) * this.xScale;
  }

  /** @type {(value: number) => number} */
  y(value) {
    return this.bottom - (value - this.yRange[0]) * this.yScale;
  }

  /** @type {(xPx: number) => number} */
  valueAt(xPx) {
    return this.xRange[0] + (xPx - this.left) / this.xScale;
  }

  /**
   * Draws the grid and labels, then clips to the frame.
   * @type {(context: CanvasRenderingContext2D, xLabel: string, yLabel: string) => void}
   */
  draw(context, xLabel, yLabel) {
    const { left, top, right, bottom } = this;
    for (const value of ticks(this.xRange, (right - left) / 110)) {
      Object.assign(context, { fillStyle: COLOUR.grid }).fillRect(Math.round(this.x(value)), top, 1, bottom - top);
      drawText(context, String(value), this.x(value), bottom + 11, COLOUR.muted);
    }
    for (const value of ticks(this.yRange, (bottom - top) / 45)) {
      Object.assign(context, { fillStyle: COLOUR.grid }).fillRect(left, Math.round(this.y(value)), right - left, 1);
      drawText(context, String(value), left - 6, this.y(value), COLOUR.muted, "right");
    }
    context.fillRect(left - 1, top, 1, bottom - top);
    context.fillRect(left - 1, bottom, right - left + 1, 1);
    drawText(context, xLabel, (left + right) / 2, bottom + 27, COLOUR.muted);
    context.save();
    context.rotate(-Math.PI / 2);
    drawText(context, yLabel, -(top + bottom) / 2, 8, COLOUR.muted);
    context.restore();
    this.clip(context);
  }

  /** @param {CanvasRenderingContext2D} context */
  clip(context) {
    context.beginPath();
    context.rect(this.left, this.top, this.right - this.left, this.bottom - this.top);
    context.clip();
  }

  /** @type {(context: CanvasRenderingContext2D, value: number) => void} */
  drawLimit(context, value) {
    drawLine(context, this, this.xRange, [value, value], { colour: COLOUR.bad, widthPx: 1, dashed: true });
  }

  /** @type {(context: CanvasRenderingContext2D, value: number) => void} */
  drawCursor(context, value) {
    drawLine(context, this, [value, value], this.yRange, { colour: COLOUR.ink, widthPx: 1 });
  }
}

/**
 * Round values that cover a range.
 * @type {(range: Range, leastCount: number) => number[]}
 */
function ticks([low, high], leastCount) {
  const step = roundStep((high - low) / Math.max(leastCount, 2));
  const first = Math.ceil(low / step);
  const length = clamp(Math.floor(high / step) - first + 1, 0, 100);
  return Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(12)));
}
