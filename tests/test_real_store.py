"""The whole job on real measurements, against tables that were computed apart from reportgen."""

import pandas as pd
import pytest
from stores import run_here

SMOS = "smos-l3-catds-locean-v8-9d"


@pytest.fixture(scope="module")
def site(real_data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("real")
    for flags, written in [
        ("--region GO --region EO-10 --region RFFF --no-pdf", "12 reports as HTML and CSV"),
        (f"--region GO --product {SMOS}", "3 reports as HTML, PDF and CSV"),
    ]:
        result = run_here("build", "--store", real_data / "store", "--strict", *flags.split(), cwd=folder)
        assert result.returncode == 0, result.stderr
        assert result.stdout == f"Wrote {written}. Open {folder / 'site/index.html'}\n"
    return folder / "site"


def test_every_report_agrees_with_the_expected_table(site, real_data):
    expected = pd.read_csv(real_data / "expected-insitu.csv").groupby(["product", "region", "insitu"])
    assert len(expected) == len(list((site / "reports").glob("*/*/*/index.html"))) == 12
    for (product, region, insitu), table in expected:
        found = pd.read_csv(site / "reports" / product / region / insitu / "tables/insitu.csv")
        pd.testing.assert_frame_equal(found, table[found.columns].reset_index(drop=True), rtol=0, atol=1e-4)
        assert (site / "reports" / product / region / "index.html").is_file()


def test_each_kind_of_in_situ_set_gives_its_pdfs(site):
    assert len(list((site / "reports" / SMOS / "GO").glob("*/report.pdf"))) == 3
    assert len(list((site / "insitu").rglob("report.pdf"))) == 3
    assert (site / "reports" / SMOS / "GO/summary.pdf").is_file()


def test_section_5_repeats_the_other_reports_and_then_compares_like_with_like(site, real_data):
    expected = pd.read_csv(real_data / "expected-insitu.csv").query("region == 'GO' and cond == 'all'")
    tables = site / "reports" / SMOS / "GO/argo/tables"
    for name, rows, key in (
        ("products", "insitu == 'argo'", "product"),
        ("databases", f"product == '{SMOS}'", "insitu"),
    ):
        found = pd.read_csv(tables / f"{name}-all.csv", index_col=key)
        pd.testing.assert_frame_equal(
            found, expected.query(rows).set_index(key).sort_index()[found.columns], rtol=0, atol=1e-4
        )
    common, (pairwise,) = (
        pd.read_csv(tables / "products-common.csv"),
        pd.read_csv(tables / "products-pairwise.csv").itertuples(),
    )
    assert common.Nb.tolist() == [pairwise.Nb] * 2 and pairwise.Nb <= 1256
    assert 0 < pairwise.low < common.RMS[0] - common.RMS[1] < pairwise.high
    assert pairwise.significant == "no"  # The Mediterranean alone makes the difference.


def test_the_findings_of_smos_against_argo(site):
    folder = site / "reports" / SMOS / "GO/argo"
    sampling = pd.read_csv(folder / "tables/sampling.csv").round(4)
    assert sampling.to_dict("records") == [{"Nb": 1313, "platforms": 357, "boxes": 186, "RMS_area": 0.3358}]
    requirements = pd.read_csv(folder / "tables/requirements.csv").round(4)
    assert requirements[["requirement", "RMS", "boxes"]].to_numpy().tolist() == [
        ["aquarius", 0.2915, 445],
        ["smos", 0.2951, 409],
    ]
    for page in (folder / "index.html", folder.parent / "index.html"):
        text = page.read_text()
        assert "Mediterranean Sea" in text and "<b>0.33</b> elsewhere" in text
        assert "That interval is wide because ΔSSS moves from month to month" in text


@pytest.mark.parametrize("report", [f"{SMOS}/GO/tsg-swatl", f"{SMOS}/GO/mooring-tao", "woa18-1m/GO/argo"])
def test_files_that_record_no_method_get_no_claim_of_one(site, report):
    text = (site / "reports" / report / "index.html").read_text()
    for claim in ("flagged", "adjusted", "platforms move", "swath pixel"):
        assert claim not in text
    # The description of SMOS, which comes before this section, rightly speaks of its swath.
    assert "swath" not in text.split('<h3 id="insitu">')[1]
