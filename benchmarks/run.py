"""Time reportgen against the baseline, or against itself at ten times the size, and print a Markdown table.

Run it on Linux, on an idle machine. The stores are written once, and kept in the scratch folder.
"""

import argparse
import shutil
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import Usage, measure
from workloads import PRODUCT_PREFIX, WORKLOADS, Workload, write_store

BASELINE = Path(__file__).absolute().with_name("baseline.py")
REPORTGEN = Path(sysconfig.get_path("scripts"), "reportgen")
MIB = 2**20
COLD_TARGETS = {"site": 6, "swath": 9, "archive": 3.5}
UNCHANGED_TARGET = 100
"""Targets are in times faster than the baseline."""
MEMORY_TARGETS = {"archive": 2560 * MIB}
TENFOLD = {
    "site": (WORKLOADS["site"], WORKLOADS["site"].scaled(products=30)),
    "swath": (WORKLOADS["swath"].scaled(0.2), WORKLOADS["swath"].scaled(2)),
    "archive": (WORKLOADS["archive"].scaled(0.1), WORKLOADS["archive"]),
}
SIZE_COLUMNS = ["PSS (MiB)", "RSS (MiB)", "Site (MiB)", "Cache (MiB)", "MiB a report"]
COLUMNS = ["Workload", "Run", "Time (s)", "Stolen", *SIZE_COLUMNS]

Result = tuple[Usage, list[str]]
"""What a run used, and its cells under `COLUMNS`."""


def against_baseline(workload: Workload, scratch: Path) -> Iterator[list[str]]:
    """Rows for the baseline, a cold build and a build with nothing to do."""
    store = prepared_store(workload, scratch)
    baseline, row = run_baseline(workload, store)
    yield [*row, "", ""]
    (cold, cold_row), (unchanged, unchanged_row) = run_reportgen(workload, store)
    yield cold_row + verdict(cold, baseline, COLD_TARGETS[workload.name], MEMORY_TARGETS.get(workload.name))
    yield unchanged_row + verdict(unchanged, baseline, UNCHANGED_TARGET)


def verdict(usage: Usage, baseline: Usage, speed_up: int, memory: int | None = None) -> list[str]:
    ratio = baseline.seconds / usage.seconds
    target = f"{speed_up}×: {'met' if ratio >= speed_up else 'missed'}"
    if memory:
        target += f"; {memory / MIB:,.0f} MiB of PSS: {'met' if usage.pss <= memory else 'missed'}"
    return [f"{ratio:.1f}×", target]


def growth(small: Workload, large: Workload, scratch: Path) -> Iterator[list[str]]:
    """Rows for both sizes, the larger with its time and memory as multiples of the smaller's."""
    before = run_reportgen(small, prepared_store(small, scratch))
    yield from ([*row, "", ""] for _, row in before)
    for (then, _), (now, row) in zip(before, run_reportgen(large, prepared_store(large, scratch)), strict=True):
        yield [*row, f"{now.seconds / then.seconds:.1f}×", f"{now.pss / then.pss:.1f}×" if then.pss else ""]


def prepared_store(workload: Workload, scratch: Path) -> Path:
    """The workload's store, which is written if the scratch folder lacks it."""
    store = scratch / f"{workload.name}-{workload.products}x{workload.files}x{workload.pairs}"
    if not store.exists():
        print(f"Writing {store}", file=sys.stderr)
        with TemporaryDirectory(dir=scratch) as draft:
            write_store(workload, Path(draft, "store"))
            shutil.move(Path(draft, "store"), store)
    return store


def load_file_cache(store: Path) -> None:
    """Read the store through, so that the next run does not wait for the disk. Some systems soon drop idle files."""
    for path in store.rglob("*.nc"):
        path.read_bytes()


def run_baseline(workload: Workload, store: Path) -> Result:
    command = [sys.executable, str(BASELINE), str(store), "site", *workload.regions]
    load_file_cache(store)
    with TemporaryDirectory(dir=store.parent) as folder:
        return run("baseline", command, workload, Path(folder))


def run_reportgen(workload: Workload, store: Path) -> list[Result]:
    """Build twice, from a new folder, where no settings file changes the defaults."""
    command = [str(REPORTGEN), "build", "--store", str(store)]
    command += ["--out", "site", "--cache", "cache", *(f"--region={region}" for region in workload.regions)]
    load_file_cache(store)
    with TemporaryDirectory(dir=store.parent) as folder:
        return [run(name, command, workload, Path(folder)) for name in ("cold", "unchanged")]


def run(name: str, command: list[str], workload: Workload, folder: Path) -> Result:
    """Measure a command, and check that it wrote all the reports."""
    files, pairs = workload.datasets * workload.files, workload.datasets * workload.pairs
    label = f"{workload.name} (files: {files:,}; pairs: {pairs:,}; reports: {workload.reports})"
    print(f"Running {label}, {name}", file=sys.stderr)
    usage = measure(command, folder)
    reports = product_reports(folder / "site")
    if len(reports) != workload.reports:
        sys.exit(f"The {name} run wrote {len(reports)} reports, not {workload.reports}.")
    sizes = usage.pss, usage.rss, disk_used(folder / "site"), disk_used(folder / "cache")
    size_cells = [f"{size / MIB:,.0f}" for size in sizes]
    mean_report_size = sum(disk_used(report) for report in reports) / len(reports)
    time_cells = [f"{usage.seconds:.2f}", f"{usage.stolen:.0%}"]
    return usage, [label, name, *time_cells, *size_cells, f"{mean_report_size / MIB:.1f}"]


def product_reports(site: Path) -> list[Path]:
    """List the folders of the reports on a product. Those on an in situ set alone have no product in their path."""
    pdfs = [path.relative_to(site) for path in site.rglob("report.pdf")]
    return [site / pdf.parent for pdf in pdfs if any(part.startswith(PRODUCT_PREFIX) for part in pdf.parts)]


def disk_used(folder: Path) -> int:
    return sum(512 * path.lstat().st_blocks for path in folder.rglob("*"))


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in header, ["---"] * len(header), *rows:
        print("|", " | ".join(row), "|")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=Path, help="a folder for the stores and the sites")
    parser.add_argument("--workload", action="append", choices=WORKLOADS, help="repeatable; by default, all")
    parser.add_argument("--growth", action="store_true", help="compare two sizes, and run no baseline")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the files and the pairs, for a quick trial")
    arguments = parser.parse_args()
    scratch, scale = arguments.scratch.absolute(), arguments.scale
    scratch.mkdir(parents=True, exist_ok=True)

    rows: list[list[str]] = []
    try:
        for name in arguments.workload or WORKLOADS:
            if arguments.growth:
                small, large = TENFOLD[name]
                rows += growth(small.scaled(scale), large.scaled(scale), scratch)
            else:
                rows += against_baseline(WORKLOADS[name].scaled(scale), scratch)
    finally:  # a run that fails does not lose the rows before it
        print_table(COLUMNS + (["Time grew", "PSS grew"] if arguments.growth else ["Speed-up", "Target"]), rows)


if __name__ == "__main__":
    main()
