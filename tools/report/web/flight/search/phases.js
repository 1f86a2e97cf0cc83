const PHASE_COLOURS = ["#d5e3f7", "#fbe3c2", "#d3eedb", "#ead9f5", "#f6efb8", "#cdeeee", "#f9d6de", "#e2ded5"];

/**
 * The phases as a strip under the time slider. Each jumps to its start.
 * @type {(search: Search, timeline: Timeline) => void}
 */
function mountPhases({ phaseTimesS, phaseLabels }, timeline) {
  const [firstS, lastS] = timeline.rangeS;
  if (!phaseLabels.length || firstS === lastS) return;
  const strip = document.getElementById("timeline").appendChild(document.createElement("div"));
  strip.className = "phases";
  const percent = (timeS) => (100 * (timeS - firstS)) / (lastS - firstS);
  // By label, so that a phase looks the same when it comes round again.
  const labels = [...new Set(phaseLabels)];
  const buttons = phaseLabels.map((label, i) => {
    const [fromS, untilS] = [phaseTimesS[i], phaseTimesS[i + 1] ?? lastS];
    const button = strip.appendChild(document.createElement("button"));
    Object.assign(button, { type: "button", textContent: label, title: `${label}, from ${withUnit(fromS, " s")}` });
    Object.assign(button.style, {
      left: `${percent(fromS)}%`,
      width: `${percent(untilS) - percent(fromS)}%`,
      background: PHASE_COLOURS[labels.indexOf(label) % PHASE_COLOURS.length],
    });
    button.onclick = () => timeline.jump(fromS);
    return button;
  });
  timeline.follow((timeS) => {
    const now = indexAt(phaseTimesS, timeS);
    buttons.forEach((button, i) => button.setAttribute("aria-current", i === now));
  });
}
