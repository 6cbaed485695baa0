"""Hold the manual and the code to each other: links, pages, modules, flags, settings, messages and the version."""

import ast
import re
import tomllib
from pathlib import Path

import pytest
import typer

from reportgen import __version__
from reportgen.cli import app
from reportgen.config.load import load_settings
from reportgen.config.settings import Settings

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
DOCS = sorted((ROOT / "docs").glob("*.md"))
PAGES = [README, ROOT / "CONTRIBUTING.md", *DOCS]
REFERENCE = ROOT / "docs" / "reference.md"
SOURCE_FOLDERS = ["reportgen", "templates", "static", "scripts", "benchmarks", "examples", "tests"]
SOURCE_SUFFIXES = {"", ".py", ".toml", ".md", ".html", ".js", ".css", ".ipynb"}
CODE_BLOCK = re.compile(r"^```.*?^```", re.DOTALL | re.MULTILINE)


def prose(page):
    return CODE_BLOCK.sub("", page.read_text("utf-8"))


def local_links(page):
    links = re.findall(r"\]\(([^)\s]+)\)", prose(page))
    return [link for link in links if "://" not in link]


def anchor_of(heading):
    """Make the anchor that GitHub gives to a heading."""
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


def anchors(page):
    return [anchor_of(heading) for heading in re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)]


def pages_named_in_source():
    """Yield each file that names a page, the page, and the anchor of any heading that it quotes or links to."""
    mention = re.compile(r'(?:"([^"]+)" in `?)?(docs/[\w-]+\.md)(?:#([\w-]+))?')
    for folder in SOURCE_FOLDERS:
        for path in (ROOT / folder).rglob("*"):
            if path.is_file() and path.suffix in SOURCE_SUFFIXES:
                text = " ".join(path.read_text("utf-8").split())
                for heading, page, anchor in mention.findall(text):
                    yield path, ROOT / page, anchor or anchor_of(heading)


def keys_of_settings():
    schema = Settings.model_json_schema()
    keys = set(schema["properties"])
    for table in schema["$defs"].values():
        keys.update(table.get("properties", {}))
    return keys


def texts_in_code():
    """Yield every string of the package but the docstrings, with an f-string's fixed parts one by one."""
    for path in (ROOT / "reportgen").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                yield node.value


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for link in local_links(page):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            assert anchor in anchors(target), link


def test_the_readme_lists_every_page():
    linked = {ROOT / link for link in local_links(README)}
    assert set(DOCS) - linked == set()


def test_every_picture_is_shown():
    shown = {page.parent / link for page in PAGES for link in local_links(page)}
    assert set((ROOT / "docs").rglob("*.png")) - shown == set()


def test_the_source_names_only_real_pages_and_headings():
    mentions = list(pages_named_in_source())
    assert any(anchor for _, _, anchor in mentions)
    for path, page, anchor in mentions:
        assert page.exists(), path
        assert not anchor or anchor in anchors(page), path


@pytest.mark.parametrize("page", DOCS, ids=lambda page: page.name)
def test_every_module_that_is_named_exists(page):
    for name in re.findall(r"`(\w+/[\w/]+\.(?:py|toml))`", prose(page)):
        assert (ROOT / name).exists() or (ROOT / "reportgen" / name).exists(), name


def test_the_reference_has_every_command_and_flag_and_no_other_flag():
    reference = REFERENCE.read_text("utf-8")
    commands = typer.main.get_command(app).commands
    names = {name for command in commands.values() for parameter in command.params for name in parameter.opts}
    assert [command for command in commands if f"| `{command}" not in reference] == []
    assert set(re.findall(r"`(--[\w-]+)", reference)) == {name for name in names if name.startswith("--")}


def test_the_reference_has_every_key_of_the_settings():
    reference = REFERENCE.read_text("utf-8")
    named = set(re.findall(r"`(\w+)`", reference))
    named.update(re.findall(r"(\w+) = ", reference))
    for header in re.findall(r"\[([\w.<>-]+)\](?!\()", reference):
        named.update(header.split("."))
    assert "window_hours" in keys_of_settings()
    assert keys_of_settings() - named == set()


def test_every_example_of_settings_is_valid(tmp_path):
    for name in ("logo.svg", "texts/my-product.md", "our-templates/base.html"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    manual = "".join(page.read_text("utf-8") for page in DOCS)
    examples = re.findall(r"^```toml\n(.*?)^```", manual, re.DOTALL | re.MULTILINE)
    assert examples
    for example in examples:
        (tmp_path / "reportgen.toml").write_text(example, "utf-8")
        assert load_settings(tmp_path / "reportgen.toml").model_fields_set >= set(tomllib.loads(example))


def test_troubleshooting_quotes_real_messages():
    quoted = re.findall(r"^\| `([^`]+)` \|", prose(ROOT / "docs" / "troubleshooting.md"), re.MULTILINE)
    messages = "\n".join(texts_in_code())
    assert quoted
    assert [fragment for fragment in quoted if fragment not in messages] == []


def test_the_citation_gives_this_version():
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
