"""The example of CONTRIBUTING.md adds a section with one module, one template and one line."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
from stores import granule, required, run

ROOT = Path(__file__).parents[2]


def test_the_example_reaches_the_report_and_the_summary(tmp_path):
    code = tmp_path / "code"
    for folder in ("reportgen", "templates", "static"):
        shutil.copytree(ROOT / folder, code / folder)
    recipe = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8").split("## Adding a section")[1]
    module, template, *_ = re.findall(r"```\w+\n(.*?)```", recipe, re.DOTALL)
    (code / "reportgen/sections/cold.py").write_text(module, encoding="utf-8")
    (code / "templates/sections/cold.html").write_text(template, encoding="utf-8")
    listing = code / "reportgen/sections/__init__.py"
    listing.write_text(listing.read_text().replace('"resolution",', '"resolution", "cold",'))

    variables = required(60)
    variables["SSS_Satellite_product"] = variables["SSS_TSG"] + 0.25
    granule(tmp_path / "mdb", variables | {"SST_TSG": np.repeat([1, 20], [15, 45])})
    granule(tmp_path / "mdb", insitu="bare")
    result = run("build", "--store", "mdb", "--region", "GO", "--no-pdf", cwd=tmp_path, env={"PYTHONPATH": str(code)})
    assert result.returncode == 0, result.stderr

    folder = tmp_path / "site/reports/alpha/GO"
    assert "under 2 °C for 15 pairs" in (folder / "ship/index.html").read_text(encoding="utf-8")
    for page in ("index.html", "ship/index.html"):
        assert "Under 2 °C, the median is 0.25" in (folder / page).read_text(encoding="utf-8")
    assert pd.read_csv(folder / "ship/tables/cold.csv")["Nb"].tolist() == [15]
    assert "The bias in cold water: the files give no temperature" in (folder / "bare/index.html").read_text("utf-8")
