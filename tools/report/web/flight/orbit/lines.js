const LINE_VERTEX_SHADER = `
in vec3 hereM, otherM;
in float side, alongM;
uniform float widthPx;
out float distanceM;

void main() {
  vec3 here = toView(hereM), other = toView(otherM);
  distanceM = alongM;
  gl_Position = NOWHERE;
  float cutM = 1.05 * nearM;
  if (max(here.z, other.z) <= cutM) return;
  // An end behind the eye has no place on screen, so the segment is cut first.
  if (here.z < cutM) here = mix(here, other, (cutM - here.z) / (other.z - here.z));
  if (other.z < cutM) other = mix(other, here, (cutM - other.z) / (here.z - other.z));
  vec2 along = other.xy / other.z - here.xy / here.z;
  along /= max(length(along), 1e-12);
  // Drawn a little towards the eye, so that a line on the ground is not lost in it.
  gl_Position = toClip(0.99 * here);
  gl_Position.xy += side * vec2(-along.y, along.x) * widthPx / viewportPx * gl_Position.w;
}`;

const LINE_FRAGMENT_SHADER = `
in float distanceM;
uniform vec4 colour;
uniform float opacity, dashM;
out vec4 pixel;

void main() {
  if (dashM > 0.0 && fract(distanceM / dashM) > 0.6) discard;
  pixel = vec4(colour.rgb, 1.0) * colour.a * opacity;
}`;

/** Which end, and which side as seen from that end, for each corner of a segment's two triangles. */
const SEGMENT_CORNERS = [[0, 1], [0, -1], [1, 1], [0, 1], [1, 1], [1, -1]];
const HIDDEN_LINE_OPACITY = 0.3;

/** Lines of any width on screen: WebGL's own are one pixel wide on most drivers. */
class LinePainter {
  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.program = new Program(gl, LINE_VERTEX_SHADER, LINE_FRAGMENT_SHADER);
    this.scratch = this.mesh([]);
  }

  /**
   * A segment with an end that is not finite is a gap, and still counts, so that indices match the points'.
   * @type {(linesM: Vector[][], reused?: object) => object}
   */
  mesh(linesM, reused = this.program.mesh({ hereM: 3, otherM: 3, side: 1, alongM: 1 })) {
    const segments = linesM.reduce((sum, lineM) => sum + Math.max(lineM.length - 1, 0), 0);
    const floats = new Float32Array(8 * SEGMENT_CORNERS.length * segments);
    let at = 0;
    for (const lineM of linesM) {
      let alongM = 0;
      for (let i = 1; i < lineM.length; i++) {
        const endsM = [lineM[i - 1], lineM[i]];
        const lengthM = Math.hypot(...moved(endsM[1], endsM[0], -1));
        for (const [end, side] of SEGMENT_CORNERS) {
          if (lengthM > 0) floats.set([...endsM[end], ...endsM[1 - end], side, alongM + end * lengthM], at);
          at += 8;
        }
        alongM += lengthM || 0;
      }
    }
    return reused.fill(floats);
  }

  /**
   * Strokes the segments from `start` up to `end`. With `showsThrough`, what is hidden shows faintly.
   * @type {(frame: Frame, mesh: object, pen: Pen & {showsThrough?: boolean}, start?: number, end?: number) => void}
   */
  draw({ gl, uniforms, camera, pixelRatio }, mesh, pen, start = 0, end = Infinity) {
    const first = SEGMENT_CORNERS.length * start;
    const count = Math.min(SEGMENT_CORNERS.length * end, mesh.count) - first;
    if (count <= 0) return;
    const stroke = (depthTest, colour, widthPx, opacity, dashM) => {
      gl.depthFunc(depthTest);
      this.program.use(mesh, { ...uniforms, colour: shaderColour(colour), widthPx: widthPx * pixelRatio, opacity, dashM });
      gl.drawArrays(gl.TRIANGLES, first, count);
    };
    const widthPx = pen.widthPx ?? 1.5;
    // In powers of two, so that dashes do not crawl during a zoom.
    const dashM = pen.dashed ? 2 ** Math.round(Math.log2(12 / camera.pxPerM)) : 0;
    if (pen.showsThrough) stroke(gl.GREATER, pen.colour, widthPx, HIDDEN_LINE_OPACITY, dashM);
    if (pen.halo) stroke(gl.LEQUAL, "#ffffffc0", widthPx + 2, 1, 0);
    stroke(gl.LEQUAL, pen.colour, widthPx, 1, dashM);
  }

  /** For short lines that change with the time. @type {(frame: Frame, linesM: Vector[][], pen: Pen) => void} */
  drawOnce(frame, linesM, pen) {
    this.draw(frame, this.mesh(linesM, this.scratch), pen);
  }
}
