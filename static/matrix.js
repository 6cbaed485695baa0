// Shows and colours the matrix of reports by the chosen statistic. It ranks nothing, since the samples differ. Needs sort.js.
{
  const table = document.getElementById("matrix");
  const select = document.querySelector("#controls select");
  const legend = document.getElementById("legend");

  // By where a statistic's best value lies: the class of its scale in matrix.css, and the texts of its legend.
  const SCALES = {
    low: { name: "spread", steps: ["≤ 0.1", "0.2", "0.5", "1", "≥ 2"] },
    zero: { name: "offset", steps: ["≤ −0.5 fresher", "−0.2", "0", "0.2", "≥ 0.5 saltier"] },
    high: { name: "correlation", steps: ["0", "0.25", "0.5", "0.75", "1"] },
    none: { name: "pairs", steps: ["≤ 100", "1,000", "10,000", "100,000", "≥ 1,000,000"] },
  };

  /** Writes a statistic in the cells, and returns those that have a value on enough pairs and are no baseline's. */
  function write(statistic) {
    const position = table.dataset.statistics.split(" ").indexOf(statistic);
    return [...table.querySelectorAll("td[data-values]")].flatMap((cell) => {
      const text = cell.dataset.values.split(" ")[position];
      cell.firstChild.firstChild.data = `${text} `;
      cell.querySelector("small").hidden = statistic === "Nb";
      cell.classList.remove("negative", ...Object.values(SCALES).map(({ name }) => name));
      return cell.matches(".few, .baselines td") || isNaN(numberIn(text)) ? [] : [{ cell, value: numberIn(text) }];
    });
  }

  function colour(element, value, scale) {
    element.classList.add(scale.name);
    element.classList.toggle("negative", value < 0);
    element.style.setProperty("--value", value);
  }

  function paint(entries, scale) {
    for (const { cell, value } of entries) colour(cell, value, scale);
    const swatches = scale.steps.map((text) => {
      const swatch = Object.assign(document.createElement("span"), { textContent: text });
      colour(swatch, numberIn(text.replace(/^[≤≥]/, "")), scale);
      return swatch;
    });
    legend.replaceChildren(...swatches);
    legend.className = "swatches";
    legend.hidden = !entries.length;
  }

  function update() {
    const { name, best } = select.selectedOptions[0].dataset;
    document.getElementById("shown").textContent = name;
    paint(write(select.value), SCALES[best]);
    const sorted = table.querySelector("th[aria-sort]");
    if (sorted) sortBy(sorted, sorted.ariaSort);
  }

  document.getElementById("controls").hidden = false;
  select.addEventListener("change", update);
  addEventListener("pageshow", update); // by then the browser has restored the choice of an earlier visit
  update();
}
