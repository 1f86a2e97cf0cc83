// Works the 3D view as a user would, and describes the picture after each step.

const orbitHost = document.querySelector("#orbit .view");

/** Each is told by its hue, which the lighting leaves alone. */
const HUES = {
  ground: (r, g, b) => r > g && g > b && r - b < 30 && r - b > 10,
  mappedGround: (r, g, b) => b > g && g > r + 25 && r > 140 && b - g < 25,
  cells: (r, g, b) => b > r + 30 && r > g + 20,
  track: (r, g, b) => Math.abs(r - 0x13) + Math.abs(g - 0x48) + Math.abs(b - 0xa8) < 12,
  plan: (r, g, b) => Math.abs(r - 0xe8) + Math.abs(g - 0x71) + Math.abs(b - 0x0a) < 12,
  sites: (r, g, b) => g > r + 110 && g > b + 85,
};

/** A hash of the picture, its count of pixels of each hue, and whether the view says that it follows. */
function look() {
  runFrames();
  const canvas = orbitHost.querySelector("canvas");
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const seen = { hash: new Int32Array(data.buffer).reduce((hash, word) => (Math.imul(hash, 31) + (word ^ (word >>> 16))) | 0) };
  for (const [name, matches] of Object.entries(HUES)) {
    let count = 0;
    for (let i = 0; i < data.length; i += 4) count += data[i + 3] === 255 && matches(data[i], data[i + 1], data[i + 2]);
    seen[name] = count;
  }
  // The vehicle's arrow is in ink.
  const middle = 4 * ((canvas.height >> 1) * canvas.width + (canvas.width >> 1));
  seen.vehicleInMiddle = data[middle + 3] > 0 && data[middle] + data[middle + 1] + data[middle + 2] < 200;
  seen.follows = document.querySelector(".follow").getAttribute("aria-pressed") === "true";
  return seen;
}

/** Each stroke is one pointer's start and end across the view, and all are down at once. */
function drag(strokesPx, options) {
  for (const [type, end] of [["pointerdown", 0], ["pointermove", 1], ["pointerup", 1]]) {
    strokesPx.forEach((strokePx, pointerId) => {
      orbitHost.dispatchEvent(new PointerEvent(type, { pointerId, clientX: strokePx[end], clientY: 100, ...options }));
    });
  }
}

function press(key, options) {
  orbitHost.dispatchEvent(new KeyboardEvent("keydown", { key, ...options }));
}

function slideTo(timeS) {
  Object.assign(document.querySelector("#timeline input"), { value: timeS }).dispatchEvent(new Event("input"));
}

function probeOrbit() {
  const after = (act) => {
    act();
    return look();
  };
  const moves = {
    drag: () => drag([[100, 180]]),
    rightDrag: () => drag([[100, 180]], { button: 2 }),
    wheel: () => orbitHost.dispatchEvent(new WheelEvent("wheel", { deltaY: 150 })),
    pinch: () => drag([[200, 170], [300, 330]], { pointerType: "touch" }),
    arrow: () => press("ArrowLeft"),
    shiftArrow: () => press("ArrowLeft", { shiftKey: true }),
  };
  const found = { end: look(), moved: {} };
  for (const [name, move] of Object.entries(moves)) {
    found.moved[name] = after(move);
    press("r");
  }
  found.reset = look();
  found.early = after(() => slideTo(5));
  found.following = after(() => press("f"));
  found.followingLater = after(() => slideTo(15));
  found.mapHidden = after(() => document.getElementById("show-map").click());
  return found;
}

function probeWithoutWebGl() {
  slideTo(5);
  runFrames();
  const isPainted = (canvas) => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean);
  return {
    card: document.getElementById("orbit").innerText,
    painted: ["plan", "side", "speed"].map((id) => isPainted(document.querySelector(`#${id} canvas`))),
    time: document.querySelector("#timeline output").textContent,
  };
}
