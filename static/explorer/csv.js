// Writes the visitor's subset as a CSV file, in order of time.

const CSV_ROWS_AT_A_TIME = 10_000;

async function downloadCsv(rows, showProgress) {
  const fields = PAIRS.fields.filter((field) => !field.isDerived);
  const names = fields.map((field) => field.name);
  const columns = await loadFields(names);
  const writers = fields.map((field) => cellWriter(field, columns[field.name]));
  writers.push((row) => (columns.sss_satellite[row] - columns.sss_insitu[row]).toFixed(6));
  const byTime = rows.slice().sort((a, b) => columns.time[a] - columns.time[b]);

  const parts = [`${names},delta_sss\n`];
  for (let start = 0; start < byTime.length; start += CSV_ROWS_AT_A_TIME) {
    const some = byTime.subarray(start, start + CSV_ROWS_AT_A_TIME);
    parts.push(new Blob(Array.from(some, (row) => `${writers.map((write) => write(row))}\n`)));
    showProgress(start / byTime.length);
    await new Promise((resume) => setTimeout(resume)); // The page stays alive while a large file is written.
  }

  const words = [PAIRS.product, PAIRS.insitu, PAIRS.synthetic && "synthetic", IS_SAMPLE && "sample", "pairs.csv"];
  const link = element("a");
  link.download = words.filter(Boolean).join("_");
  link.href = URL.createObjectURL(new Blob(parts, { type: "text/csv" }));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** A function that writes a field's cell in a row. */
function cellWriter(field, values) {
  if (field.quantity === "time") return (row) => new Date(values[row]).toISOString();
  if (field.quantity === "id") return (row) => idCell(values[row]);
  if (values instanceof Float32Array) return (row) => float32Cell(values[row]);
  return (row) => values[row];
}

/** A short spelling that is read back as the same float32: 35.1, not 35.099998474121094. */
function float32Cell(value) {
  const short = Number(value.toPrecision(7));
  return Math.fround(short) === value ? short : Number(value.toPrecision(9));
}

/** An id, in quotes if it is text, and kept from being taken for a formula as in the reports' tables. */
function idCell(code) {
  const label = PLATFORM_LABELS.get(code);
  if (label === undefined) return Number.isNaN(code) ? "" : code;
  const isLikeFormula = PAIRS.formulaStarts.some((start) => label.startsWith(start));
  return `"${isLikeFormula ? "'" : ""}${label.replaceAll('"', '""')}"`;
}
