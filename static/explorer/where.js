// Reads the tests of --where, --from and --to, and keeps the pairs that pass them.
// A test means what it does in reportgen/where.py and reportgen/stats/conditions.py.

const TEST = /^\s*([\w-]+)\s*(<=|>=|!=|==|<|>|=)\s*([^<>=\s][^<>=]*?)\s*$/;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const NUMERIC_ID = /^-?(0|[1-9]\d*)(\.\d+)?(e\+\d+)?$/;
const MOMENT = /^(\d{4}-\d\d-\d\d)(?:[T ]((?:[01]\d|2[0-3]):\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/;
const ACROSS_DATE_LINE = /^(-?\d+)\.\.(-?\d+)$/;
const MILLISECONDS_PER_DAY = 86_400_000;

/** The three parts of a test such as "wind < 4", or null if it has another form. */
function splitTest(text) {
  const parts = TEST.exec(text);
  return parts && { name: parts[1], sign: parts[2], value: parts[3].replace(/^["']+|["']+$/g, "").trim() };
}

/** Reads a test as a limit: `{ source, sign, values }`, where `source` is the field whose column is tested. */
function parseTest(text) {
  const test = splitTest(text);
  if (!test) throw new Error(`“${text}” is no test. Write one field, one of < <= = != >= >, and one value.`);
  const field = FIELDS.get(test.name);
  if (!field) {
    const names = [...FIELDS.keys()].sort().join(", ");
    throw new Error(`These pairs have no field “${test.name}”. These can be tested: ${names}.`);
  }
  const sign = test.sign === "==" ? "=" : test.sign;
  if (field.quantity === "id") return { source: field, sign, values: codesOfId(test.value, sign) };
  if (field.quantity === "time") return { source: field, sign, values: [parseTime(test.value)] };
  return { source: field, sign, values: [parseNumber(test.value, field)] };
}

/** A limit in float32, as files store values, so that a stored 0.2 is on the limit 0.2. */
function parseNumber(text, field) {
  const number = Number(text);
  if (!NUMBER.test(text) || !Number.isFinite(number)) throw new Error(`${field.name} needs a number, not “${text}”.`);
  if (field.name === "month" && !(Number.isInteger(number) && number >= 1 && number <= 12)) {
    throw new Error(`Give a month from 1 to 12, not ${text}.`);
  }
  if (field.name === "lon" && Math.abs(number) > 180) {
    const cure = "To cross the date line, set a box whose west is greater than its east.";
    throw new Error(`Longitudes run from -180 to 180, so write ${text} as ${rounded(wrapLongitude(number))}. ${cure}`);
  }
  return Math.fround(Math.min(Math.max(number, -PAIRS.largestLimit), PAIRS.largestLimit));
}

/** The codes that an id may have. One such as "-5" may be stored as text or as a number; "007" is text alone. */
function codesOfId(text, sign) {
  if (!text || (sign !== "=" && sign !== "!=")) throw new Error("A platform is tested with = or !=, and its id.");
  const codes = PAIRS.platformLabels.filter(([, label]) => label === text).map(([code]) => code);
  return NUMERIC_ID.test(text) ? [...codes, Number(text)] : codes;
}

/** Milliseconds since 1970. A date means 00:00 UTC, and a moment is in UTC unless it states a zone. */
function parseTime(text) {
  const [, day, clock = "00:00", zone = "Z"] = MOMENT.exec(text.trim()) ?? [];
  const time = Date.parse(`${day}T${clock}${zone}`);
  const isRealDay = !Number.isNaN(time) && new Date(day).toISOString().startsWith(day); // 30 February is not.
  if (!isRealDay) throw new Error(`“${text}” is no date. Write it as 2016-04-30, or as 2016-04-30T12:00:00.`);
  return time;
}

/** The limits of a period whose first and last days are both included. Either may be empty, or a moment. */
function parsePeriod(from, to) {
  const source = FIELDS.get("time");
  const start = from ? parseTime(from) : -Infinity;
  let end = to ? parseTime(to) : Infinity;
  if (to && !to.includes(":")) end += MILLISECONDS_PER_DAY - 1;
  if (start > end) throw new Error(`${from} is after ${to}. Swap them.`);
  const limits = [];
  if (from) limits.push({ source, sign: ">=", values: [start] });
  if (to) limits.push({ source, sign: "<=", values: [end] });
  return limits;
}

/** The west and east of a region such as "170..-170", which tests cannot express, or null for any other region. */
function acrossDateLine(region) {
  const [west, east] = ACROSS_DATE_LINE.exec(region)?.slice(1).map(Number) ?? [];
  return !REGIONS.has(region) && -180 <= east && east < west && west <= 180 ? { west, east } : null;
}

function parseRegion(id) {
  const box = acrossDateLine(id);
  if (box) return { source: FIELDS.get("lon"), sign: "outside", values: [box.east, box.west] };
  if (!REGIONS.has(id)) throw new Error(`There is no region “${id}”. Choose one from the list.`);
  return { source: REGIONS.get(id), sign: "=", values: [1] };
}

/** The numbers of the rows that meet all the visitor's choices, in ascending order, which is that of ΔSSS. */
async function chooseRows({ region, from, to, where }) {
  const limits = [parseRegion(region), ...parsePeriod(from, to), ...where.map(parseTest)];
  const columns = await Promise.all(limits.map((limit) => loadColumn(limit.source)));
  let rows = new Uint32Array(PAIRS.size);
  for (let row = 0; row < rows.length; row++) rows[row] = row;
  limits.forEach((limit, i) => {
    const isWide = limit.source.quantity === "salinity" && columns[i] instanceof Float64Array;
    rows = keepPassing(rows, isWide ? new Float32Array(columns[i]) : columns[i], limit);
  });
  return rows;
}

/** The ids that some tests name and that no pair has. A typo would otherwise go unseen. */
async function unknownPlatforms(where) {
  const tests = where.map(splitTest).filter((test) => test?.name === "platform");
  if (!tests.length) return [];
  const platforms = await loadColumn(FIELDS.get("platform"));
  const unknown = tests.filter(({ value }) => !codesOfId(value, "=").some((code) => platforms.includes(code)));
  return [...new Set(unknown.map((test) => test.value))];
}

/** Moves the rows that pass a limit to the front, and returns them. A missing value passes only "!=". */
function keepPassing(rows, values, { sign, values: [limit = NaN, other = NaN] }) {
  let kept = 0;
  for (let i = 0; i < rows.length; i++) {
    const value = values[rows[i]];
    let passes;
    switch (sign) {
      case ">=": passes = value >= limit; break;
      case "<=": passes = value <= limit; break;
      case "=": passes = value === limit || value === other; break;
      case "!=": passes = value !== limit && value !== other; break;
      case ">": passes = value > limit; break;
      case "<": passes = value < limit; break;
      case "outside": passes = value <= limit || value >= other; break;
    }
    if (passes) rows[kept++] = rows[i];
  }
  return rows.subarray(0, kept);
}
