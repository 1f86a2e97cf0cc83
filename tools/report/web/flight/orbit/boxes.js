/** Stands for "never", because shaders need not honour NaN. */
const NEVER_S = 1e30;

const BOX_VERTEX_SHADER = `
in vec3 centreM;
in vec2 spellS;
uniform vec3 halfSizeM;
uniform float timeS;
flat out vec3 fromEyeM, boxM;

void main() {
  vec3 viewM = toView(centreM);
  fromEyeM = centreM - eyeM;
  // No box shrinks below a pixel, or a distant wire would drop out.
  boxM = max(halfSizeM, 0.5 * viewM.z / focalPx);
  float radiusM = length(boxM);
  vec4 clip = toClip(viewM);
  vec2 onScreen = clip.xy / clip.w;
  gl_PointSize = 2.0 * focalPx * radiusM * length(viewM) / (viewM.z * (viewM.z - radiusM)) + 1.0;
  bool holds = spellS.x <= timeS && timeS < spellS.y;
  bool inView = viewM.z > nearM + radiusM && all(lessThan(abs(onScreen), 1.0 + gl_PointSize / viewportPx));
  // Some drivers drop a point as soon as its centre leaves the view.
  gl_Position = holds && inView ? vec4(clamp(onScreen, -0.999, 0.999), 0.0, 1.0) : NOWHERE;
}`;

const BOX_FRAGMENT_SHADER = `
flat in vec3 fromEyeM, boxM;
uniform vec4 colour;
out vec4 pixel;

void main() {
  vec3 ray = viewAxes * vec3((gl_FragCoord.xy - 0.5 * viewportPx) / focalPx, 1.0);
  ray += 1e-7 * vec3(equal(ray, vec3(0.0)));
  vec3 entryM = fromEyeM / ray - boxM / abs(ray), exitM = fromEyeM / ray + boxM / abs(ray);
  float depthM = max(entryM.x, max(entryM.y, entryM.z));
  if (depthM > min(exitM.x, min(exitM.y, exitM.z))) discard;
  vec3 face = step(depthM, entryM);
  // Darker rims tell neighbours apart, once the boxes are large enough not to shimmer.
  vec3 toRimPx = (boxM - abs(ray * depthM - fromEyeM)) * focalPx / depthM + 1e3 * face;
  float rim = 1.0 - smoothstep(0.0, 1.5, min(toRimPx.x, min(toRimPx.y, toRimPx.z)));
  float shade = 1.0 - 0.2 * rim * smoothstep(2.0, 7.0, boxM.x * focalPx / depthM);
  pixel = vec4(colour.rgb * shade * sunlight(-face * sign(ray)), 1.0);
  gl_FragDepth = 1.0 - nearM / depthM;
}`;

/**
 * Upright boxes that each hold for a time. A box is one point, whose pixels cast rays at it, and the shader compares
 * the times: a frame sends nothing to the GPU, however many boxes there are.
 */
class BoxPainter {
  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.program = new Program(gl, BOX_VERTEX_SHADER, BOX_FRAGMENT_SHADER);
  }

  /** @type {(centres: Points, spells: {fromS: Float32Array, untilS: Float32Array}, keep?: (index: number) => boolean) => object} */
  mesh({ x, y, z }, { fromS, untilS }, keep = () => true) {
    const floats = new Float32Array(5 * x.length);
    let end = 0;
    for (let i = 0; i < x.length; i++) {
      if (!Number.isFinite(x[i] + y[i] + z[i]) || !keep(i)) continue;
      floats[end++] = x[i];
      floats[end++] = y[i];
      floats[end++] = z[i];
      floats[end++] = Number.isNaN(fromS[i]) ? -NEVER_S : fromS[i];
      floats[end++] = Number.isNaN(untilS[i]) ? NEVER_S : untilS[i];
    }
    return this.program.mesh({ centreM: 3, spellS: 2 }).fill(floats.subarray(0, end));
  }

  /** @type {(frame: Frame, mesh: object, halfSizeM: Vector, colour: string, timeS: number) => void} */
  draw({ gl, uniforms }, mesh, halfSizeM, colour, timeS) {
    if (!mesh.count) return;
    this.program.use(mesh, { ...uniforms, halfSizeM, colour: shaderColour(colour), timeS });
    gl.drawArrays(gl.POINTS, 0, mesh.count);
  }
}
