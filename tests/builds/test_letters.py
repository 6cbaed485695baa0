"""A build warns of the letters that its fonts lack."""

from unittest import mock

import pytest
from matplotlib.ft2font import FT2Font

from reportgen.figures.style import font
from reportgen.render.fonts import HEADING_FONTS, LAST_LATIN_1, TEXT_FONTS, font_folder, missing_letters
from reportgen.render.site import resource


def warnings_of(project, settings, **options):
    """Build with these settings, but without the time that documents take."""
    project.configure(settings)
    with (
        mock.patch("reportgen.build.pages.write_documents", return_value=set()),
        mock.patch("reportgen.build.pages.write_index"),
    ):
        return [warning for warning in project.build(**options).warnings if "letters" in warning]


@pytest.mark.parametrize(
    ("text", "missing"),
    [("Océan Ægir Ωκεανός Океан Đại dương ΔSSS ≥ 2", ""), ("南海 南海 ทะเล", "南海ทะเล"), ("a\u3000b\u2066\n", "")],
)
def test_missing_letters(text, missing):
    assert missing_letters(text, HEADING_FONTS) == list(missing)


def test_the_letters_called_missing_are_those_that_freetype_lacks():
    face = FT2Font(font_folder() / "DejaVuSans.ttf")
    letters = [chr(code) for code in range(0x21, 0x2000) if chr(code).isprintable()]
    lacking = [letter for letter in letters if not face.get_char_index(ord(letter))]
    assert missing_letters("".join(letters), HEADING_FONTS) == lacking
    assert min(lacking) > LAST_LATIN_1


def test_the_fonts_checked_are_those_of_the_figures_and_pdfs():
    assert font(10).get_family() == ["DejaVu Sans"]
    css = (resource("static") / "print.css").read_text("utf-8")
    assert all(name in css for name in TEXT_FONTS)


def test_a_name_is_warned_of_once_though_two_reports_show_it(single):
    single.add("alpha", insitu="buoy")
    single.configure('[product.alpha]\nname = "海洋 SSS 海"')
    outcome = single.build()
    assert not outcome.errors
    (warning,) = outcome.warnings
    assert "'海洋 SSS 海'" in warning
    assert "lacks: 海 洋." in warning
    assert "Set `name` under [product.alpha]" in warning


def test_texts_outside_figures_matter_only_to_pdfs(single):
    (single.folder / "ship.md").write_text("A ship: 船", "utf-8")
    settings = """
        title = "塩分"
        author = "Институт"
        insitu.ship = { description = "ship.md", characteristics = { Owner = "大学" } }
        region.GO = { name = "全球", box = { west = -180, east = 180, south = -90, north = 90 } }
    """
    region, title, description, characteristic = warnings_of(single, settings, pdf=True)
    assert "[region.GO]" in region
    assert title.startswith("`title` in the settings has letters that the PDFs' fonts lack: 塩 分.")
    assert "ship.md has letters that the PDFs' fonts lack: 船." in description
    assert "'Owner' under [insitu.ship]" in characteristic
    assert warnings_of(single, settings, pdf=False) == [region]


def test_the_cure_is_valid_toml_for_an_id_with_a_dot(single):
    single.add("v1.0")
    (warning,) = warnings_of(single, '[product."v1.0"]\nname = "海"')
    assert 'under [product."v1.0"]' in warning


def test_the_ids_and_the_names_of_a_users_files_are_warned_of(single):
    rows = "time,lat,lon,sss_insitu,sss_satellite,platform\n2015-01-01,0,0,35,35.1,海\n2015-01-02,1,1,35,35.2,Océan\n"
    (single.folder / "船.csv").write_text(rows, "utf-8")
    (warning,) = warnings_of(single, '[[source]]\nproduct = "alpha"\ninsitu = "own"\nfiles = "*.csv"')
    assert warning.startswith("alpha × own: its ids or file names have letters")
    assert "lacks: 海 船." in warning
