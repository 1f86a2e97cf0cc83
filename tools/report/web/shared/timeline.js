/** The chosen time: the slider, playback, `#t=` in the URL, and elements that jump to their `data-time-s`. */
class Timeline {
  /** @param {Range} recordedS The times that the data covers. */
  constructor(recordedS) {
    const bar = document.getElementById("timeline");
    [this.button, this.rate, this.slider, this.label] = bar.children;
    this.jumps = [...document.querySelectorAll("[data-time-s]")]
      .map((element) => ({ element, timeS: Number(element.dataset.timeS) }))
      .filter((jump) => Number.isFinite(jump.timeS));
    this.rangeS = extent(recordedS, this.jumps.map((jump) => jump.timeS));
    [this.slider.min, this.slider.max] = this.rangeS;
    this.timeS = this.rangeS[1];
    this.listeners = [];
    this.frame = null;

    this.slider.oninput = () => this.jump(this.slider.valueAsNumber);
    this.button.onclick = () => (this.frame === null ? this.play() : this.pause());
    for (const { element, timeS } of this.jumps) {
      element.onclick = () => this.jump(timeS);
      element.onkeydown = (event) => {
        if (event.key === "Enter") this.jump(timeS);
      };
    }
    const followUrl = () => this.jump(parseFloat(new URLSearchParams(location.hash.slice(1)).get("t")));
    addEventListener("hashchange", followUrl);
    followUrl();
  }

  /** @param {(timeS: number) => void} listener Called now and at every change. */
  follow(listener) {
    this.listeners.push(listener);
    listener(this.timeS);
  }

  /** @param {number} timeS */
  jump(timeS) {
    this.pause();
    this.show(timeS);
  }

  /** @param {number} timeS Left as it was if not finite. */
  show(timeS) {
    if (Number.isFinite(timeS)) this.timeS = clamp(timeS, ...this.rangeS);
    this.slider.value = this.timeS;
    this.label.textContent = `${this.timeS.toFixed(1)} / ${this.rangeS[1].toFixed(1)} s`;
    for (const jump of this.jumps) jump.element.classList.toggle("future", jump.timeS > this.timeS);
    for (const listener of this.listeners) listener(this.timeS);
  }

  play() {
    if (this.timeS >= this.rangeS[1]) this.show(this.rangeS[0]);
    this.button.textContent = "Pause";
    let lastMs = null;
    const advance = (nowMs) => {
      this.show(this.timeS + ((nowMs - (lastMs ?? nowMs)) / 1000) * Number(this.rate.value));
      lastMs = nowMs;
      if (this.timeS < this.rangeS[1]) this.frame = requestAnimationFrame(advance);
      else this.pause();
    };
    this.frame = requestAnimationFrame(advance);
  }

  pause() {
    cancelAnimationFrame(this.frame);
    this.frame = null;
    this.button.textContent = "Play";
  }
}
