// The map of mean ΔSSS, on which the visitor can drag a box.
// Its SVG is in degrees: x is the longitude, which may pass 180°, and y is minus the latitude.

const mapFigure = document.getElementById("map");
const mapSvg = mapFigure.querySelector("svg[role=img]");
const CELL_DEGREES = [0.1, 0.25, 0.5, 1, 2, 3, 5];
const GRATICULE_DEGREES = [2, 5, 10, 20, 30, 60, 90];
const NARROWEST_VIEW_DEGREES = 12;
const SHORTEST_DRAG_PIXELS = 5;

function drawMap(choices, { lon, lat }, rows, delta) {
  const box = boxExtent(choices);
  const view = viewOf(choices, box);
  const mostColumns = Math.min(Math.max(Math.sqrt(delta.length), 120), mapSvg.clientWidth / 2);
  const degrees = CELL_DEGREES.find((step) => view.width / step <= mostColumns) ?? CELL_DEGREES.at(-1);
  for (const svg of mapFigure.querySelectorAll("svg")) {
    svg.setAttribute("viewBox", `${view.west} ${-view.north} ${view.width} ${view.height}`);
  }
  paintCells(view, degrees, meansByCell(view, degrees, lon, lat, rows, delta));
  drawGraticule(view);
  drawBox(box);
  mapFigure.querySelector(".footnote").textContent = `Cells of ${degrees}°. Drag on the map to choose a box.`;
}

/** The west, east, south and north of the pairs of the chosen region. `east` is above `west`. */
function regionExtent({ region }) {
  return REGIONS.get(region)?.extent ?? [-180, 180, -90, 90];
}

/** The same for the chosen box, or null if no side is set. */
function boxExtent(choices) {
  const { west, east, south, north } = boxOf(choices);
  if (!(west || east || south || north)) return null;
  const within = (side, limit) => Math.min(Math.max(Number(side), -limit), limit);
  const turn = acrossDateLine(choices.region) ? 360 : 0;
  return [within(west || -180, 180), within(east || 180, 180) + turn, within(south || -90, 90), within(north || 90, 90)];
}

/** A view twice as wide as it is tall: round the box, with room to draw a wider one, or else round the region's pairs. */
function viewOf(choices, box) {
  const widthFor = ([west, east, south, north], margin) => margin * Math.max(east - west, 2 * (north - south));
  const region = regionExtent(choices);
  const followsBox = box && widthFor(box, 1.8) < widthFor(region, 1.1);
  const [west, east, south, north] = followsBox ? box : region;
  const wanted = followsBox ? widthFor(box, 1.8) : widthFor(region, 1.1);
  const width = Math.min(Math.max(wanted, NARROWEST_VIEW_DEGREES), 360);
  const height = width / 2;
  const middle = width === 360 && east - west > 300 ? 0 : (west + east) / 2;
  const top = Math.max(Math.min((south + north + height) / 2, 90), height - 90);
  return { west: middle - width / 2, north: top, width, height };
}

/** The mean ΔSSS, or NaN, in each cell of a grid that covers the view, row by row from its south-west. */
function meansByCell(view, degrees, lon, lat, rows, delta) {
  const perDegree = 1 / degrees;
  const aroundGlobe = Math.round(360 * perDegree);
  const west = Math.floor(view.west * perDegree);
  const south = Math.floor((view.north - view.height) * perDegree);
  const width = Math.min(Math.ceil(view.width * perDegree) + 1, aroundGlobe);
  const height = Math.ceil(view.height * perDegree) + 1;
  const counts = new Uint32Array(width * height);
  const sums = new Float64Array(width * height);
  for (let i = 0; i < rows.length; i++) {
    const x = ((Math.floor(lon[rows[i]] * perDegree) - west + 2 * aroundGlobe) | 0) % aroundGlobe;
    const y = (Math.floor(Math.min(lat[rows[i]], 89.99) * perDegree) - south) | 0; // The pole is in the top row.
    if (x < width && y >= 0 && y < height) {
      counts[y * width + x]++;
      sums[y * width + x] += delta[i];
    }
  }
  for (let cell = 0; cell < sums.length; cell++) sums[cell] /= counts[cell];
  return { west: west * degrees, south: south * degrees, width, height, means: sums };
}

/** Paints a pixel for each cell, and stretches the canvas to its place in the view. */
function paintCells(view, degrees, { west, south, width, height, means }) {
  const { starts, rgba } = PAIRS.colourScale;
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  const pixelOfBand = new Uint32Array(Uint8Array.from(rgba.flat()).buffer);
  for (let cell = 0; cell < means.length; cell++) {
    if (Number.isNaN(means[cell])) continue;
    let band = 0;
    while (means[cell] >= starts[band]) band++;
    const fromTop = height - 1 - Math.floor(cell / width);
    pixels[fromTop * width + (cell % width)] = pixelOfBand[band];
  }
  const canvas = mapFigure.querySelector("canvas");
  Object.assign(canvas, { width, height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  Object.assign(canvas.style, {
    left: `${(100 * (west - view.west)) / view.width}%`,
    top: `${(100 * (view.north - south - height * degrees)) / view.height}%`,
    width: `${(100 * width * degrees) / view.width}%`,
    height: `${(100 * height * degrees) / view.height}%`,
  });
}

function drawGraticule({ west, north, width, height }) {
  const pixel = width / Math.max(mapSvg.clientWidth, NARROWEST_CHART);
  const step = () => GRATICULE_DEGREES.find((degrees) => degrees >= PIXELS_PER_TICK * pixel) ?? 90;
  const south = north - height;
  const inset = 20 * pixel; // A label nearer the edge would be cut, or meet another.
  const meridians = ticks({ low: west + inset, high: west + width - 2 * inset, step, tickText: formatLongitude });
  const parallels = ticks({ low: south + inset, high: north - inset, step, tickText: formatLatitude });
  const lettering = { dx: 3 * pixel, dy: -4 * pixel, "font-size": 11 * pixel, "stroke-width": 2.5 * pixel };
  const parts = [
    ...meridians.map(({ value }) => svgElement("path", { d: `M${value} ${-north}v${height}` })),
    ...parallels.map(({ value }) => svgElement("path", { d: `M${west} ${-value}h${width}` })),
    ...meridians.map(({ value, text }) => svgElement("text", { x: value, y: -south, ...lettering }, text)),
    ...parallels.map(({ value, text }) => svgElement("text", { x: west, y: -value, ...lettering }, text)),
  ];
  mapSvg.querySelector(".graticule").replaceChildren(...parts);
}

/** Outlines a box, on each turn of the globe that the view may show. */
function drawBox(extent) {
  const [west, east, south, north] = extent ?? [];
  const outline = (turn) => `M${west + turn} ${-north}H${east + turn}V${-south}H${west + turn}z`;
  mapSvg.querySelector(".box").setAttribute("d", extent ? [-360, 0, 360].map(outline).join("") : "");
}

/** The extent between two pointer events, in round degrees, and within the view. */
function draggedExtent(start, end) {
  const view = mapSvg.viewBox.baseVal;
  const frame = mapSvg.getBoundingClientRect();
  const step = view.width > 60 ? 1 : 0.1;
  const share = (offset, length) => Math.min(Math.max(offset / length, 0), 1);
  const snap = (degrees) => rounded(Math.round(degrees / step) * step);
  const lons = [start, end].map(({ clientX }) => snap(view.x + view.width * share(clientX - frame.left, frame.width)));
  const lats = [start, end].map(({ clientY }) => snap(-view.y - view.height * share(clientY - frame.top, frame.height)));
  return [Math.min(...lons), Math.max(...lons), Math.min(...lats), Math.max(...lats)];
}

function startMap() {
  let start = null;
  const cancel = () => {
    start = null;
    drawBox(boxExtent(readChoices()));
  };
  mapSvg.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    start = event;
    mapSvg.setPointerCapture(event.pointerId);
  });
  mapSvg.addEventListener("pointermove", (event) => start && drawBox(draggedExtent(start, event)));
  mapSvg.addEventListener("pointercancel", cancel);
  mapSvg.addEventListener("pointerup", (end) => {
    if (!start) return;
    const shorterSide = Math.min(Math.abs(end.clientX - start.clientX), Math.abs(end.clientY - start.clientY));
    if (shorterSide < SHORTEST_DRAG_PIXELS) return cancel();
    const [west, east, south, north] = draggedExtent(start, end);
    start = null;
    if (east - west >= 360) return chooseBox({ west: "", east: "", south, north });
    chooseBox({ west: rounded(wrapLongitude(west)), east: rounded(-wrapLongitude(-east)), south, north });
  });
}
