// The eight statistics, as reportgen/stats/summary.py defines them, and ΔSSS in groups.
// `rows` are the numbers of the chosen pairs, and `delta` is their ΔSSS. It ascends, so a quantile is found by counting.

const RANGE_SAMPLE_SIZE = 2000;
const groupedDelta = new Float64Array(PAIRS.size); // It is reused, since fresh memory is slow to touch.

function differences(satellite, insitu, rows) {
  const delta = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) delta[i] = satellite[rows[i]] - insitu[rows[i]];
  return delta;
}

/** Interpolates linearly at the rank probability·(n − 1) of ascending values. */
function quantile(ascending, probability) {
  const rank = probability * (ascending.length - 1);
  const below = ascending[Math.floor(rank)];
  const above = ascending[Math.ceil(rank)];
  return below + (rank % 1) * (above - below);
}

/** The eight statistics, under their CSV names. An undefined one is NaN. */
function summarise(satellite, insitu, rows, delta) {
  const n = rows.length;
  if (n === 0) return { Nb: 0, Median: NaN, Mean: NaN, STD: NaN, RMS: NaN, IQR: NaN, R2: NaN, RSTD: NaN };
  const meanSatellite = mean(satellite, rows);
  const meanInsitu = mean(insitu, rows);
  const bias = meanSatellite - meanInsitu;
  let sxx = 0, syy = 0, sxy = 0, sdd = 0;
  for (let i = 0; i < n; i++) {
    const x = insitu[rows[i]] - meanInsitu;
    const y = satellite[rows[i]] - meanSatellite;
    sxx += x * x;
    syy += y * y;
    sxy += x * y;
    sdd += (y - x) * (y - x);
  }
  const median = quantile(delta, 0.5);
  return {
    Nb: n,
    Median: median,
    Mean: bias,
    STD: n > 1 ? Math.sqrt(sdd / (n - 1)) : NaN,
    RMS: Math.sqrt(sdd / n + bias ** 2),
    IQR: quantile(delta, 0.75) - quantile(delta, 0.25),
    R2: sxx * syy > 0 ? Math.min(sxy ** 2 / (sxx * syy), 1) : NaN,
    RSTD: medianDistance(delta, median) / PAIRS.robustScale,
  };
}

/** The sum is taken from the first value, so that constant values have exactly no spread. */
function mean(values, rows) {
  const first = values[rows[0]];
  let sum = 0;
  for (let i = 0; i < rows.length; i++) sum += values[rows[i]] - first;
  return first + sum / rows.length;
}

/** The median of |value − centre|. The farthest value is always at one end, so half are dropped from the ends. */
function medianDistance(ascending, centre) {
  let first = 0;
  let last = ascending.length - 1;
  const farthest = () => Math.max(centre - ascending[first], ascending[last] - centre);
  const dropFarthest = () => (centre - ascending[first] > ascending[last] - centre ? first++ : last--);
  while (last - first > ascending.length / 2) dropFarthest();
  const upper = farthest();
  if (ascending.length % 2 === 1) return upper;
  dropFarthest();
  return (upper + farthest()) / 2;
}

/** The count and the quartiles of ΔSSS in each group that holds a pair. A key of −1 is in no group. */
function quartilesByGroup(delta, keys, groupCount) {
  const starts = new Uint32Array(groupCount + 1);
  for (let i = 0; i < keys.length; i++) if (keys[i] >= 0) starts[keys[i] + 1]++;
  for (let key = 0; key < groupCount; key++) starts[key + 1] += starts[key];

  const next = starts.slice();
  for (let i = 0; i < keys.length; i++) if (keys[i] >= 0) groupedDelta[next[keys[i]]++] = delta[i];

  const groups = [];
  for (let key = 0; key < groupCount; key++) {
    const values = groupedDelta.subarray(starts[key], starts[key + 1]);
    const [low, median, high] = [0.25, 0.5, 0.75].map((probability) => quantile(values, probability));
    if (values.length) groups.push({ key, count: values.length, low, median, high });
  }
  return groups;
}

/** The count of ΔSSS in each bin that holds a pair. Each edge is found by bisection. */
function countsByBin(delta, { first, count, width }) {
  const countBelow = (bin) => {
    let low = 0, high = delta.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (binNumber(delta[middle], width) < bin) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  const bins = Array.from({ length: count }, (_, key) => {
    return { key, count: countBelow(first + key + 1) - countBelow(first + key) };
  });
  return bins.filter((bin) => bin.count > 0);
}

/** The k for which k·width ≤ value < (k + 1)·width. As in the reports, edges are judged in float32. */
function binNumber(value, width) {
  const nearest = Math.floor(value / width + 0.5);
  return Math.fround(value) < Math.fround(nearest * width) ? nearest - 1 : nearest;
}

/** The bin of each value, counted from the bin `first`, or −1 outside the bins. */
function binKeys(values, rows, { first, count, width }) {
  const keys = new Int16Array(rows.length);
  for (let i = 0; i < rows.length; i++) {
    const key = binNumber(values[rows[i]], width) - first;
    keys[i] = key >= 0 && key < count ? key : -1;
  }
  return keys;
}

/** The day of each pair, counted from 1970, with the first of them and the number of days that they span. */
function daysOf(times, rows) {
  const days = new Int32Array(rows.length);
  let firstDay = Infinity, lastDay = -Infinity;
  for (let i = 0; i < rows.length; i++) {
    days[i] = Math.floor(times[rows[i]] / MILLISECONDS_PER_DAY);
    if (days[i] < firstDay) firstDay = days[i];
    if (days[i] > lastDay) lastDay = days[i];
  }
  return { days, firstDay, dayCount: lastDay - firstDay + 1 };
}

/** The least and the greatest of ascending values, without the outliers that would flatten a chart. */
function usualRange(ascending) {
  const low = quantile(ascending, 0.005);
  const high = quantile(ascending, 0.995);
  const reach = (high - low) / 4 || Infinity;
  return [ascending[0] >= low - reach ? ascending[0] : low, ascending.at(-1) <= high + reach ? ascending.at(-1) : high];
}

/** Enough of a field's values to choose an axis, with the least and the greatest among them, in ascending order. */
function someValues(values, rows) {
  let count = 0, least = Infinity, greatest = -Infinity;
  for (let i = 0; i < rows.length; i++) {
    const value = values[rows[i]];
    if (value < least) least = value;
    if (value > greatest) greatest = value;
    if (!Number.isNaN(value)) count++;
  }
  if (count === 0) return [];
  const some = [least, greatest];
  for (let i = 0; i < rows.length; i += Math.ceil(count / RANGE_SAMPLE_SIZE)) some.push(values[rows[i]]);
  return Float64Array.from(some).filter(Number.isFinite).sort();
}
