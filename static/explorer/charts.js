// The three charts: ΔSSS in time, its distribution, and ΔSSS by a field. Each also fills a table of its numbers.

const CHART_HEIGHT = 230;
const NARROWEST_CHART = 200;
const CHART_MARGIN = { left: 64, right: 14, top: 10, bottom: 42 };
const PIXELS_PER_TICK = 80;
const HISTOGRAM_REACH_IN_IQRS = 5; // A plume further from the quartiles would squeeze the rest into a few bars.
const BAND_NOTE = "The line is the median, and the band holds the middle half of the pairs.";

/** Draws ΔSSS by month, or by day if the chosen pairs span no more than a report's daily series may. */
function drawSeries(times, rows, delta) {
  const { days, firstDay, dayCount } = daysOf(times, rows);
  const period = dayCount - 1 <= PAIRS.maxDailyRecordDays ? byDay(firstDay) : byMonth(firstDay);
  const keyOfDay = Int16Array.from({ length: dayCount }, (_, day) => period.keyOf(day));
  const keys = new Int16Array(days.length);
  for (let i = 0; i < days.length; i++) keys[i] = keyOfDay[days[i] - firstDay];
  const groups = quartilesByGroup(delta, keys, keyOfDay.at(-1) + 1);

  const { label, step, nameOf } = period;
  const xAxis = { label, low: groups[0].key - 0.5, high: groups.at(-1).key + 0.5, step, tickText: nameOf };
  drawQuartiles(document.getElementById("series"), xAxis, groups, { centreOf: (key) => key, nameOf, note: BAND_NOTE });
}

/** Groups whose keys are the days since `firstDay`. */
function byDay(firstDay) {
  return {
    label: "Day (UTC)",
    keyOf: (day) => day,
    nameOf: (key) => new Date((firstDay + key) * MILLISECONDS_PER_DAY).toISOString().slice(0, 10),
    step: (least) => roundStep(Math.max(1.5 * least, 1)), // A date is longer than other ticks' texts.
  };
}

/** Groups whose keys are the months since January of the year of `firstDay`. */
function byMonth(firstDay) {
  const dateOf = (day) => new Date((firstDay + day) * MILLISECONDS_PER_DAY);
  const firstYear = dateOf(0).getUTCFullYear();
  return {
    label: "Month",
    keyOf: (day) => 12 * (dateOf(day).getUTCFullYear() - firstYear) + dateOf(day).getUTCMonth(),
    nameOf: (key) => new Date(Date.UTC(firstYear, key)).toISOString().slice(0, 7),
    step: (least) => [1, 2, 3, 6, 12].find((step) => step >= least) ?? 12 * roundStep(least / 12),
  };
}

function drawByField(field, values, rows, delta) {
  const figure = document.getElementById("by-field");
  const some = someValues(values, rows);
  if (some.length === 0) return clearChart(figure, "None of these pairs has a value of this field.");

  const [low, high] = usualRange(some);
  const isWhole = field.quantity === "calendar" || field.quantity === "flag";
  const binCount = (high - low) / field.binWidth;
  const reportWidth = binCount >= 6 && binCount <= 80 ? field.binWidth : null;
  const ownWidth = roundStep((high - low) / 40 || Math.abs(low) / 10 || 1);
  const bins = binsOver(low, high, isWhole ? 1 : (reportWidth ?? ownWidth));
  const groups = quartilesByGroup(delta, binKeys(values, rows, bins), bins.count);
  const centreOf = (key) => (bins.first + key + (isWhole ? 0 : 0.5)) * bins.width;
  const nameOf = (key) => (isWhole ? `${centreOf(key)}` : binName(bins, key));

  const xAxis = {
    label: field.unit ? `${field.label} (${field.unit})` : field.label,
    low: centreOf(-0.5),
    high: centreOf(bins.count - 0.5),
    ...(isWhole && { step: (least) => roundStep(Math.max(least, 1)), tickText: String }),
  };
  const note = BAND_NOTE + leftOut(delta.length, groups, "with no value, or beyond the axis");
  drawQuartiles(figure, xAxis, groups, { centreOf, nameOf, note });
}

function drawHistogram(delta) {
  const figure = document.getElementById("histogram");
  const [low, high] = usualRange(delta);
  const [lower, upper] = [0.25, 0.75].map((share) => quantile(delta, share));
  const farthest = Math.max(-lower, upper) + (HISTOGRAM_REACH_IN_IQRS * (upper - lower) || Infinity);
  const limit = Math.max(Math.min(Math.max(-low, high), farthest), 0.1);
  const bins = binsOver(-limit, limit, roundStep(limit / 35));
  const groups = countsByBin(delta, bins);
  const edge = (key) => (bins.first + key) * bins.width;

  const xAxis = { label: "ΔSSS (PSS-78)", low: edge(0), high: edge(bins.count) };
  const tallest = Math.max(...groups.map((group) => group.count));
  const yAxis = { label: "Pairs", low: 0, high: 1.05 * tallest, step: (least) => roundStep(Math.max(least, 1)) };
  const { svg, x, y } = drawAxes(figure, xAxis, yAxis);
  for (const { key, count } of groups) {
    const bar = { x: x(edge(key)), y: y(count), width: x(edge(1)) - x(edge(0)), height: y(0) - y(count) };
    svg.append(svgElement("rect", { class: "column", ...bar }, tooltip(binName(bins, key), count)));
  }
  svg.append(svgElement("path", { class: "zero", d: `M${x(0)} ${y(0)}V${y(yAxis.high)}` }));
  const note = `Each bar is ${bins.width} wide.${leftOut(delta.length, groups, "beyond the axis")}`;
  const rows = groups.map(({ key, count }) => [binName(bins, key), formatCount(count)]);
  describeChart(figure, note, [xAxis.label, "Nb"], rows);
}

function clearChart(figure, note = "") {
  figure.querySelector("svg").replaceChildren();
  describeChart(figure, note, [], []);
}

/** The least of 1, 2 and 5 times a power of ten that reaches a value. */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return rounded(power * [1, 2, 5, 10].find((factor) => factor * power >= least));
}

/** The bins of a width that cover a range. */
function binsOver(low, high, width) {
  const first = binNumber(low, width);
  return { first, count: binNumber(high, width) - first + 1, width };
}

function binName({ first, width }, key) {
  return `${formatTick((first + key) * width)} to ${formatTick((first + key + 1) * width)}`;
}

/** A sentence that counts the pairs that are in no group, if there are any. */
function leftOut(total, groups, reason) {
  const count = groups.reduce((rest, group) => rest - group.count, total);
  return count ? ` Not shown: ${formatCount(count, "pair")}${IS_SAMPLE ? " of the sample" : ""} ${reason}.` : "";
}

function tooltip(name, count, more = "") {
  return svgElement("title", {}, `${name}: ${formatCount(count, "pair")}${more}${IS_SAMPLE ? ", in the sample" : ""}`);
}

/** Draws the median of each group over its interquartile band. A group with no pair leaves a gap. */
function drawQuartiles(figure, xAxis, groups, { centreOf, nameOf, note }) {
  const low = Math.min(...groups.map((group) => group.low), -0.05);
  const high = Math.max(...groups.map((group) => group.high), 0.05);
  const padding = 0.06 * (high - low);
  const { svg, x, y } = drawAxes(figure, xAxis, { label: "ΔSSS (PSS-78)", low: low - padding, high: high + padding });

  let band = "", line = "";
  groups.forEach((group, i) => {
    const left = x(centreOf(group.key - 0.5));
    const right = x(centreOf(group.key + 0.5));
    band += `M${left} ${y(group.low)}H${right}V${y(group.high)}H${left}z`;
    const isJoined = groups[i - 1]?.key === group.key - 1;
    line += `${isJoined ? "L" : "M"}${x(centreOf(group.key))} ${y(group.median)}`;
  });
  svg.append(
    svgElement("path", { class: "band", d: band }),
    svgElement("path", { class: "zero", d: `M${x(xAxis.low)} ${y(0)}H${x(xAxis.high)}` }),
    svgElement("path", { class: "line", d: line }),
  );
  for (const { key, count, median } of groups) {
    const dot = { class: "dot", cx: x(centreOf(key)), cy: y(median), r: groups.length > 80 ? 1.5 : 2.5 };
    svg.append(svgElement("circle", dot, tooltip(nameOf(key), count, `, median ${formatNumber(median, 2)}`)));
  }

  const rows = groups.map(({ key, count, low, median, high }) => {
    return [nameOf(key), formatCount(count), ...[low, median, high].map((value) => formatNumber(value, 2))];
  });
  describeChart(figure, note, [xAxis.label, "Nb", "First quartile", "Median", "Third quartile"], rows);
}

/** Empties a chart and draws its axes. Returns it with the functions that turn values into pixels. */
function drawAxes(figure, xAxis, yAxis) {
  const svg = figure.querySelector("svg");
  const { left, top } = CHART_MARGIN;
  const width = Math.max(figure.clientWidth, NARROWEST_CHART);
  const right = width - CHART_MARGIN.right;
  const bottom = CHART_HEIGHT - CHART_MARGIN.bottom;
  const x = (value) => left + ((value - xAxis.low) / (xAxis.high - xAxis.low)) * (right - left);
  const y = (value) => bottom - ((value - yAxis.low) / (yAxis.high - yAxis.low)) * (bottom - top);

  svg.setAttribute("viewBox", `0 0 ${width} ${CHART_HEIGHT}`);
  svg.replaceChildren(
    svgElement("text", { x: (left + right) / 2, y: CHART_HEIGHT - 5 }, xAxis.label),
    svgElement("text", { transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)` }, yAxis.label),
  );
  for (const { value, text } of ticks(xAxis, (right - left) / PIXELS_PER_TICK + 1)) {
    svg.append(svgElement("path", { class: "grid", d: `M${x(value)} ${top}V${bottom + 4}` }));
    svg.append(svgElement("text", { x: x(value), y: bottom + 18 }, text));
  }
  for (const { value, text } of ticks(yAxis, 6)) {
    svg.append(svgElement("path", { class: "grid", d: `M${left} ${y(value)}H${right}` }));
    svg.append(svgElement("text", { class: "y", x: left - 5, y: y(value) + 4 }, text));
  }
  return { svg, x, y };
}

/** No more than `most` round values along an axis, with their text. */
function ticks({ low, high, step = roundStep, tickText = formatTick }, most) {
  const width = step((high - low) / most);
  const found = [];
  for (let k = Math.ceil(low / width); k * width <= high; k++) {
    found.push({ value: k * width, text: tickText(k * width) });
  }
  return found;
}

/** Writes the note under a chart, and the table of its numbers. */
function describeChart(figure, note, header, rows) {
  figure.querySelector(".footnote").textContent = note;
  figure.querySelector("details").hidden = rows.length === 0;
  const row = (tag, cells) => element("tr", ...cells.map((cell) => element(tag, cell)));
  figure.querySelector("thead").replaceChildren(row("th", header));
  figure.querySelector("tbody").replaceChildren(...rows.map((cells) => row("td", cells)));
}
