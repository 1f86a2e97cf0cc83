/** @typedef {{sizeM: number, centres: Points, fromS: Float32Array, untilS: Float32Array, raised: Uint8Array}} Cells */

/** Covers the rounding of packed cell times. */
const CELL_TIME_SLACK_S = 0.021;
const MAX_LAYER_PIXELS = 2e6;
const MAX_LAYER_SIDE = 8192;

/**
 * Marks the cells that stand clear of the ground or roof under them.
 * @type {(cells: Cells, terrain: Terrain) => Uint8Array}
 */
function raisedCells({ sizeM, centres: { x, y, z } }, terrain) {
  return new Uint8Array(z.length).map((_, i) => z[i] - terrain.heightAt(terrain.solidTopZM, x[i], y[i]) > 1.5 * sizeM);
}

/** Map cells flattened into an image, one pixel a cell: far quicker to redraw than a rectangle for each. */
class CellLayer {
  /**
   * @param {Cells} cells
   * @param {ArrayLike<number>} xsM Where each entry lies in the view.
   * @param {ArrayLike<number>} ysM
   * @param {ArrayLike<number>} [cellOfEntry] Needed unless there is one entry a cell.
   */
  constructor(cells, xsM, ysM, cellOfEntry = new Uint32Array(xsM.length).map((_, i) => i)) {
    const [[leftM, rightM], [bottomM, topM]] = [extent(xsM), extent(ysM)];
    const [widthM, heightM] = [rightM - leftM, topM - bottomM];
    const finestM = Math.max(Math.sqrt((widthM * heightM) / MAX_LAYER_PIXELS), Math.max(widthM, heightM) / MAX_LAYER_SIDE);
    const pixelM = cells.sizeM * Math.max(1, Math.ceil(finestM / cells.sizeM));
    const [width, height] = [Math.round(widthM / pixelM) + 1, Math.round(heightM / pixelM) + 1];
    this.xRangeM = [leftM - pixelM / 2, leftM + (width - 0.5) * pixelM];
    this.yRangeM = [topM - (height - 0.5) * pixelM, topM + pixelM / 2];
    this.pixelOfEntry = new Int32Array(xsM.length).map((_, i) => {
      const pixel = Math.round((topM - ysM[i]) / pixelM) * width + Math.round((xsM[i] - leftM) / pixelM);
      return Number.isFinite(pixel) ? pixel : -1;
    });
    this.canvas = Object.assign(document.createElement("canvas"), { width, height });
    this.pixels = new ImageData(width, height);
    Object.assign(this, { cells, cellOfEntry, shownS: NaN });
  }

  /** @type {(context: CanvasRenderingContext2D, to: Projection, timeS: number) => void} */
  draw(context, to, timeS) {
    if (timeS !== this.shownS) this.render(timeS);
    drawRaster(context, to, this.canvas, this.xRangeM, this.yRangeM);
  }

  /** @param {number} timeS */
  render(timeS) {
    const { cells: { fromS, untilS, raised }, cellOfEntry, pixelOfEntry } = this;
    const colours = [COLOUR.mappedSurface, COLOUR.mappedRaised].flatMap(channels);
    const [surfaceWord, raisedWord] = new Uint32Array(Uint8Array.from(colours).buffer);
    const words = new Uint32Array(this.pixels.data.buffer).fill(0);
    const nowS = timeS + CELL_TIME_SLACK_S;
    for (let entry = 0; entry < cellOfEntry.length; entry++) {
      const cell = cellOfEntry[entry];
      const pixel = pixelOfEntry[entry];
      if (pixel < 0 || fromS[cell] > nowS || untilS[cell] <= nowS) continue;
      if (raised[cell]) words[pixel] = raisedWord;
      else words[pixel] ||= surfaceWord;
    }
    this.canvas.getContext("2d").putImageData(this.pixels, 0, 0);
    this.shownS = timeS;
  }
}
