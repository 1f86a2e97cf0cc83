// Runs before the page's own scripts, and notes whatever goes wrong.

const problems = [];
addEventListener("error", (event) => problems.push(event.message ?? `failed to load ${event.target.outerHTML}`), true);
addEventListener("unhandledrejection", (event) => problems.push(String(event.reason)));
addEventListener("securitypolicyviolation", (event) => problems.push(`asked for ${event.blockedURI}`));

// Frames run when the probe asks, so that no result depends on the machine's speed.
const dueFrames = [];
window.requestAnimationFrame = (callback) => dueFrames.push(callback);
const runFrames = () => dueFrames.splice(0).forEach((callback) => callback(0));

// Every view counts as in sight, wherever the page is scrolled to.
IntersectionObserver.prototype.observe = () => {};

// The browser refuses to capture a pointer that a script made up.
Element.prototype.setPointerCapture = () => {};

const glContexts = [];
const getContext = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind, ...options) {
  const context = getContext.call(this, kind, ...options);
  if (context && kind.startsWith("webgl")) glContexts.push(context);
  return context;
};

let probed = null;

/** Runs before the page has loaded, so that any request that it causes is refused by then. */
function runProbe(probe) {
  runFrames();
  probed = probe();
}

/** Called by `frames.html`. */
function findings() {
  const requests = performance.getEntriesByType("resource").map((entry) => `asked for ${entry.name}`);
  const glErrors = glContexts.map((gl) => gl.getError()).filter(Boolean).map((code) => `WebGL error ${code}`);
  const texts = [...document.querySelectorAll("title, h1, h2, .verdict, dt, dd, th, td, b, small, li span, .phases button")];
  return {
    problems: [...problems, ...requests, ...glErrors],
    found: probed,
    texts: texts.map((element) => element.textContent),
    images: document.images.length,
    scripts: document.scripts.length,
  };
}
