import csv
import re

import pytest

from reportgen.catalog import table
from reportgen.catalog.entries import (
    CatalogEntry,
    acronyms,
    auxiliary_entries,
    insitu_entry,
    product_entry,
    recognised_description,
    references,
)
from reportgen.config import Settings
from reportgen.fields import FIELDS

PLAIN = Settings()
ENTRIES = [
    *(product_entry(id, PLAIN) for id in table("products")),
    *(insitu_entry(id, PLAIN) for id in table("insitu")),
    *auxiliary_entries().values(),
]
PROSE = "\n".join(f"{entry.description}\n{entry.flags}" for entry in ENTRIES)


def test_every_published_id_has_its_name(real_data):
    entry_of = {"product": product_entry, "insitu": insitu_entry}
    with (real_data / "pimep-ids.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["kind"] in entry_of]
    assert len(rows) == 47 + 24
    assert [entry_of[row["kind"]](row["id"], PLAIN).name for row in rows] == [row["name"] for row in rows]


@pytest.mark.parametrize(
    ("id", "method"),
    [("smos-l2-v700", "l2"), ("smap-l2.5-jpl-v5.0", "l2-averaged"), ("smos-l3-cmems-v334-l2q", "nearest")],
)
def test_methods(id, method):
    assert product_entry(id, PLAIN).method == method


def test_kinds():
    assert [insitu_entry(id, PLAIN).kind for id in ("argo", "tsg-amundsen")] == ["profile", "track"]


def test_an_unknown_id_gives_a_bare_entry():
    assert product_entry("mine", PLAIN) == CatalogEntry("mine", "mine")
    assert not insitu_entry("mine", PLAIN).named
    assert insitu_entry("argo", PLAIN).named


def test_settings_win_over_the_catalog(tmp_path):
    text = tmp_path / "text.md"
    text.write_text("Our *own* run.", "utf-8-sig")
    own = {"name": "Ours", "description": text, "characteristics": {"Version": "701", "Orbits": "Ascending"}}
    entry = product_entry("smos-l2-v700", Settings(product={"smos-l2-v700": own}))
    assert (entry.name, entry.description, entry.method) == ("Ours", "Our *own* run.", "l2")
    assert [entry.characteristics[key] for key in ("Version", "Orbits", "Provider")] == ["701", "Ascending", "ESA"]
    assert product_entry("smos-l2-v700", PLAIN).characteristics["Version"] == "700"


def test_settings_that_give_only_a_name_keep_the_text():
    entry = insitu_entry("argo", Settings(insitu={"argo": {"name": "Floats"}}))
    assert (entry.name, entry.description) == ("Floats", insitu_entry("argo", PLAIN).description)


def test_auxiliary_entries_describe_fields():
    assert all(name in FIELDS and entry.description for name, entry in auxiliary_entries().items())


def test_every_citation_has_a_reference():
    assert set(re.findall(r"@(\w+)", PROSE)) <= set(references())
    assert all(re.fullmatch(r"10\.\d+/\S+", reference.doi) for reference in references().values())


def test_texts_have_no_headings():
    assert not re.search(r"^#", PROSE, re.MULTILINE)


def test_every_acronym_in_the_texts_is_explained():
    words = set(re.findall(r"\b[A-Z]{3,}\b", re.sub(r"`.*?`", "", PROSE)))
    assert words - set(re.findall(r"\w+", " ".join(acronyms()))) == {"ACRI"}  # a company's name


def test_filters_are_attributed_to_pi_mep():
    assert all("Pi-MEP" in entry.flags for entry in ENTRIES if entry.flags)


def test_every_product_is_described():
    assert [id for id in table("products") if not product_entry(id, PLAIN).description] == []


def test_a_product_is_described_by_what_its_files_record():
    for preset in table("presets").values():
        is_one_product = "a subset from" not in preset["name"]
        assert bool(recognised_description([preset["name"]], ["mine"])) == is_one_product
    assert "version 700" in recognised_description([], ["SMOS SSS L2 v700 (ESA)"])
    assert recognised_description(["SMOS LOCEAN L3", "RSS SMAP L3"], []) == ""


def test_a_family_s_text_comes_before_an_entry_s_own():
    text = insitu_entry("waveglider", PLAIN).description
    assert text.index("SPURS-2 was") < text.index("Three Wave Gliders")


def test_only_products_made_without_a_satellite_are_baselines():
    assert {id for id in table("products") if product_entry(id, PLAIN).baseline} == {"isas", "woa18-1m"}
