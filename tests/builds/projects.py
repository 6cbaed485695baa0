"""A user's folder, with a tiny store, and the ways to build it."""

import os
import re
import shutil
import subprocess
import time
import warnings
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import numpy as np
import psutil
from stores import COMMAND, granule, required, run, run_here

import reportgen

EPOCH = {"SOURCE_DATE_EPOCH": "1700000000"}
ALPHA, BETA = "reports/alpha/GO/ship", "reports/beta/GO/ship"
PATIENCE = 300
"""Seconds after which something is taken to hang."""


class Project:
    def __init__(self, folder, *products, settings=""):
        self.folder, self.store, self.site, self.cache = folder, folder / "mdb", folder / "site", folder / "cache"
        (folder / "templates").mkdir()
        self.configure(settings)
        for product in products:
            self.add(product)

    def configure(self, settings=""):
        own = 'store = "mdb"\ncache = "cache"\ntemplates = "templates"\nregions = ["GO"]\n'
        (self.folder / "reportgen.toml").write_text(own + settings)

    def add(self, product, insitu="ship", day=1, error=0.3):
        """A granule. All products have the same in situ samples on a day."""
        pairs, random = required(12, seed=day), np.random.default_rng(list(f"{product}{insitu}".encode()))
        pairs["LATITUDE_TSG"] /= 4
        pairs["SSS_Satellite_product"] = pairs["SSS_TSG"] + random.normal(0.1, error, 12)
        return granule(self.store, pairs, product=product, insitu=insitu, time=f"201501{day:02d}")

    def override(self, text, template="report/provenance.html"):
        """Put text before one of reportgen's templates."""
        path = self.folder / "templates" / template
        path.parent.mkdir(exist_ok=True)
        path.write_text(f'{text}{{% include "reportgen/{template}" %}}')
        return path

    def take_pictures_from(self, other):
        """Copy the pictures in another project's cache. A build uses those that show its own numbers."""
        for path in other.cache.rglob("*.png.pickle"):
            copy = self.cache / path.relative_to(other.cache)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, copy)
        return self

    def build(self, *, in_process=True, **options):
        """Build through the API, by default without the time that workers take to start."""
        with (
            mock.patch.dict(os.environ, EPOCH, REPORTGEN_IN_PROCESS="1" if in_process else "0"),
            warnings.catch_warnings(),
        ):
            warnings.simplefilter("ignore", UserWarning)  # the outcome has them
            return reportgen.build_site(config=self.folder / "reportgen.toml", **{"pdf": False} | options)

    def clean(self, **options):
        """The files of a site built from nothing."""
        with TemporaryDirectory() as folder:
            self.build(out=Path(folder, "site"), cache=Path(folder, "cache"), **options)
            return contents(Path(folder, "site"))

    def run(self, *flags, env=None, **options):
        result = run("build", *flags, cwd=self.folder, env=hooked(**env or {}), **options)
        assert "Traceback" not in result.stderr, result.stderr
        return result

    def run_here(self, *flags):
        """Do as `run`, in this process."""
        with mock.patch.dict(os.environ, EPOCH):
            result = run_here("build", *flags, cwd=self.folder)
        assert "Traceback" not in result.stderr, result.stderr
        return result

    @contextmanager
    def started(self, *flags, env=None):
        """A build under way, in a process group of its own as in a terminal."""
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        environment = os.environ | hooked(**env or {})
        with psutil.Popen([*COMMAND, "build", *flags], cwd=self.folder, env=environment, process_group=0, **pipes) as p:
            try:
                yield p
            finally:
                if p.poll() is None:
                    p.kill()

    def stall_at(self, pattern):
        """The environment in which a process waits before it puts a matching file in place."""
        return {"STALL_AT": pattern, "STALLED": str(self.folder / "stalled")}

    def stalled(self, build):
        """That process, once it waits."""
        wait_until(lambda: (self.folder / "stalled").is_symlink() or build.poll() is not None)
        assert build.poll() is None, build.communicate()
        return psutil.Process(int((self.folder / "stalled").readlink().name))

    def resume(self):
        (self.folder / "stalled").unlink()


def hooked(**variables):
    paths = [variables.pop("PYTHONPATH", None), str(Path(__file__).with_name("hooks")), os.environ.get("PYTHONPATH")]
    return EPOCH | {"PYTHONPATH": os.pathsep.join(filter(None, paths))} | variables


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it hangs"
        time.sleep(0.05)


def ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def contents(folder):
    """Every file, hidden ones too."""
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def differences(folder, expected):
    found = contents(folder)
    return sorted(name for name in found.keys() | expected.keys() if found.get(name) != expected.get(name))


def times(folder):
    return {path: path.stat().st_ctime_ns for path in (folder, *folder.rglob("*"))}


def broken_links(site):
    return [
        (page, link)
        for page in site.rglob("*.html")
        for link in re.findall(r'(?:href|src)="([^"#?:]+)["#?]', page.read_text())
        if not (page.parent / link).exists()
    ]
