"""The build warns of letters that the fonts lack, so matplotlib need not."""

from reportgen.figures import stamps
from reportgen.figures.style import text_width


def test_a_missing_letter_is_measured_and_drawn_without_a_warning(recwarn):
    assert text_width("塩", 8) > 0
    assert stamps.text(0, 0, "塩", "left").rgba[..., 3].any()
    assert not recwarn
