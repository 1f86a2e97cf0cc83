/** The chosen site: the table's rows, and `#site=` in the URL. */
class SiteChoice {
  constructor() {
    this.rows = [...document.querySelectorAll("[data-site]")];
    this.listeners = [];
    this.rows.forEach((row, index) => {
      row.onclick = () => this.choose(index);
      row.onkeydown = (event) => {
        const step = { Enter: 0, " ": 0, ArrowUp: -1, ArrowDown: 1 }[event.key];
        if (step === undefined) return;
        event.preventDefault();
        this.choose(index + step);
        this.rows[this.index].focus();
      };
    });
    const followUrl = () => this.choose(Number(new URLSearchParams(location.hash.slice(1)).get("site")) - 1);
    addEventListener("hashchange", followUrl);
    this.choose(0);
    followUrl();
  }

  /** @param {number} index Ignored if there is no such site. */
  choose(index) {
    if (!this.rows[index]) return;
    this.index = index;
    this.rows.forEach((row, i) => row.setAttribute("aria-current", i === index));
    for (const listener of this.listeners) listener();
  }
}
