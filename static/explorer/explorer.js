// Keeps the page in step with its address: chooses the pairs, and shows their statistics, map and charts.

const results = document.getElementById("results");
const ALWAYS_NEEDED = ["sss_satellite", "sss_insitu", "lon", "lat", "time"];
let shownRows = new Uint32Array();
let latestUpdate = 0;

async function update() {
  const thisUpdate = ++latestUpdate;
  const choices = readChoices();
  results.ariaBusy = "true";
  showChoices(choices);
  try {
    checkAddress();
    if (!bySelect.value) throw new Error(`ΔSSS cannot be shown by “${choices.by}”.`);
    const [rows, columns] = await Promise.all([chooseRows(choices), loadFields([...ALWAYS_NEEDED, choices.by])]);
    const unknown = await unknownPlatforms(choices.where);
    if (thisUpdate !== latestUpdate) return; // The visitor chose again while these columns were loading.
    warnOfPlatforms(unknown);
    showSubset(choices, rows, columns);
  } catch (fault) {
    if (thisUpdate !== latestUpdate) return;
    showFault(fault);
  }
  results.ariaBusy = "false";
}

function showSubset(choices, rows, columns) {
  const { sss_satellite: satellite, sss_insitu: insitu } = columns;
  const delta = differences(satellite, insitu, rows);
  shownRows = rows;
  const hasPairs = rows.length > 0;
  showSections({ fault: false, statistics: true, map: true, charts: hasPairs, "take-away": hasPairs || IS_SAMPLE });

  const total = formatCount(PAIRS.size, "pair") + (IS_SAMPLE ? " in the sample" : "");
  document.getElementById("status").textContent = `${hasPairs ? formatCount(rows.length) : "None"} of ${total}`;
  const summary = summarise(satellite, insitu, rows, delta);
  for (const cell of document.querySelectorAll("[data-statistic]")) {
    cell.dataset.value = summary[cell.dataset.statistic];
    cell.textContent = formatNumber(summary[cell.dataset.statistic], Number(cell.dataset.decimals));
  }
  showCommand(choices);
  drawMap(choices, columns, rows, delta);
  if (!hasPairs) return;
  drawSeries(columns.time, rows, delta);
  drawHistogram(delta);
  drawByField(FIELDS.get(choices.by), columns[choices.by], rows, delta);
}

function warnOfPlatforms(ids) {
  showSections({ warning: ids.length > 0 });
  const [noun, it] = ids.length === 1 ? ["platform", "it"] : ["platforms", "them"];
  const names = ids.map((id) => `“${id}”`).join(", ");
  document.getElementById("warning").textContent =
    `A filter names the ${noun} ${names}, but no pair ${IS_SAMPLE ? "of the sample" : "on this page"} comes from ${it}. ` +
    "Check the spelling against a report’s tables/platforms.csv.";
}

/** Says what is wrong, and takes away the numbers of the earlier subset. */
function showFault(fault) {
  showSections({ fault: true, warning: false, statistics: false, map: false, charts: false, "take-away": false });
  for (const cell of document.querySelectorAll("[data-statistic]")) delete cell.dataset.value;
  document.getElementById("status").textContent = "No pairs are shown";
  const restart = element("a", "Start again");
  restart.href = "index.html";
  document.getElementById("fault").replaceChildren(`${fault.message} `, restart);
}

function showSections(isShownById) {
  for (const [id, isShown] of Object.entries(isShownById)) document.getElementById(id).hidden = !isShown;
}

async function onCsvClick() {
  const progress = document.getElementById("csv-progress");
  if (progress.ariaBusy === "true") return;
  progress.ariaBusy = "true";
  progress.textContent = "Loading the columns…";
  try {
    await downloadCsv(shownRows, (share) => (progress.textContent = `Writing the file: ${Math.floor(100 * share)} %`));
    progress.textContent = "";
  } catch (fault) {
    progress.textContent = fault.message;
  }
  progress.ariaBusy = "false";
}

function start() {
  document.getElementById("explorer").hidden = false;
  startFilters();
  startMap();
  document.getElementById("csv").addEventListener("click", onCsvClick);
  document.querySelector(".skip")?.addEventListener("click", (event) => {
    event.preventDefault(); // Following the link would replace the choices in the address.
    document.getElementById("main").focus();
  });
  addEventListener("hashchange", update);

  let width = innerWidth;
  addEventListener("resize", () => {
    if (innerWidth !== width) update(); // The height alone changes whenever a phone's keyboard opens.
    width = innerWidth;
  });
  update().then(loadAhead);
}

start();
