"""Time the explorer on a million synthetic pairs, from a change of filter until the page is drawn again.

The first change of each kind may have to load a column. This needs `chromium` and playwright.
The store and the site are written once, and kept in the scratch folder.
"""

import argparse
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from statistics import median

from playwright.sync_api import CDPSession, Page, sync_playwright
from run import prepared_store, print_table
from workloads import WORKLOADS

WORKLOAD = replace(WORKLOADS["archive"], pairs=1_000_000, files=360, days_per_file=12)
TARGET_MS = 250
REPEATS = 5
CHANGES = {
    "A period": "from=2012-01-01&to=2019-12-31",
    "A region": "region=NPO",
    "A box": "where=lon>=-80&where=lon<=20&where=lat>=-40&where=lat<=60",
    "A range that keeps nearly all": "where=wind>=0.5&where=wind<=25",
    "All four": "from=2012-01-01&region=NPO&where=lat<=40&where=distance_to_coast>=150",
    "No filter": "",
}
NO_PAIR = "where=lat>90"

TIME_A_CHANGE = """async (choices) => {
  const start = performance.now();
  const results = document.getElementById("results");
  await new Promise((done) => {
    new MutationObserver(() => results.ariaBusy === "false" && done()).observe(results, { attributes: true });
    location.hash = choices;
  });
  await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
  return performance.now() - start;
}"""


def built_page(scratch: Path) -> Path:
    """Build a site that publishes the workload's pairs, and return its explorer."""
    store = prepared_store(WORKLOAD, scratch)
    settings = scratch / "explorer.toml"
    settings.write_text('out = "explorer-site"\nregions = ["GO"]\npdf = false\npublish_pairs = true\n')
    command = [sys.executable, "-m", "reportgen", "build", "--config", str(settings), "--store", str(store)]
    subprocess.run(command, check=True, stdout=sys.stderr)
    return next(scratch.glob("explorer-site/pairs/*/*/index.html"))


def time_change(page: Page, devtools: CDPSession, choices: str) -> tuple[float, float]:
    """Return the milliseconds that a change takes, by the clock and in CPU time of the page's main thread."""
    page.evaluate(TIME_A_CHANGE, NO_PAIR)
    cpu_before = cpu_milliseconds(devtools)
    elapsed = page.evaluate(TIME_A_CHANGE, choices)
    return elapsed, cpu_milliseconds(devtools) - cpu_before


def cpu_milliseconds(devtools: CDPSession) -> float:
    metrics = devtools.send("Performance.getMetrics")["metrics"]
    return next(1000 * metric["value"] for metric in metrics if metric["name"] == "TaskDuration")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=Path, help="a folder for the store and the site")
    scratch = parser.parse_args().scratch.absolute()
    scratch.mkdir(parents=True, exist_ok=True)
    address = built_page(scratch).as_uri()

    rows = []
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium") or shutil.which("chromium-browser")
        page = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"]).new_page()
        page.goto(address)
        page.wait_for_selector("#results[aria-busy=false]")
        print(f"The page opened in {page.evaluate('performance.now()'):.0f} ms.\n")
        devtools = page.context.new_cdp_session(page)
        devtools.send("Performance.enable", {"timeDomain": "threadTicks"})
        for name, choices in CHANGES.items():
            first, *later = [time_change(page, devtools, choices) for _ in range(1 + REPEATS)]
            elapsed, cpu = (median(times) for times in zip(*later, strict=True))
            times = [f"{milliseconds:.0f}" for milliseconds in (*first, elapsed, cpu)]
            verdict = f"{TARGET_MS} ms: {'met' if elapsed < TARGET_MS else 'missed'}"
            rows.append([name, page.inner_text("[data-statistic=Nb]"), *times, verdict])
    print_table(["Change", "Pairs kept", "First (ms)", "Its CPU", "Later, median (ms)", "Its CPU", "Target"], rows)


if __name__ == "__main__":
    main()
