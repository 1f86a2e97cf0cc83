/**
 * A height raster as a vertex for each of its cells: the place, and then the slope east and north.
 * @type {(terrain: Terrain, heightsM: Float32Array) => Float32Array}
 */
function reliefVertices({ minCornerM, stepM, columns, rows }, heightsM) {
  const heightM = (column, row) => heightsM[clamp(row, 0, rows - 1) * columns + clamp(column, 0, columns - 1)];
  const floats = new Float32Array(5 * columns * rows);
  for (let row = 0, at = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      // Over several cells, so that a wall askew to the raster is lit as one face and not as steps.
      let riseEastM = 0;
      let riseNorthM = 0;
      for (let aside = -2; aside <= 2; aside++) {
        riseEastM += heightM(column + 2, row + aside) - heightM(column - 2, row + aside) || 0;
        riseNorthM += heightM(column + aside, row + 2) - heightM(column + aside, row - 2) || 0;
      }
      floats[at++] = minCornerM[0] + (column + 0.5) * stepM;
      floats[at++] = minCornerM[1] + (row + 0.5) * stepM;
      floats[at++] = heightsM[row * columns + column] || 0;
      floats[at++] = riseEastM / (20 * stepM);
      floats[at++] = riseNorthM / (20 * stepM);
    }
  }
  return floats;
}

/**
 * The triangles between a raster's cells that pass a test of their corners, anticlockwise from above.
 * @type {(terrain: Terrain, keep: (a: number, b: number, c: number) => boolean) => Uint32Array}
 */
function reliefTriangles({ columns, rows }, keep) {
  const corners = new Uint32Array(6 * columns * rows);
  let end = 0;
  const add = (a, b, c) => {
    if (!keep(a, b, c)) return;
    corners[end++] = a;
    corners[end++] = b;
    corners[end++] = c;
  };
  for (let row = 0; row + 1 < rows; row++) {
    for (let i = row * columns; i + 1 < (row + 1) * columns; i++) {
      add(i, i + 1, i + columns);
      add(i + 1, i + columns + 1, i + columns);
    }
  }
  return corners.subarray(0, end);
}
