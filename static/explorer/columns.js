// The pairs: their description, and their columns, each loaded when it is first needed. render/explorer.py writes both.
// The explorer's files are classic scripts that share their top-level names, since modules do not load from file://.

const PAIRS = JSON.parse(document.getElementById("pairs").textContent);
const FIELDS = new Map(PAIRS.fields.map((field) => [field.name, field]));
const REGIONS = new Map(PAIRS.regions.map((region) => [region.id, region]));
const PLATFORM_LABELS = new Map(PAIRS.platformLabels);
const IS_SAMPLE = PAIRS.size < PAIRS.wholeSize;

const ARRAY_TYPES = { uint8: Uint8Array, float32: Float32Array, float64: Float64Array };
const columnsByPath = new Map();

/** Each column's script calls this, with its values deflated and in Base64. */
function receiveColumn(digest, packed) {
  document.currentScript.column = { digest, packed };
}

/** The values of a field, or the membership of a region, as a promise of a typed array with an element for each pair. */
function loadColumn({ column }) {
  if (!columnsByPath.has(column.path)) {
    const values = readColumn(column);
    values.catch(() => columnsByPath.delete(column.path)); // The next change tries again.
    columnsByPath.set(column.path, values);
  }
  return columnsByPath.get(column.path);
}

/** The columns of some fields, by name. */
async function loadFields(names) {
  const entries = names.map(async (name) => [name, await loadColumn(FIELDS.get(name))]);
  return Object.fromEntries(await Promise.all(entries));
}

async function readColumn({ path, digest, type }) {
  const script = document.createElement("script");
  script.src = `${path}?${digest}`;
  await new Promise((done) => {
    script.onload = script.onerror = done;
    document.head.append(script);
  });
  script.remove();
  if (script.column?.digest !== digest) {
    throw new Error(`${path} could not be loaded, or the site has changed since you opened it. Reload the page.`);
  }
  const compressed = new Blob([bytesOfBase64(script.column.packed)]);
  const stream = compressed.stream().pipeThrough(new DecompressionStream("deflate"));
  return new ARRAY_TYPES[type](await new Response(stream).arrayBuffer());
}

function bytesOfBase64(packed) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(packed); // Browsers from before 2025 lack it.
  const text = atob(packed);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}
