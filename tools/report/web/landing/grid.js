const MAX_GRID_PIXELS = 8e6;

/** Cells with a byte each, as packed by `grid.rs`. */
class Grid {
  /** @param {object} packed */
  constructor(packed) {
    Object.assign(this, packed);
    const { runRows, runColumns, runLengths, minCornerM, sizeM } = this;
    this.runStarts = new Uint32Array(runLengths.length + 1);
    runLengths.forEach((length, run) => (this.runStarts[run + 1] = this.runStarts[run] + length));
    const columns = Math.max(1, extent(runColumns.map((column, run) => column + runLengths[run]))[1]);
    const rows = extent(runRows)[1] + 1;
    // Tiles far apart would make an image larger than a canvas can be.
    this.cellsPerPixel = Math.ceil(Math.max(Math.sqrt((columns * rows) / MAX_GRID_PIXELS), Math.max(columns, rows) / MAX_LAYER_SIDE));
    [this.width, this.height] = [columns, rows].map((count) => Math.ceil(count / this.cellsPerPixel));
    this.xRangeM = [minCornerM[0], minCornerM[0] + this.width * this.cellsPerPixel * sizeM];
    this.yRangeM = [minCornerM[1], minCornerM[1] + this.height * this.cellsPerPixel * sizeM];
  }

  /** @type {(x: number, y: number) => {code: number, centreM: number[]} | null} */
  cellAt(x, y) {
    const { runRows, runColumns, runLengths, minCornerM, sizeM } = this;
    const [column, row] = [x, y].map((valueM, axis) => Math.floor((valueM - minCornerM[axis]) / sizeM));
    for (let run = indexAt(runRows, row); runRows[run] === row; run--) {
      const along = column - runColumns[run];
      if (along < 0 || along >= runLengths[run]) continue;
      const centreM = [column, row].map((index, axis) => minCornerM[axis] + (index + 0.5) * sizeM);
      return { code: this.codes[this.runStarts[run] + along], centreM };
    }
    return null;
  }

  /**
   * Where cells share a pixel, the highest code shows.
   * @param {(code: number) => number[] | null} channelsOf Null leaves the cell out.
   */
  colour(channelsOf) {
    const { runRows, runColumns, runStarts, codes, width, height, cellsPerPixel } = this;
    const palette = Array.from({ length: 256 }, (_, code) => channelsOf(code) ?? [0, 0, 0, 0]);
    const wordOfCode = new Uint32Array(Uint8Array.from(palette.flat()).buffer);
    const pixels = new ImageData(width, height);
    const words = new Uint32Array(pixels.data.buffer);
    const shownCodes = new Uint8Array(words.length);
    runRows.forEach((row, run) => {
      const rowStart = (height - 1 - Math.floor(row / cellsPerPixel)) * width;
      for (let cell = runStarts[run], column = runColumns[run]; cell < runStarts[run + 1]; cell++, column++) {
        const pixel = rowStart + Math.floor(column / cellsPerPixel);
        const code = codes[cell];
        if (!wordOfCode[code] || code < shownCodes[pixel]) continue;
        words[pixel] = wordOfCode[code];
        shownCodes[pixel] = code;
      }
    });
    this.image = canvasOf(pixels);
  }
}
