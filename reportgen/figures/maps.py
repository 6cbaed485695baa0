"""Three kinds of panel: a map of values in cells, the map of a track, and the map that locates the pairs."""

import numpy as np

from reportgen.figures.basemap import TRANSPARENT, Basemap, basemap, graticule, pack
from reportgen.figures.charts import Columns
from reportgen.figures.colourbar import Palette, colour_bar
from reportgen.figures.frames import Frame
from reportgen.figures.sheet import Align, LegendEntry, Rectangle, Sheet
from reportgen.figures.style import (
    DELTA,
    DPI,
    FULL,
    INK,
    MAX_HEIGHT,
    MUTED,
    PALE,
    POINTS_PER_INCH,
    SEA,
    SMALL,
    TINY,
    font,
    rgba_bytes,
)
from reportgen.stats.boxes import KM_PER_DEGREE
from reportgen.stats.groups import MAP_COLUMNS, MAP_ROWS
from reportgen.stats.results import Grid, corner_cells

# Lengths in inches.
LEFT_MARGIN = 0.44
RIGHT_MARGIN = 0.2
TOP_MARGIN = 0.25
ROOM_FOR_COLOUR_BAR = 0.78
ROOM_FOR_LEGEND = 0.48
DISC_DIAMETER = 1.66
LARGE_DISC_DIAMETER = 3.6
MAX_COLOUR_BAR_LENGTH = 3.3
COLOUR_BAR_OVERHANG = 0.05

MAX_DOTS = 1200
"""More cells than this are never drawn as dots."""
MOST_DOTS_BY_CELL_WIDTH = {4.5: MAX_DOTS, 9: 400, 14: 30}
"""Cells narrower than a key, in pixels, are drawn as dots if they are no more than its value."""
SLIVER_LATITUDE = 75
"""Nearer the pole, a cell is about four times as long as it is wide, or more."""
MIN_DISC_POINTS = 3
"""The box of a track is drawn at least this wide, so that its colour can be seen."""
CELLS_WITH_PAIRS = "#2f6690"

MIN_PIXELS_TO_OUTLINE = 9
"""An outline would hide too much of a cell that is narrower than this."""
OUTLINE = "#7a7a7a"
LABEL_BOX = {"facecolor": "white", "alpha": 0.65, "linewidth": 0, "pad": 0.6}
"""What lies behind a latitude on a polar map, so that it can be read over any colour without hiding a cell."""
UNDER_DOTS = 0.9
"""The z-order of those latitudes."""


def map_size(frame: Frame, width: float, *, bottom_margin: float = ROOM_FOR_COLOUR_BAR) -> tuple[float, float]:
    """Work out the size in inches of a map panel. Unless it has the page's width, it is narrowed if too high."""
    side_margins = LEFT_MARGIN + RIGHT_MARGIN
    end_margins = TOP_MARGIN + bottom_margin
    if frame.pole:
        map_height = LARGE_DISC_DIAMETER if width == FULL else DISC_DIAMETER
    else:
        map_height = (width - side_margins) * frame.aspect
        if width < FULL and map_height + end_margins > MAX_HEIGHT:
            map_height = MAX_HEIGHT - end_margins
            width = round(map_height / frame.aspect + side_margins, 2)
    return width, round(map_height + end_margins, 2)


def cell_map(sheet: Sheet, grid: Grid, *, frame: Frame, palette: Palette) -> None:
    """Colour each cell that has a value, and draw a colour bar below. A few tiny cells are drawn as dots."""
    base = _lay_out_map(sheet, frame, ROOM_FOR_COLOUR_BAR)
    cells, values = grid.as_drawn()
    rgba = palette.rgba(values)
    colour_of_cell = np.full(MAP_ROWS * MAP_COLUMNS, TRANSPARENT)
    pixels_per_cell = _cell_width(sheet, frame, cells, grid.degrees)
    if _needs_dots(len(cells), pixels_per_cell):
        x, y = _cell_centres(frame, cells, grid.degrees)
        area = np.interp(len(cells), [30, 300, MAX_DOTS], [14, 7, 3])  # the more dots, the smaller
        sheet.axes.scatter(x, y, s=area, c=rgba / 255, edgecolors=INK, linewidth=area / 50)
    else:
        colour_of_cell[cells] = pack(rgba)
    colour_of_pixel = _colour_pixels(base, grid, colour_of_cell)
    if pixels_per_cell >= MIN_PIXELS_TO_OUTLINE:
        _outline_data(colour_of_pixel)
    sheet.background(sheet.axes, base.paint(colour_of_pixel))
    sheet.legend([LegendEntry("■", SEA, "no data")], y=0.25)
    _colour_bar_below(sheet, palette, values)


def track_map(sheet: Sheet, boxes: Columns, *, frame: Frame, palette: Palette, box_km: float, path: np.ndarray) -> None:
    """Draw the `mean` of each box as a disc as wide as the box, and the track over them.

    `path` has rows of longitude and latitude, and a row of NaN at each gap.
    """
    base = _lay_out_map(sheet, frame, ROOM_FOR_COLOUR_BAR)
    sheet.background(sheet.axes, base.paint(np.full(base.ground.shape, TRANSPARENT)))

    _, height = sheet.size_in_pixels(sheet.axes)
    degrees_high = frame.degrees_across if frame.pole else frame.north - frame.south
    points_per_km = POINTS_PER_INCH * height / DPI / (degrees_high * KM_PER_DEGREE)
    diameter = max(box_km * points_per_km, MIN_DISC_POINTS)
    x, y = frame.project(boxes["lon"], boxes["lat"])
    sheet.axes.scatter(x, y, s=diameter**2, c=palette.rgba(boxes["mean"]) / 255, linewidth=0)

    x, y = frame.project(*path.T.astype(float))
    x[1:][abs(np.diff(x)) > 180] = np.nan  # A track round the world leaves by one edge, and returns by the other.
    sheet.axes.plot(x, y, color=INK, linewidth=0.25)
    for end, marker in ((0, "^"), (-1, "s")):
        sheet.axes.plot(x[end], y[end], marker, color="white", markersize=3.5, markeredgewidth=0.5, markeredgecolor=INK)
    sheet.legend([LegendEntry("△", INK, "start"), LegendEntry("□", INK, "end")], y=0.25)
    _colour_bar_below(sheet, palette, boxes["mean"])


def locator_map(sheet: Sheet, mask: np.ndarray, *, frame: Frame, cells: np.ndarray) -> None:
    """Shade the sea inside a region, and mark the 1° `cells` that hold pairs.

    `mask` is true inside the region. It covers the globe, with rows from the south and columns from 180°W.
    """
    base = _lay_out_map(sheet, frame, ROOM_FOR_LEGEND)
    lon, lat = frame.pixel_positions(*sheet.size_in_pixels(sheet.axes))
    shaded = _look_up(mask, lon, lat) & base.is_sea()
    colour_of_pixel = np.where(shaded, pack(rgba_bytes(PALE)), TRANSPARENT)

    legend = [LegendEntry("■", PALE, "the region")]
    if len(cells) <= MAX_DOTS:
        x, y = _cell_centres(frame, cells)
        dot_size = 3 if len(cells) < 50 else 1.6
        sheet.axes.plot(x, y, "o", color=DELTA, markersize=dot_size, markeredgewidth=0)
        legend.append(LegendEntry("●", DELTA, "1° cells with pairs"))
    else:
        has_pairs = np.zeros(MAP_ROWS * MAP_COLUMNS, bool)
        has_pairs[cells] = True
        colour_of_pixel[has_pairs.take(base.cells)] = pack(rgba_bytes(CELLS_WITH_PAIRS))
        legend.append(LegendEntry("■", CELLS_WITH_PAIRS, "1° cells with pairs"))
    sheet.background(sheet.axes, base.paint(colour_of_pixel))
    sheet.legend(legend, x=LEFT_MARGIN, y=0.24)


def _colour_bar_below(sheet: Sheet, palette: Palette, values: np.ndarray) -> None:
    """Draw a colour bar under the middle of the map. It overhangs a small map, so that all its levels fit."""
    middle = _middle_of_map(sheet)
    map_width = sheet.width - LEFT_MARGIN - RIGHT_MARGIN
    length = min(map_width + 2 * COLOUR_BAR_OVERHANG, MAX_COLOUR_BAR_LENGTH)
    bar = Rectangle(left=middle - length / 2, bottom=0.5, right=middle + length / 2, top=0.58)
    colour_bar(sheet, palette, values, bar)


def _colour_pixels(base: Basemap, grid: Grid, colour_of_cell: np.ndarray) -> np.ndarray:
    """Give each pixel the packed colour of its cell. A larger cell has its colour in its south-west 1° cell.

    Larger cells stop at the coast, except in the 1° cells that hold pairs, which a coarse coast may put on land.
    """
    if grid.degrees == 1:
        return colour_of_cell.take(base.cells)
    every_cell = np.arange(len(colour_of_cell))
    at_sea = colour_of_cell[corner_cells(every_cell, grid.degrees)]
    on_land = np.full_like(at_sea, TRANSPARENT)
    cells_with_pairs = grid.cells if grid.source is None else grid.source.cells
    on_land[cells_with_pairs] = at_sea[cells_with_pairs]
    return np.where(base.is_sea(), at_sea.take(base.cells), on_land.take(base.cells))


def _outline_data(colour_of_pixel: np.ndarray) -> None:
    """Draw a line, in place, between pixels with and without data, so that a pale cell stands out from the sea."""
    has_data = colour_of_pixel != TRANSPARENT
    outline = pack(rgba_bytes(OUTLINE))
    colour_of_pixel[1:][has_data[1:] != has_data[:-1]] = outline
    colour_of_pixel[:, 1:][has_data[:, 1:] != has_data[:, :-1]] = outline


def _cell_width(sheet: Sheet, frame: Frame, cells: np.ndarray, degrees: int) -> float:
    """Measure the typical width of some cells in pixels. They count as squares, unless they are slivers on a disc."""
    map_width, _ = sheet.size_in_pixels(sheet.axes)
    side = degrees * map_width / frame.degrees_across
    if not frame.pole or not len(cells):
        return side
    _, lat = _cell_positions(cells, degrees)
    typical_lat = abs(np.median(lat))
    if typical_lat < SLIVER_LATITUDE:
        return side
    return side * float(np.cos(np.radians(typical_lat)))


def _needs_dots(cell_count: int, pixels_per_cell: float) -> bool:
    """Tell whether cells are so few and so small that a reader would miss them at their true size."""
    for pixels, most_cells in MOST_DOTS_BY_CELL_WIDTH.items():
        if pixels_per_cell < pixels:
            return cell_count <= most_cells
    return False


def _cell_centres(frame: Frame, cells: np.ndarray, degrees: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """Find the map's x and y of the centres of cells."""
    return frame.project(*_cell_positions(cells, degrees))


def _cell_positions(cells: np.ndarray, degrees: int) -> tuple[np.ndarray, np.ndarray]:
    """Find the longitudes and latitudes of the centres of cells of `degrees`, given their south-west 1° cells."""
    rows, columns = np.divmod(cells, MAP_COLUMNS)
    return columns - 180 + degrees / 2, rows - 90 + degrees / 2


def _look_up(mask: np.ndarray, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Read a global mask at these positions."""
    row_count, column_count = mask.shape
    rows = (lat + 90) / 180 * row_count
    rows = np.minimum(rows, row_count - 1).astype(int)
    columns = (lon + 180) / 360 * column_count
    columns = columns.astype(int) % column_count
    return mask[rows, columns]


def _middle_of_map(sheet: Sheet) -> float:
    """Find the x, in inches, halfway between the side margins."""
    return (LEFT_MARGIN + sheet.width - RIGHT_MARGIN) / 2


def _lay_out_map(sheet: Sheet, frame: Frame, bottom_margin: float) -> Basemap:
    """Place and label the axes of a map, and return the basemap that fits them."""
    top = sheet.height - TOP_MARGIN
    if frame.pole:
        _lay_out_disc(sheet, frame, bottom_margin, top)
    else:
        meridians, parallels = graticule(frame)
        sheet.place(sheet.axes, Rectangle(LEFT_MARGIN, bottom_margin, sheet.width - RIGHT_MARGIN, top))
        sheet.scale(sheet.axes, "bottom", meridians, grid=False)
        sheet.scale(sheet.axes, "left", parallels, grid=False)
    width, height = sheet.size_in_pixels(sheet.axes)
    return basemap(frame, width, height)


def _lay_out_disc(sheet: Sheet, frame: Frame, bottom: float, top: float) -> None:
    """Place a polar disc, with its meridians named around the rim and its parallels along 90°E."""
    radius = (top - bottom) / 2
    centre_x = _middle_of_map(sheet)
    centre_y = top - radius - 0.02
    square = Rectangle(centre_x - radius, centre_y - radius, centre_x + radius, centre_y + radius)
    sheet.place(sheet.axes, square, framed=False)
    sheet.axes.set(xlim=(-1, 1), ylim=(-1, 1))
    angles = np.linspace(0, 2 * np.pi, 200)
    sheet.axes.plot(np.cos(angles), np.sin(angles), color=MUTED, linewidth=0.5, clip_on=False)

    meridians, parallels = graticule(frame)
    on_rim = frame.project(np.array(meridians.ticks), np.full(len(meridians.ticks), frame.rim))
    for lon, text, x, y in zip(meridians.ticks, meridians.texts, *on_rim, strict=True):
        if lon % 180 == 0:  # the title and the colour bar leave no room above and below
            continue
        align: Align = "left" if x > 0 else "right"
        text_x = centre_x + x * (radius + 0.04)
        text_y = centre_y + y * (radius + 0.08)
        sheet.text(text_x, text_y, text, SMALL, INK, align)
    along_90_east = frame.project(np.full(len(parallels.ticks), 90.0), np.array(parallels.ticks))
    for text, x, y in zip(parallels.texts, *along_90_east, strict=True):
        if 0.1 < x < 0.95:  # clear of the pole and of the rim
            label = sheet.axes.text(x, y, text, fontproperties=font(TINY), color=INK, ha="center", va="center")
            label.set_bbox(LABEL_BOX)
            label.set_zorder(UNDER_DOTS)
