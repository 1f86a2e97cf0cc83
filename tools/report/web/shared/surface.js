/** A canvas that fills its host, drawn in CSS pixels and repainted at most once a frame. */
class Surface {
  /**
   * @param {HTMLElement} host
   * @param {(context: CanvasRenderingContext2D, widthPx: number, heightPx: number) => void} paint
   */
  constructor(host, paint) {
    this.host = host;
    this.paint = paint;
    this.canvas = host.appendChild(document.createElement("canvas"));
    this.pending = false;
    new ResizeObserver(() => this.repaintNow()).observe(host);
  }

  repaint() {
    if (this.pending) return;
    this.pending = true;
    requestAnimationFrame(() => {
      this.pending = false;
      this.repaintNow();
    });
  }

  repaintNow() {
    const { clientWidth: widthPx, clientHeight: heightPx } = this.host;
    if (!widthPx || !heightPx) return;
    // Setting the size also clears the canvas and its state.
    this.canvas.width = Math.round(widthPx * devicePixelRatio);
    this.canvas.height = Math.round(heightPx * devicePixelRatio);
    const context = this.canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    context.font = "11px system-ui, sans-serif";
    context.lineJoin = "round";
    this.paint(context, widthPx, heightPx);
  }
}
