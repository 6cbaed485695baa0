// Numbers in the words and signs of the reports, and elements that hold text as text.

const PLAIN_NUMBERS = new Intl.NumberFormat("en", { maximumSignificantDigits: 12, signDisplay: "negative" });
const FIXED_NUMBERS = [0, 1, 2, 3].map((decimals) => {
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return new Intl.NumberFormat("en", { ...digits, roundingMode: "halfEven", signDisplay: "negative" });
});

function formatCount(count, noun) {
  const digits = PLAIN_NUMBERS.format(count);
  return noun ? `${digits} ${noun}${count === 1 ? "" : "s"}` : digits;
}

/** A number with a typographic minus, no sign on a zero, and a dash for NaN. */
function formatNumber(value, decimals) {
  if (Number.isNaN(value)) return "–";
  const allDigits = value.toFixed(20); // Python rounds the exact value, not its shortest spelling.
  return FIXED_NUMBERS[decimals].format(allDigits).replace("-", "−");
}

/** A multiple of a round step, without the error of its arithmetic: 3 × 0.1 gives 0.3. */
function rounded(value) {
  return Number(value.toPrecision(12));
}

function formatTick(value) {
  const isLong = Math.abs(value) >= 1e7 || (value !== 0 && Math.abs(value) < 1e-4);
  return (isLong ? rounded(value).toExponential() : PLAIN_NUMBERS.format(value)).replaceAll("-", "−");
}

function formatLatitude(lat) {
  return `${rounded(Math.abs(lat))}°${lat > 0 ? "N" : lat < 0 ? "S" : ""}`;
}

function formatLongitude(lon) {
  const wrapped = wrapLongitude(lon);
  return `${rounded(Math.abs(wrapped))}°${wrapped % 180 === 0 ? "" : wrapped > 0 ? "E" : "W"}`;
}

/** The same longitude, from −180° up to 180°. */
function wrapLongitude(lon) {
  return lon - 360 * Math.floor((lon + 180) / 360);
}

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function svgElement(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}
