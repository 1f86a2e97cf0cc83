const ORBIT_RAD_PER_PX = 0.006;
/** A key press counts as a drag this long. */
const KEY_STEP_PX = 24;
const KEY_ZOOM = 1.2;
const ARROW_STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/**
 * Wires up the mouse, touch, the keyboard and the card's buttons.
 * @type {(card: HTMLElement, view: OrbitView) => void}
 */
function attachOrbitControls(card, view) {
  const host = card.querySelector(".view");
  attachOrbitPointers(host, view);
  const onWheel = (event) => {
    event.preventDefault();
    view.zoom(wheelZoom(event));
  };
  host.addEventListener("wheel", onWheel, { passive: false });

  const zoomIn = () => view.zoom(KEY_ZOOM);
  const reset = () => view.reset();
  const keys = { "+": zoomIn, "=": zoomIn, "-": () => view.zoom(1 / KEY_ZOOM), r: reset, f: () => view.toggleFollow() };
  host.addEventListener("keydown", (event) => {
    const stepPx = ARROW_STEPS[event.key]?.map((step) => step * KEY_STEP_PX);
    const action = stepPx ? () => view[event.shiftKey ? "pan" : "orbit"](...stepPx) : keys[event.key.toLowerCase()];
    // With these the key is the browser's.
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });

  card.querySelector("[data-zoom=in]").onclick = () => view.zoom(BUTTON_ZOOM);
  card.querySelector("[data-zoom=out]").onclick = () => view.zoom(1 / BUTTON_ZOOM);
  card.querySelector("[data-zoom=fit]").onclick = reset;
  view.followButton.onclick = () => view.toggleFollow();
}

/**
 * One pointer orbits, or pans with Shift or another button. Two fingers pan and pinch.
 * @type {(host: HTMLElement, view: OrbitView) => void}
 */
function attachOrbitPointers(host, view) {
  const pointers = new Map();
  host.addEventListener("contextmenu", (event) => event.preventDefault());
  host.addEventListener("pointerdown", (event) => {
    host.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, { x: event.clientX, y: event.clientY, pans: event.button !== 0 });
  });
  host.addEventListener("pointermove", (event) => {
    const pointer = pointers.get(event.pointerId);
    if (!pointer) return;
    const other = [...pointers.values()].find((each) => each !== pointer);
    const gapPx = () => Math.max(Math.hypot(pointer.x - other.x, pointer.y - other.y), 1);
    const oldGapPx = other && gapPx();
    const [dxPx, dyPx] = [event.clientX - pointer.x, event.clientY - pointer.y];
    Object.assign(pointer, { x: event.clientX, y: event.clientY });
    if (other) {
      view.zoom(gapPx() / oldGapPx);
      // No pinch is quite still, and a pan would stop the following.
      if (!view.follows) view.pan(dxPx / pointers.size, dyPx / pointers.size);
    } else if (pointer.pans || event.shiftKey) view.pan(dxPx, dyPx);
    else view.orbit(dxPx, dyPx);
  });
  for (const end of ["pointerup", "pointercancel", "lostpointercapture"]) {
    host.addEventListener(end, (event) => pointers.delete(event.pointerId));
  }
}
