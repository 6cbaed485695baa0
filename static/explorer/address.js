// The visitor's choices live in the page's address alone, so that it can be shared and Back undoes a change:
// #from=2017-01-01&to=2017-12-31&where=wind<4&where=rain=0&region=NPO&by=wind

const NO_CHOICES = {
  from: "",
  to: "",
  where: [],
  region: PAIRS.defaultRegion,
  by: FIELDS.has("sst_insitu") ? "sst_insitu" : "sss_insitu",
};

function readChoices() {
  const address = new URLSearchParams(location.hash.slice(1));
  const choices = { where: [...new Set(address.getAll("where"))].filter(Boolean) };
  for (const key of ["from", "to", "region", "by"]) choices[key] = address.getAll(key).at(-1) || NO_CHOICES[key];
  return choices;
}

/** Throws if the address has a key that means nothing here, since numbers that ignored it would mislead. */
function checkAddress() {
  const keys = Object.keys(NO_CHOICES);
  for (const key of new URLSearchParams(location.hash.slice(1)).keys()) {
    if (!keys.includes(key)) throw new Error(`The address has “${key}”, which is none of ${keys.join(", ")}.`);
  }
}

/** Changes some of the choices. The page follows the address. */
function choose(changes) {
  const choices = { ...readChoices(), ...changes };
  const parts = [];
  for (const [key, byDefault] of Object.entries(NO_CHOICES)) {
    const values = [choices[key]].flat().filter((value) => value !== byDefault);
    parts.push(...values.map((value) => `${key}=${encodeURIComponent(value)}`));
  }
  location.hash = parts.join("&") || `region=${choices.region}`; // An empty one would scroll to the top.
}

/** The ends of the range that some tests give a field, as text. An end that is not set is empty. */
function rangeOf(where, name) {
  const tests = where.map(splitTest).filter((test) => test?.name === name);
  return [">=", "<="].map((sign) => tests.findLast((test) => test.sign === sign)?.value ?? "");
}

/** The same tests, with another range for a field. */
function withRange(where, name, low, high) {
  const tests = where.filter((text) => {
    const test = splitTest(text);
    return test?.name !== name || (test.sign !== ">=" && test.sign !== "<=");
  });
  if (low !== "") tests.push(`${name} >= ${low}`);
  if (high !== "") tests.push(`${name} <= ${high}`);
  return tests;
}

/** The sides of the chosen box, as text. A side that is not set is empty. */
function boxOf({ where, region }) {
  const [west, east] = rangeOf(where, "lon");
  const [south, north] = rangeOf(where, "lat");
  const across = acrossDateLine(region);
  return across ? { west: `${across.west}`, east: `${across.east}`, south, north } : { west, east, south, north };
}

/** Chooses a box. One across the date line is widened to whole degrees, and takes the place of the region. */
function chooseBox({ west, east, south, north }) {
  let { where, region } = readChoices();
  if (acrossDateLine(region)) region = NO_CHOICES.region;
  if (west !== "" && east !== "" && Number(west) > Number(east)) {
    if (Math.floor(west) > Math.ceil(east)) region = `${Math.floor(west)}..${Math.ceil(east)}`;
    west = east = "";
  }
  where = withRange(where, "lon", west, east);
  where = withRange(where, "lat", south, north);
  choose({ where, region });
}
