const MAX_PLAN_PX_PER_M = 80;

/** A north-up map with pan, zoom and a scale bar. It is the projection for whatever is painted on it. */
class PlanView {
  /**
   * @param {HTMLElement} card
   * @param {Range} xRangeM What "Fit" shows.
   * @param {Range} yRangeM
   * @param {(context: CanvasRenderingContext2D, view: PlanView) => void} paint
   */
  constructor(card, xRangeM, yRangeM, paint) {
    Object.assign(this, { xRangeM, yRangeM });
    this.surface = new Surface(card.querySelector(".view"), (context, widthPx, heightPx) => {
      Object.assign(this, { widthPx, heightPx });
      this.fitPxPerM = Math.min(widthPx / (xRangeM[1] - xRangeM[0]), heightPx / (yRangeM[1] - yRangeM[0]));
      this.pxPerM = this.fitPxPerM * this.magnification;
      paint(context, this);
      this.drawScaleAndNorth(context);
    });
    this.fit();
    attachPanZoom(card, this);
  }

  /** @type {(eastM: number) => number} */
  x(eastM) {
    return this.widthPx / 2 + (eastM - this.centreXM) * this.pxPerM;
  }

  /** @type {(northM: number) => number} */
  y(northM) {
    return this.heightPx / 2 - (northM - this.centreYM) * this.pxPerM;
  }

  /** @type {(xPx: number, yPx: number) => [eastM: number, northM: number]} */
  placeAt(xPx, yPx) {
    return [this.centreXM + (xPx - this.widthPx / 2) / this.pxPerM, this.centreYM - (yPx - this.heightPx / 2) / this.pxPerM];
  }

  fit() {
    this.centreXM = (this.xRangeM[0] + this.xRangeM[1]) / 2;
    this.centreYM = (this.yRangeM[0] + this.yRangeM[1]) / 2;
    this.magnification = 1;
    this.surface.repaint();
  }

  /** @type {(dxPx: number, dyPx: number) => void} */
  pan(dxPx, dyPx) {
    this.centreXM -= dxPx / this.pxPerM;
    this.centreYM += dyPx / this.pxPerM;
    this.surface.repaint();
  }

  /**
   * Keeps the given pixel over the same place.
   * @type {(factor: number, xPx: number, yPx: number) => void}
   */
  zoom(factor, xPx, yPx) {
    const [dxPx, dyPx] = [xPx - this.widthPx / 2, yPx - this.heightPx / 2];
    this.pan(-dxPx, -dyPx);
    this.magnification = clamp(this.magnification * factor, 0.05, MAX_PLAN_PX_PER_M / this.fitPxPerM);
    this.pxPerM = this.fitPxPerM * this.magnification;
    this.pan(dxPx, dyPx);
  }

  /** @param {CanvasRenderingContext2D} context */
  drawScaleAndNorth(context) {
    const lengthM = roundStep(160 / this.pxPerM);
    const lengthPx = lengthM * this.pxPerM;
    Object.assign(context, { fillStyle: "#ffffffd8" }).fillRect(10, this.heightPx - 40, lengthPx + 16, 30);
    drawText(context, `${lengthM} m`, 18 + lengthPx / 2, this.heightPx - 29, COLOUR.ink);
    context.fillRect(18, this.heightPx - 20, lengthPx, 3);
    drawDisc(context, this.widthPx - 30, 30, 19, "#ffffffd8");
    drawArrow(context, this.widthPx - 30, 24, 8, 0);
    drawText(context, "N", this.widthPx - 30, 39, COLOUR.ink);
  }
}
