// The `reportgen stats` command that gives the numbers of the visitor's subset.

const BOX_REGION = "across-date-line";

function showCommand({ region, from, to, where }) {
  const box = acrossDateLine(region);
  const flags = [["product", PAIRS.product], ["insitu", PAIRS.insitu], ["region", box ? BOX_REGION : region]];
  if (from) flags.push(["from", from]);
  if (to) flags.push(["to", to]);
  // The site's own tests are repeated: they may have been flags, and a flag replaces a like test in the settings.
  for (const test of new Set([...PAIRS.siteTests, ...where])) flags.push(["where", test]);
  const words = flags.flatMap(([name, value]) => [" ", element("span", `--${name} ${quoteForShell(value)}`)]);
  document.getElementById("command").replaceChildren("reportgen stats", ...words);

  const setting = document.getElementById("box-setting");
  setting.hidden = !box;
  if (box) {
    const bounds = `west = ${box.west}, east = ${box.east}, south = -90, north = 90`;
    setting.querySelector("code").textContent = `[region.${BOX_REGION}]\nbox = { ${bounds} }`;
  }
}

/** Double quotes suit every shell, but only single ones keep any text from being run. */
function quoteForShell(text) {
  if (/^[\w.:+-]+$/.test(text)) return text;
  if (/^([\w.:+ <>=-]|!=)+$/.test(text)) return `"${text}"`;
  return `'${text.replaceAll("'", "'\\''")}'`;
}
