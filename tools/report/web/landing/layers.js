/** As in `data.rs`: lower codes are reasons, and the rest are scores in hundredths. */
const FIRST_SITE_CODE = 128;

/** The cells' verdicts or the information gain, with the legend and the switches that choose what shows. */
class CellLayers {
  /** @param {Landing} landing @param {() => void} repaint */
  constructor({ cells, information }, repaint) {
    Object.assign(this, { cells, information, repaint });
    this.items = new Map([...document.querySelectorAll("[data-code]")].map((item) => [item.dataset.code, item]));
    // Scores often lie close together, so the ramp spans only those that occur.
    const siteCodes = cells.codes.filter((code) => code >= FIRST_SITE_CODE);
    this.siteCodeRange = extent(siteCodes);
    this.mountLegend(siteCodes.length > 0);
    this.mountInformationSwitch();
    this.colourCells();
  }

  /** @param {boolean} hasSites */
  mountLegend(hasSites) {
    for (const [code, item] of this.items) {
      item.style.setProperty("--swatch", code === "site" ? SCORE_RAMP[1] : reasonColour(Number(code)));
      item.onchange = () => this.colourCells();
    }
    if (hasSites) {
      const ramp = this.items.get("site").firstChild.appendChild(document.createElement("div"));
      fillRamp(ramp, SCORE_RAMP, this.siteCodeRange.map((code) => (code - FIRST_SITE_CODE) / 100));
    }
    for (const button of document.querySelectorAll("[data-show]")) {
      button.hidden = !this.items.size;
      button.onclick = () => {
        for (const item of this.items.values()) item.querySelector("input").checked = button.dataset.show === "all";
        this.colourCells();
      };
    }
  }

  mountInformationSwitch() {
    const [label, key, verdicts] = ["information-switch", "information", "verdicts"].map((id) => document.getElementById(id));
    label.hidden = !this.information;
    this.information?.colour((code) => rampChannels(GAIN_RAMP, code / 100));
    fillRamp(key.querySelector(".ramp"), GAIN_RAMP, [0, 1]);
    label.onchange = () => {
      this.showsInformation = Boolean(this.information) && label.control.checked;
      [key.hidden, verdicts.hidden] = [!this.showsInformation, this.showsInformation];
      this.repaint();
    };
    label.onchange();
  }

  /** @type {(code: number) => HTMLElement | undefined} */
  itemOf(code) {
    return this.items.get(code >= FIRST_SITE_CODE ? "site" : String(code));
  }

  colourCells() {
    const [worst, best] = this.siteCodeRange;
    this.cells.colour((code) => {
      if (!this.itemOf(code)?.querySelector("input").checked) return null;
      if (code < FIRST_SITE_CODE) return channels(reasonColour(code));
      return rampChannels(SCORE_RAMP, best > worst ? (code - worst) / (best - worst) : 0.5);
    });
    this.repaint();
  }

  /** @type {(context: CanvasRenderingContext2D, to: Projection) => void} */
  draw(context, to) {
    const { image, xRangeM, yRangeM } = this.showsInformation ? this.information : this.cells;
    context.globalAlpha = CELL_OPACITY;
    drawRaster(context, to, image, xRangeM, yRangeM);
    context.globalAlpha = 1;
  }

  /**
   * What is known of a place, and the centre of its cell if it has one.
   * @type {(placeM: number[]) => {centreM: number[], lines: string[]}}
   */
  describe(placeM) {
    const cell = this.cells.cellAt(...placeM);
    const gain = this.showsInformation ? this.information.cellAt(...placeM) : null;
    const lines = ["Not judged"];
    if (cell?.code >= FIRST_SITE_CODE) lines[0] = `Accepted, score ${((cell.code - FIRST_SITE_CODE) / 100).toFixed(2)}`;
    else if (cell) lines[0] = `Refused: ${this.itemOf(cell.code).querySelector("b").textContent}`;
    if (gain) lines.push(`A look is worth ${(gain.code / 100).toFixed(2)}`);
    return { centreM: (cell ?? gain)?.centreM ?? placeM, lines };
  }
}
