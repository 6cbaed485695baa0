"""A sheet that goes straight to PNG, for the thousands of panels of a site.

Making matplotlib's axes, ticks and text objects takes nine tenths of a small panel's time. So one figure is reused,
and the frames, ticks and text that `Sheet`'s methods ask for are copied onto it from cached images, called stamps.

Every artist that a panel adds (lines, collections, text, legends, images, tables, insets) is drawn by matplotlib as
usual. What matplotlib would draw from the axes' own settings (their ticks, labels, titles and spines) is not, so
changing those settings directly raises an error rather than giving a picture that lacks them.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg

from reportgen.figures import stamps
from reportgen.figures.png import encode_png
from reportgen.figures.sheet import Align, Edge, Sheet
from reportgen.figures.stamps import LINE_WIDTH, Stamp
from reportgen.figures.style import DPI, GRID, MUTED
from reportgen.figures.ticks import Scale

# Lengths in pixels.
TICK_LENGTH = 10
TICK_TO_TEXT = 8
HALF_TEXT_HEIGHT = 14
EDGE_TO_LABEL = {"left": 132, "right": 120, "bottom": 75}
"""From an edge of the axes to the middle of its label."""

GRID_ZORDER = 0.5
"""Where matplotlib puts a grid that lies below the data."""


class QuickSheet(Sheet):
    """A sheet to reuse: call `start`, draw a panel, then take `png`. Nothing of one panel stays for the next."""

    def __init__(self) -> None:
        super().__init__((1, 1))
        self._reusable = True
        self.start((1, 1))

    def _make_figure(self) -> None:
        """Make a new figure, and note what it holds before any panel is drawn."""
        super()._make_figure()
        self._built_in = set(self.figure.get_children())
        self._default_settings = {}
        for axes in (self.side_axes, self.axes):
            self._built_in.update(axes.get_children())
            for spine in axes.spines.values():
                spine.stale = False  # matplotlib sets this again on any change
            self._default_settings[axes] = _settings(axes)

    def start(self, size: tuple[float, float]) -> None:
        """Clear the sheet, and give it a new width and height in inches."""
        self.width, self.height = size
        if not self._reusable:
            self._make_figure()
        self._reusable = False  # until `png` has found the figure in order
        self.figure.set_size_inches(size)
        for axes in (self.side_axes, self.axes):
            self._clear(axes)
        self._backgrounds: list[Stamp] = []
        self._grid_lines: list[Stamp] = []
        self._foreground: list[Stamp] = []
        self._stamped_bounds: dict[Axes, tuple[int, int, int, int]] = {}
        self._stamped_scales: list[tuple[Axes, Edge, Scale]] = []

    def _clear(self, axes: Axes) -> None:
        """Undo what a panel may have done to the axes. `Axes.clear` would take as long as making new ones."""
        for artist in self._added_to(axes):
            artist.remove()
        axes.containers.clear()
        axes.set_prop_cycle(None)
        axes.viewLim.set_points(np.array([[0.0, 0.0], [1.0, 1.0]]))
        axes.set_visible(False)

    def png(self) -> bytes:
        """Draw the panel, layer by layer, and encode it."""
        self._check_settings()
        self._check_layout()
        on_axes = self._added_to(self.side_axes) + self._added_to(self.axes)
        on_figure = self._added_to(self.figure)

        renderer = _renderer(round(self.width * DPI), round(self.height * DPI))
        pixels = np.asarray(renderer.buffer_rgba())
        pixels.fill(255)
        for left, bottom, rgba in self._backgrounds:
            height, width, _ = rgba.shape
            pixels[::-1][bottom : bottom + height, left : left + width] = rgba
        for artist in on_axes:
            if artist.zorder < GRID_ZORDER:
                artist.draw(renderer)
        _draw_stamps(renderer, self._grid_lines)
        for artist in on_axes:
            if artist.zorder >= GRID_ZORDER:
                artist.draw(renderer)
        _draw_stamps(renderer, self._foreground)
        for artist in on_figure:
            artist.draw(renderer)

        self._reusable = not on_figure
        return encode_png(pixels, DPI)

    def _added_to(self, parent: Artist) -> list[Artist]:
        """List every artist that the panel added to the axes or the figure, the lowest first."""
        added = [child for child in parent.get_children() if child not in self._built_in]
        return sorted(added, key=Artist.get_zorder)

    def _check_settings(self) -> None:
        """Raise an error if the panel changed a setting of the axes that the stamps would not show."""
        for axes, defaults in self._default_settings.items():
            for name, value in _settings(axes).items():
                if value != defaults[name]:
                    raise NotImplementedError(
                        f"The quick sheet cannot draw a change to the axes' {name}. Use Sheet.place, Sheet.scale "
                        'and Sheet.text instead, and give imshow aspect="auto".'
                    )

    def _check_layout(self) -> None:
        """Raise an error if the data are no longer where the stamped frames and ticks say they are."""
        for axes in (self.side_axes, self.axes):
            in_use = axes.get_visible() or self._added_to(axes)
            if in_use and self._stamped_bounds.get(axes) != _pixel_bounds(axes):
                raise NotImplementedError("The quick sheet draws axes only where Sheet.place has put them.")
        for axes, edge, scale in self._stamped_scales:
            limits = axes.get_xlim() if edge == "bottom" else axes.get_ylim()
            if limits != (scale.low, scale.high):
                raise NotImplementedError("The quick sheet cannot draw limits that changed after Sheet.scale.")

    def background(self, axes: Axes, rgba: np.ndarray) -> None:
        """Fill the axes with an image, which is copied straight onto the sheet if it has their size."""
        height, width, _ = rgba.shape
        if (width, height) != self.size_in_pixels(axes):
            super().background(axes, rgba)  # matplotlib stretches it to fit
            return
        left, bottom, _, _ = _pixel_bounds(axes)
        self._backgrounds.append(Stamp(left, bottom, rgba))

    def _draw_text(self, x: float, y: float, text: str, size: float, colour: str, align: Align, bold: bool) -> None:
        stamp = stamps.text(round(x * DPI), round(y * DPI), text, align, size=size, colour=colour, bold=bold)
        self._foreground.append(stamp)

    def _draw_frame(self, axes: Axes, framed: bool) -> None:
        if axes in self._stamped_bounds:
            raise NotImplementedError("The quick sheet cannot move axes. Call Sheet.place once for each.")
        self._stamped_bounds[axes] = _pixel_bounds(axes)
        left, bottom, right, top = self._stamped_bounds[axes]
        if not framed:
            return
        for x in (left, right):  # these two also fill the corners
            side = stamps.vertical_line(x, bottom - LINE_WIDTH // 2, top - bottom + LINE_WIDTH, MUTED)
            self._foreground.append(side)
        for y in (bottom, top):
            side = stamps.horizontal_line(left, y, right - left, MUTED)
            self._foreground.append(side)

    def _draw_ticks(self, axes: Axes, edge: Edge, scale: Scale, grid: bool) -> None:
        self._stamped_scales.append((axes, edge, scale))
        if edge == "bottom":
            self._draw_x_ticks(axes, scale, grid)
        else:
            self._draw_y_ticks(axes, edge, scale, grid)

    def _draw_x_ticks(self, axes: Axes, scale: Scale, grid: bool) -> None:
        """Stamp the ticks, their texts and the label below the axes."""
        left, bottom, right, top = _pixel_bounds(axes)
        tick_y = bottom - TICK_LENGTH
        text_y = tick_y - TICK_TO_TEXT - HALF_TEXT_HEIGHT
        for tick, text in zip(scale.ticks, scale.texts, strict=True):
            x = _pixel_of(tick, scale, left, right)
            if grid:
                self._grid_lines.append(stamps.vertical_line(x, bottom, top - bottom, GRID))
            self._foreground.append(stamps.vertical_line(x, tick_y, TICK_LENGTH, MUTED))
            self._foreground.append(stamps.text(x, text_y, text, "center", size=scale.text_size))
        label_x = (left + right) // 2
        label_y = bottom - EDGE_TO_LABEL["bottom"]
        self._foreground.append(stamps.text(label_x, label_y, scale.label, "center"))

    def _draw_y_ticks(self, axes: Axes, edge: Edge, scale: Scale, grid: bool) -> None:
        """Stamp the ticks, their texts and the label to the left or the right of the axes."""
        left, bottom, right, top = _pixel_bounds(axes)
        align: Align
        if edge == "left":
            tick_x = left - TICK_LENGTH
            text_x = left - TICK_LENGTH - TICK_TO_TEXT
            label_x = left - EDGE_TO_LABEL["left"]
            align = "right"
        else:
            tick_x = right
            text_x = right + TICK_LENGTH + TICK_TO_TEXT
            label_x = right + EDGE_TO_LABEL["right"]
            align = "left"
        for tick, text in zip(scale.ticks, scale.texts, strict=True):
            y = _pixel_of(tick, scale, bottom, top)
            if grid:
                self._grid_lines.append(stamps.horizontal_line(left, y, right - left, GRID))
            self._foreground.append(stamps.horizontal_line(tick_x, y, TICK_LENGTH, MUTED))
            self._foreground.append(stamps.text(text_x, y, text, align, size=scale.text_size))
        label_y = (bottom + top) // 2
        self._foreground.append(stamps.text(label_x, label_y, scale.label, "center", upwards=True))


def _settings(axes: Axes) -> dict[str, Any]:
    """Collect the settings of the axes that only matplotlib's own drawing of them would show."""
    settings: dict[str, Any] = {
        "title": [axes.get_title(side) for side in ("left", "center", "right")],
        "aspect": (axes.get_aspect(), axes.get_box_aspect()),
        "autoscaling": (axes.get_autoscalex_on(), axes.get_autoscaley_on()),
        "background": axes.get_facecolor(),
        "frame": (axes.axison, axes.get_frame_on()),
        "spines": [spine.stale for spine in axes.spines.values()],
    }
    for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        settings[f"{name} scale"] = axis.get_scale()
        settings[f"{name} label"] = (axis.get_label_text(), axis.get_label_position())
        settings[f"{name} ticks"] = (axis.get_major_locator(), axis.get_minor_locator(), axis.get_visible())
        settings[f"{name} tick labels"] = axis.get_major_formatter()
        settings[f"{name} grid or tick style"] = axis.get_tick_params()
    return settings


def _pixel_bounds(axes: Axes) -> tuple[int, int, int, int]:
    """Return the left, bottom, right and top of the axes in pixels."""
    left, bottom, right, top = axes.bbox.extents
    return round(left), round(bottom), round(right), round(top)


def _pixel_of(value: float, scale: Scale, start: int, end: int) -> int:
    """Locate a value on a scale that runs from the pixel `start` to the pixel `end`."""
    fraction = (value - scale.low) / (scale.high - scale.low)
    return round(start + fraction * (end - start))


def _draw_stamps(renderer: RendererAgg, layer: list[Stamp]) -> None:
    """Copy stamps onto the canvas, in order."""
    pen = renderer.new_gc()
    for stamp in layer:
        renderer.draw_image(pen, stamp.x, stamp.y, stamp.rgba)


@lru_cache(maxsize=8)
def _renderer(width: int, height: int) -> RendererAgg:
    """Return a canvas of this size in pixels, which panels share to save allocating one each."""
    return RendererAgg(width, height, DPI)
