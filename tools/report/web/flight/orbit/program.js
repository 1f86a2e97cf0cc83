/** What every shader starts with. The eye is subtracted first, so that close views far from the origin hold still. */
const SHADER_PRELUDE = `#version 300 es
precision highp float;
uniform vec3 eyeM;
uniform mat3 viewAxes;
uniform vec2 viewportPx;
uniform float focalPx, nearM;

vec3 toView(vec3 placeM) { return (placeM - eyeM) * viewAxes; }
// There is no far plane.
vec4 toClip(vec3 viewM) { return vec4(2.0 * focalPx * viewM.xy / viewportPx, viewM.z - 2.0 * nearM, viewM.z); }
// From the south-west, where the fitted view can see it.
float sunlight(vec3 normal) { return 0.72 + 0.34 * dot(normal, vec3(-0.45, -0.35, 0.82)); }
const vec4 NOWHERE = vec4(2.0, 2.0, 2.0, 1.0);
`;

/** @type {(hex: string) => number[]} */
const shaderColour = (hex) => channels(hex).map((value) => value / 255);

/** A pair of shaders. Every attribute and uniform is made of floats, or is a texture. */
class Program {
  /** @param {WebGL2RenderingContext} gl @param {string} vertexSource @param {string} fragmentSource */
  constructor(gl, vertexSource, fragmentSource) {
    const handle = gl.createProgram();
    const shaders = [[gl.VERTEX_SHADER, vertexSource], [gl.FRAGMENT_SHADER, fragmentSource]].map(([kind, source]) => {
      const shader = gl.createShader(kind);
      gl.shaderSource(shader, SHADER_PRELUDE + source);
      gl.compileShader(shader);
      gl.attachShader(handle, shader);
      return shader;
    });
    gl.linkProgram(handle);
    if (!gl.getProgramParameter(handle, gl.LINK_STATUS)) {
      throw new Error([...shaders.map((shader) => gl.getShaderInfoLog(shader)), gl.getProgramInfoLog(handle)].join(""));
    }
    Object.assign(this, { gl, handle, locations: {} });
  }

  /**
   * @param {Record<string, number>} layout Each attribute's count of floats, in the order interleaved.
   * @returns {{array: WebGLVertexArrayObject, count: number, fill: (floats: Float32Array) => object}}
   */
  mesh(layout) {
    const { gl } = this;
    const [array, buffer] = [gl.createVertexArray(), gl.createBuffer()];
    const stride = Object.values(layout).reduce((sum, size) => sum + size);
    gl.bindVertexArray(array);
    gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
    let offset = 0;
    for (const [name, size] of Object.entries(layout)) {
      const location = gl.getAttribLocation(this.handle, name);
      gl.enableVertexAttribArray(location);
      gl.vertexAttribPointer(location, size, gl.FLOAT, false, 4 * stride, 4 * offset);
      offset += size;
    }
    return {
      array,
      count: 0,
      fill(floats) {
        gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
        gl.bufferData(gl.ARRAY_BUFFER, floats, gl.STATIC_DRAW);
        return Object.assign(this, { count: floats.length / stride });
      },
    };
  }

  /** @type {(mesh: {array: WebGLVertexArrayObject}, uniforms: Record<string, number | number[]>) => void} */
  use(mesh, uniforms) {
    const { gl } = this;
    gl.useProgram(this.handle);
    gl.bindVertexArray(mesh.array);
    for (const [name, value] of Object.entries(uniforms)) {
      const location = (this.locations[name] ??= gl.getUniformLocation(this.handle, name));
      if (value.length === 9) gl.uniformMatrix3fv(location, false, value);
      else if (value.length) gl[`uniform${value.length}fv`](location, value);
      else gl.uniform1f(location, value);
    }
  }
}
