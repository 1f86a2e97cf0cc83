const GROUND_VERTEX_SHADER = `
in vec3 placeM;
in vec2 slope;
out vec3 surfaceM, normal;

void main() {
  surfaceM = placeM;
  normal = vec3(-slope, 1.0);
  gl_Position = toClip(toView(placeM));
}`;

const GROUND_FRAGMENT_SHADER = `
in vec3 surfaceM, normal;
uniform vec4 colour, tint, mapBoundsM;
uniform vec2 heightRangeM;
uniform sampler2D map;
out vec4 pixel;

void main() {
  // A roof's edge is told from its wall by the triangle's own slope.
  float level = abs(normalize(cross(dFdx(surfaceM), dFdy(surfaceM))).z);
  vec3 smoothed = normalize(normal);
  float besideWall = smoothstep(0.9, 1.0, level) * smoothstep(0.1, 0.5, level - smoothed.z);
  float light = sunlight(normalize(mix(smoothed, vec3(0.0, 0.0, 1.0), 0.8 * besideWall)));
  // Darker with height, as in the plan, or a flat roof would be lost against the ground.
  light *= 1.0 - 0.16 * smoothstep(heightRangeM.x, heightRangeM.y, surfaceM.z);
  vec2 onMap = (surfaceM.xy - mapBoundsM.xy) / (mapBoundsM.zw - mapBoundsM.xy);
  float cover = min(texture(map, onMap).a, tint.a) * step(0.3, level) * float(onMap == clamp(onMap, 0.0, 1.0));
  // The seams between cells give the ground a scale, and fade before they would shimmer.
  vec2 inCells = onMap * vec2(textureSize(map, 0)), cellsPerPx = fwidth(inCells) + 1e-6;
  vec2 seams = (1.0 - smoothstep(0.0, 1.0, abs(inCells - round(inCells)) / cellsPerPx)) * (1.0 - smoothstep(0.1, 0.35, cellsPerPx));
  cover *= 1.0 + 0.4 * max(seams.x, seams.y);
  pixel = vec4(mix(colour.rgb * 1.14, tint.rgb, cover) * light, 1.0) * colour.a;
}`;

/** The raster holds only the tops of trees and jibs. What is under them may be open, so it is a veil. */
const UNDER_CANOPY_COLOUR = `${COLOUR.canopy}70`;

/** The true world's rasters as surfaces, with the ground tinted where it is mapped. */
class GroundPainter {
  /** @param {WebGL2RenderingContext} gl @param {Terrain} terrain @param {CellLayer} cellLayer */
  constructor(gl, terrain, cellLayer) {
    const { solidTopZM, topZM } = terrain;
    this.program = new Program(gl, GROUND_VERTEX_SHADER, GROUND_FRAGMENT_SHADER);
    const surface = (vertices, keep) => {
      const { array } = this.program.mesh({ placeM: 3, slope: 2 }).fill(vertices);
      const corners = reliefTriangles(terrain, keep);
      gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, gl.createBuffer());
      gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, corners, gl.STATIC_DRAW);
      return { array, count: corners.length };
    };
    const isCanopy = Uint8Array.from(topZM, (z, i) => Number.isFinite(z) && !(z - solidTopZM[i] <= CANOPY_GAP_M));
    const outerZM = topZM.map((z, i) => (isCanopy[i] ? z : solidTopZM[i]));
    const outer = reliefVertices(terrain, outerZM);
    const isWhole = (heightsM, a, b, c) => Number.isFinite(heightsM[a] + heightsM[b] + heightsM[c]);
    const canopyCorners = (a, b, c) => isCanopy[a] + isCanopy[b] + isCanopy[c];
    this.solid = surface(reliefVertices(terrain, solidTopZM), (a, b, c) => isWhole(solidTopZM, a, b, c));
    this.canopy = surface(outer, (a, b, c) => canopyCorners(a, b, c) === 3);
    this.veil = surface(outer, (a, b, c) => canopyCorners(a, b, c) % 3 > 0 && isWhole(outerZM, a, b, c));

    // The only texture, so it stays bound.
    gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, gl.NEAREST);
    for (const wrap of [gl.TEXTURE_WRAP_S, gl.TEXTURE_WRAP_T]) gl.texParameteri(gl.TEXTURE_2D, wrap, gl.CLAMP_TO_EDGE);
    const canTint = Math.max(cellLayer.pixels.width, cellLayer.pixels.height) <= gl.getParameter(gl.MAX_TEXTURE_SIZE);
    Object.assign(this, { cellLayer, canTint, heightRangeM: padded(extent(solidTopZM), 0, 2), shownS: undefined });
  }

  /** @type {(frame: Frame, mappedS: number) => void} The map's time is NaN to leave it out. */
  drawOpaque(frame, mappedS) {
    const { gl } = frame;
    const { cellLayer } = this;
    if (!Object.is(mappedS, this.shownS)) {
      const showsMap = this.canTint && !Number.isNaN(mappedS);
      if (showsMap && cellLayer.shownS !== mappedS) cellLayer.render(mappedS);
      const pixels = showsMap ? cellLayer.pixels : new ImageData(1, 1);
      gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
      this.shownS = mappedS;
    }
    this.drawSurface(frame, this.solid, COLOUR.solid, COLOUR.mappedSurface);
    this.drawSurface(frame, this.canopy, COLOUR.canopy);
  }

  /** @param {Frame} frame */
  drawVeil(frame) {
    this.drawSurface(frame, this.veil, UNDER_CANOPY_COLOUR);
  }

  /** @type {(frame: Frame, mesh: object, colour: string, tint?: string) => void} */
  drawSurface({ gl, uniforms }, mesh, colour, tint = "#00000000") {
    if (!mesh.count) return;
    const { heightRangeM, cellLayer: { xRangeM, yRangeM } } = this;
    // The layer's first row is its northernmost.
    const mapBoundsM = [xRangeM[0], yRangeM[1], xRangeM[1], yRangeM[0]];
    this.program.use(mesh, { ...uniforms, colour: shaderColour(colour), tint: shaderColour(tint), mapBoundsM, heightRangeM });
    gl.drawElements(gl.TRIANGLES, mesh.count, gl.UNSIGNED_INT, 0);
  }
}
