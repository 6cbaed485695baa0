"""Try a release's templates as overrides, on the pages of one build."""

from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock
from zipfile import ZipFile

import jinja2

from reportgen.render import document, environment, index
from reportgen.render.outline import Outline, acronyms_in


def released_templates(release):
    """The text of each of a release's templates, by name."""
    with ZipFile(Path(__file__).with_name(f"{release}-templates.zip")) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def write_templates(folder, templates):
    for name, text in templates.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


@contextmanager
def no_missing_attribute():
    """Fail if a template asks an object for what it lacks, even where a filter such as `select` would hide that."""
    missing = set()

    def note(self, hint=None, **about):
        if "obj" in about:
            missing.add(f"{type(about['obj']).__name__}.{about['name']}")
        jinja2.Undefined.__init__(self, hint, **about)

    with mock.patch.object(jinja2.StrictUndefined, "__init__", note):
        yield
    assert not missing, f"templates ask for {sorted(missing)}"


@contextmanager
def loaded_templates():
    """Gather the file of each template that is filled, extended, included or imported, by its name."""
    files = {}
    get_template = jinja2.Environment.get_template

    def note(*arguments, **options):
        template = get_template(*arguments, **options)
        files[template.name] = Path(template.filename)
        return template

    with mock.patch.object(jinja2.Environment, "get_template", note):
        yield files


class Page(NamedTuple):
    """The arguments with which a build filled a page."""

    site: Any
    template: str
    path: str
    context: dict

    def fill(self, overrides):
        """Fill it as a build does. A document has a draft, then its HTML for the screen and for the PDF."""
        site = replace(self.site, templates=overrides)

        def render(**changes):
            return environment.render(site, self.template, self.path, **self.context | changes)

        if "doc" not in self.context:
            return [render()]
        draft = Outline()
        if "pictures" not in self.context:
            return [render(doc=draft)]
        draft_text = render(doc=draft, pdf=True)
        return [render(doc=Outline(draft, acronyms_in(draft_text)), pdf=pdf) for pdf in (False, True)]


class Pages:
    """The pages of a build, which can be filled again with other templates and with no other work."""

    def __init__(self):
        self._pages = {}
        self._templates_used = {}

    @contextmanager
    def recording(self):
        """Keep the pages of a build that runs in this process."""

        def record(site, template, path, /, **context):
            self._pages[path] = Page(site, template, path, context)
            with loaded_templates() as files:
                text = environment.render(site, template, path, **context)
            self._templates_used.setdefault(path, {}).update(files)
            return text

        with mock.patch.object(document, "render", record), mock.patch.object(index, "render", record):
            yield

    def try_override(self, name, text, folder):
        """Fill each page that uses a template, with `text` as the only override."""
        write_templates(folder, {name: text})
        pages = [page for path, page in self._pages.items() if name in self._templates_used[path]]
        assert pages, "no page uses a template of this name"
        todays = self._templates_used[pages[0].path][name]
        if todays.is_file() and todays.read_text("utf-8") == text:
            pages = pages[:1]  # The build has filled them all with this very text.

        with no_missing_attribute(), loaded_templates() as files:
            for page in pages:
                for filled in page.fill(folder):
                    assert filled.rstrip().endswith("</html>"), page.path
        assert files[name] == folder / name, "the override was passed over"
