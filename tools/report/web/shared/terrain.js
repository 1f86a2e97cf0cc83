/** A top this far over the solid surface is a thing of its own, such as a tree. */
const CANOPY_GAP_M = 0.5;

/** The true world's height rasters. */
class Terrain {
  /**
   * @param {object} packed As in `terrain.rs`; falsy for a world with no raster.
   * @param {[solid: string, canopy: string]} [colours]
   */
  constructor(packed, colours = [COLOUR.solid, COLOUR.canopy]) {
    Object.assign(this, packed || { minCornerM: [NaN, NaN], stepM: 1, columns: 0, rows: 0, solidTopZM: [], topZM: [] });
    this.xRangeM = [this.minCornerM[0], this.minCornerM[0] + this.columns * this.stepM];
    this.yRangeM = [this.minCornerM[1], this.minCornerM[1] + this.rows * this.stepM];
    this.image = packed ? this.shade(colours) : null;
  }

  /**
   * NaN off the raster.
   * @type {(heightsM: Float32Array, x: number, y: number) => number}
   */
  heightAt(heightsM, x, y) {
    const column = Math.floor((x - this.minCornerM[0]) / this.stepM);
    const row = Math.floor((y - this.minCornerM[1]) / this.stepM);
    const inside = column >= 0 && column < this.columns && row >= 0 && row < this.rows;
    return inside ? heightsM[row * this.columns + column] : NaN;
  }

  /**
   * Hill shading, lit from the north-west. Cast shadows tell a flat roof from the ground, which slope alone cannot.
   * @type {(colours: string[]) => HTMLCanvasElement}
   */
  shade(colours) {
    const { columns, rows, stepM, solidTopZM, topZM } = this;
    const heightsM = topZM.map((z, i) => (Number.isNaN(z) ? solidTopZM[i] : z));
    const shadowZM = new Float32Array(heightsM.length);
    const [lowM, highM] = padded(extent(solidTopZM), 0, 2);
    const [solid, canopy] = colours.map(channels);
    const pixels = new ImageData(columns, rows);
    for (let row = rows - 1; row >= 0; row--) {
      for (let column = 0; column < columns; column++) {
        const i = row * columns + column;
        const z = heightsM[i];
        const castZM = column > 0 && row < rows - 1 ? shadowZM[i + columns - 1] - 3 * stepM : -Infinity;
        shadowZM[i] = z > castZM ? z : castZM;
        if (Number.isNaN(z)) continue;
        const slopeEast = column > 0 ? (z - heightsM[i - 1]) / stepM || 0 : 0;
        const slopeSouth = row < rows - 1 ? (z - heightsM[i + columns]) / stepM || 0 : 0;
        const lit = (0.5 * (slopeEast + slopeSouth) + 0.7) / Math.hypot(slopeEast, slopeSouth, 1);
        const isSolid = z - solidTopZM[i] <= CANOPY_GAP_M;
        const tint = isSolid ? 1.12 - (0.2 * (z - lowM)) / (highM - lowM) : 1;
        const brightness = tint * (0.75 + 0.36 * lit) * (castZM > z ? 0.85 : 1);
        const colour = isSolid ? solid : canopy;
        const offset = 4 * ((rows - 1 - row) * columns + column);
        for (let channel = 0; channel < 3; channel++) pixels.data[offset + channel] = colour[channel] * brightness;
        pixels.data[offset + 3] = 255;
      }
    }
    return canvasOf(pixels);
  }
}

/** @type {(pixels: ImageData) => HTMLCanvasElement} */
function canvasOf(pixels) {
  const canvas = Object.assign(document.createElement("canvas"), { width: pixels.width, height: pixels.height });
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  return canvas;
}

/**
 * Stretches an image over a rectangle in data units, with its first row at the greater y.
 * @type {(context: CanvasRenderingContext2D, to: Projection, image: HTMLCanvasElement, xRange: Range, yRange: Range) => void}
 */
function drawRaster(context, to, image, xRange, yRange) {
  const [left, top] = [to.x(xRange[0]), to.y(yRange[1])];
  const [widthPx, heightPx] = [to.x(xRange[1]) - left, to.y(yRange[0]) - top];
  // Crisp when enlarged; blended when reduced, so that a line one cell wide does not drop out.
  context.imageSmoothingEnabled = widthPx < 1.5 * image.width;
  context.imageSmoothingQuality = widthPx < 0.5 * image.width ? "medium" : "low";
  context.drawImage(image, left, top, widthPx, heightPx);
}
