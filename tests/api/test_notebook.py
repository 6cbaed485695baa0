import base64
import io
import re
import sys
from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from PIL import Image

ROOT = Path(__file__).parents[2]


def test_the_example_runs_in_a_fresh_kernel_and_shows_its_pictures(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("JUPYTER_PATH", str(Path(sys.prefix, "share", "jupyter")))  # this Python's kernel comes first
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "examples" / "validate.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []

    shown = [output.data for output in outputs if "data" in output]
    findings = shown[0]["text/html"]
    assert "Synthetic data" in findings and "<b>saltier</b>" in findings
    assert float(re.search(r"The mean is <b>(.*?)</b>", findings)[1]) == pytest.approx(0.2, abs=0.03)

    pictures = re.findall('base64,([^"]*)', findings) + [data["image/png"] for data in shown if "image/png" in data]
    assert len(pictures) == 3
    for picture in pictures:
        assert np.asarray(Image.open(io.BytesIO(base64.b64decode(picture))).convert("L")).std() > 10
    assert (tmp_path / "report" / "index.html").is_file()
