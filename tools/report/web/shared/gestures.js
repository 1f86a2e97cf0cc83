const CLICK_SLOP_PX = 4;
const BUTTON_ZOOM = 1.6;

/** @type {(event: WheelEvent) => number} */
function wheelZoom(event) {
  const scrollPx = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : event.deltaY * 30;
  return Math.exp(-clamp(scrollPx, -200, 200) / 400);
}

/**
 * Wires up dragging, the wheel and the card's zoom buttons.
 * @param {HTMLElement} card
 * @param {{pan: (dxPx: number, dyPx: number) => void, zoom: (factor: number, xPx: number, yPx: number) => void,
 *   fit: () => void, click?: (xPx: number, yPx: number) => void}} view
 */
function attachPanZoom(card, view) {
  const host = card.querySelector(".view");
  let drag = null;
  host.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || !event.isPrimary) return;
    host.setPointerCapture(event.pointerId);
    drag = { x: event.clientX, y: event.clientY, travelPx: 0 };
  });
  host.addEventListener("pointermove", (event) => {
    if (!drag || !event.isPrimary) return;
    const [dxPx, dyPx] = [event.clientX - drag.x, event.clientY - drag.y];
    drag = { x: event.clientX, y: event.clientY, travelPx: drag.travelPx + Math.hypot(dxPx, dyPx) };
    view.pan(dxPx, dyPx);
  });
  host.addEventListener("pointerup", (event) => {
    if (drag && drag.travelPx < CLICK_SLOP_PX) view.click?.(event.offsetX, event.offsetY);
  });
  host.addEventListener("lostpointercapture", () => (drag = null));
  const onWheel = (event) => {
    event.preventDefault();
    view.zoom(wheelZoom(event), event.offsetX, event.offsetY);
  };
  host.addEventListener("wheel", onWheel, { passive: false });

  const zoomOnCentre = (factor) => view.zoom(factor, host.clientWidth / 2, host.clientHeight / 2);
  card.querySelector("[data-zoom=in]").onclick = () => zoomOnCentre(BUTTON_ZOOM);
  card.querySelector("[data-zoom=out]").onclick = () => zoomOnCentre(1 / BUTTON_ZOOM);
  card.querySelector("[data-zoom=fit]").onclick = () => view.fit();
}
