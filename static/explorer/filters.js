// The forms that change the visitor's choices, and the list of the filters in use.

const forms = Object.fromEntries(["period", "box", "range", "test"].map((id) => [id, document.forms[id].elements]));
const bySelect = document.querySelector("select[name=by]");

function startFilters() {
  onSubmit("period", () => {});
  forms.period.region.addEventListener("change", ({ target }) => choose({ region: target.value }));
  for (const input of [forms.period.from, forms.period.to]) {
    // A year that is only partly typed is below the input's `min`.
    input.addEventListener("change", () => input.validity.valid && choose({ [input.name]: input.value }));
  }
  onSubmit("box", () => chooseBox(Object.fromEntries(new FormData(document.forms.box))));

  const { field, low, high } = forms.range;
  field.value = FIELDS.has("wind") ? "wind" : NO_CHOICES.by;
  field.addEventListener("change", () => showRange(readChoices()));
  field.addEventListener("change", loadAhead);
  onSubmit("range", () => choose({ where: withRange(readChoices().where, field.value, low.value, high.value) }));

  const { test } = forms.test;
  test.addEventListener("input", () => test.setCustomValidity(""));
  onSubmit("test", () => addTest(test));
  bySelect.addEventListener("change", () => choose({ by: bySelect.value }));

  if (matchMedia("(max-width: 62rem)").matches) document.getElementById("filters").open = false;
}

/** Loads the column that the form of a range would test, so that it is there when the visitor has finished typing. */
function loadAhead() {
  loadColumn(FIELDS.get(forms.range.field.value));
}

function onSubmit(id, action) {
  document.forms[id].addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
}

/** Adds the test that was typed, or says beside it what is wrong. */
function addTest(input) {
  try {
    parseTest(input.value);
  } catch (fault) {
    input.setCustomValidity(fault.message);
    input.reportValidity();
    return;
  }
  choose({ where: [...readChoices().where, input.value.trim()] });
  input.value = "";
}

function showChoices(choices) {
  const ids = PAIRS.regions.filter((region) => region.size > 0).map((region) => region.id);
  const options = [...new Set([...ids, choices.region])].map((id) => new Option(regionName(id), id));
  if (options.length !== forms.period.region.length || !ids.includes(choices.region)) {
    forms.period.region.replaceChildren(...options);
  }
  forms.period.region.value = choices.region;
  for (const name of ["from", "to"]) {
    const day = choices[name].slice(0, 10);
    if (forms.period[name].value !== day) forms.period[name].value = day; // Setting it would interrupt typing.
  }
  for (const [side, value] of Object.entries(boxOf(choices))) forms.box[side].value = value;
  showRange(choices);
  bySelect.value = choices.by;
  showFiltersInUse(choices);
}

function showRange({ where }) {
  [forms.range.low.value, forms.range.high.value] = rangeOf(where, forms.range.field.value);
}

function regionName(id) {
  const box = acrossDateLine(id);
  return box ? `${formatLongitude(box.west)} to ${formatLongitude(box.east)}` : (REGIONS.get(id)?.name ?? id);
}

/** Lists the filters, each as a button that removes it. */
function showFiltersInUse({ region, from, to, where, by }) {
  const removals = [];
  if (region !== NO_CHOICES.region) removals.push([regionName(region), { region: NO_CHOICES.region }]);
  if (from) removals.push([`from ${from}`, { from: "" }]);
  if (to) removals.push([`to ${to}`, { to: "" }]);
  for (const test of where) removals.push([testInWords(test), { where: where.filter((other) => other !== test) }]);

  const buttons = removals.map(([words, changes]) => {
    const button = changeButton(words, changes);
    button.ariaLabel = `Remove the filter: ${words}`;
    return button;
  });
  if (buttons.length > 1) buttons.push(changeButton("Clear all", { ...NO_CHOICES, by }));
  document.querySelector("#chosen ul").replaceChildren(...buttons.map((button) => element("li", button)));
}

function changeButton(words, changes) {
  const button = element("button", words);
  button.addEventListener("click", () => {
    document.getElementById("chosen").focus({ preventScroll: true }); // The button is about to go.
    choose(changes);
  });
  return button;
}

/** "wind <= 4" gives "Wind speed ≤ 4 m/s". */
function testInWords(text) {
  const test = splitTest(text);
  const field = FIELDS.get(test?.name);
  if (!field) return text;
  const sign = { "<=": "≤", ">=": "≥", "!=": "≠", "==": "=" }[test.sign] ?? test.sign;
  const unit = ["time", "salinity"].includes(field.quantity) ? "" : field.unit;
  return `${field.label} ${sign} ${test.value} ${unit}`.trim();
}
