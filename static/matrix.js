// Shows and colours the matrix of reports by the chosen statistic. It ranks nothing, since the samples differ. Needs sort.js.
// render/index.py puts COLOUR_SCALES before this text.
{
  const table = document.getElementById("matrix");
  const select = document.querySelector("#controls select");
  const legend = document.getElementById("legend");

  /** Writes a statistic in the cells, and returns those that have a value on enough pairs and are no baseline's. */
  function write(statistic) {
    const position = table.dataset.statistics.split(" ").indexOf(statistic);
    return [...table.querySelectorAll("td[data-values]")].flatMap((cell) => {
      const text = cell.dataset.values.split(" ")[position];
      cell.firstChild.firstChild.data = `${text} `;
      cell.querySelector("small").hidden = statistic === "Nb";
      cell.removeAttribute("style");
      return cell.matches(".few, .baselines td") || isNaN(numberIn(text)) ? [] : [{ cell, value: numberIn(text) }];
    });
  }

  function paint(entries, { starts, styles, bar }) {
    for (const { cell, value } of entries) cell.style.cssText = styles[starts.filter((start) => value >= start).length];
    legend.innerHTML = bar;
    legend.hidden = !entries.length;
  }

  function update() {
    const { name, best } = select.selectedOptions[0].dataset;
    document.getElementById("shown").textContent = name;
    paint(write(select.value), COLOUR_SCALES[best]);
    const sorted = table.querySelector("th[aria-sort]");
    if (sorted) sortBy(sorted, sorted.ariaSort);
  }

  document.getElementById("controls").hidden = false;
  select.addEventListener("change", update);
  addEventListener("pageshow", update); // by then the browser has restored the choice of an earlier visit
  update();
}
