"""Encode pixels as a PNG with a palette, several times faster than Pillow does.

A PNG is a signature and a series of chunks. Each row of pixels names its filter, and the rows are then compressed
together. Filters subtract neighbouring pixels, which means little for indices into a palette, so none is used. The
compressor is libdeflate. ISA-L would be faster still, but its bytes differ in about one process in 300, and builds
must be reproducible.

A panel has a few flat colours, perhaps one colour map, and many rare blends along the edges of text and lines. Colours
that no eye can tell apart count as one shade, and the 256 shades that cover most pixels make the palette. Each is
given the colour of its longest run of pixels, so flat colours stay exact while a colour bar stays smooth. A packed
colour is red + 256·green + 65536·blue.
"""

import struct

import deflate
import numpy as np

from reportgen.stats.groups import ranks_by_table

SIGNATURE = b"\x89PNG\r\n\x1a\n"
BITS_PER_PIXEL = 8
COLOUR_TYPE_PALETTE = 3
FILTER_NONE = 0
UNIT_METRE = 1
METRES_PER_INCH = 0.0254
COMPRESSION_LEVEL = 4
"""Level 6 takes half as long again, for files that are a tenth smaller."""

PALETTE_SIZE = 256
COLOUR_BITS = 24
COLOUR_MASK = 2**COLOUR_BITS - 1

SHADE_BITS = 6
"""Colours are of one shade if these first bits of each channel agree, so they differ by 3 in 255 at most."""
SHADE_COUNT = 2 ** (3 * SHADE_BITS)


def encode_png(rgba: np.ndarray, dpi: int) -> bytes:
    """Encode RGBA bytes, top row first, as a PNG of up to 256 colours that states its resolution."""
    height, width, _ = rgba.shape
    # The three zeros are the standard compression, the standard filters, and no interlacing.
    header = struct.pack(">IIBBBBB", width, height, BITS_PER_PIXEL, COLOUR_TYPE_PALETTE, 0, 0, 0)
    pixels_per_metre = round(dpi / METRES_PER_INCH)
    resolution = struct.pack(">IIB", pixels_per_metre, pixels_per_metre, UNIT_METRE)
    indices, palette = to_indexed(rgba)
    rows = np.insert(indices, 0, FILTER_NONE, axis=1)
    compressed = deflate.zlib_compress(rows.data, COMPRESSION_LEVEL)
    parts = [
        SIGNATURE,
        _chunk(b"IHDR", header),
        _chunk(b"PLTE", palette.tobytes()),
        _chunk(b"pHYs", resolution),
        _chunk(b"IDAT", compressed),
        _chunk(b"IEND", b""),
    ]
    return b"".join(parts)


def _chunk(chunk_type: bytes, data: bytes | bytearray) -> bytes:
    """Wrap data in their length, their type and a checksum."""
    length = struct.pack(">I", len(data))
    checksum = struct.pack(">I", deflate.crc32(chunk_type + data))
    return length + chunk_type + data + checksum


def to_indexed(rgba: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Convert opaque RGBA bytes to an index for each pixel, and a palette with a row of RGB bytes for each index."""
    height, width, _ = rgba.shape
    pixels = rgba.view("<u4").ravel()

    # Most pixels repeat the one before, so working on runs of one colour is many times faster.
    starts_run = np.ones(len(pixels), bool)
    np.not_equal(pixels[1:], pixels[:-1], out=starts_run[1:])
    run_starts = np.flatnonzero(starts_run)
    run_lengths = np.diff(run_starts, append=len(pixels))
    run_colours = pixels[run_starts] & COLOUR_MASK
    run_shades = ranks_by_table(_shades(run_colours), SHADE_COUNT)
    shade_count = run_shades.max() + 1

    # With its length in the high bits and its colour in the low ones, a shade's largest number is its longest run.
    longest_runs = np.zeros(shade_count, np.int64)
    np.maximum.at(longest_runs, run_shades, (run_lengths << COLOUR_BITS) | run_colours)
    rgb = _unpack(longest_runs & COLOUR_MASK)

    pixel_counts = np.bincount(run_shades, weights=run_lengths)
    commonest = np.argsort(-pixel_counts, kind="stable")[:PALETTE_SIZE]
    palette = rgb[commonest]

    index_of_shade = _nearest(rgb, palette)
    indices = index_of_shade[run_shades].repeat(run_lengths)
    return indices.reshape(height, width), palette


def _shades(colours: np.ndarray) -> np.ndarray:
    """Number the shade of each packed colour, by joining the first bits of its three channels."""
    red, green, blue = _unpack(colours).T
    shades = np.zeros(len(colours), np.intp)
    for channel in (red, green, blue):
        shades <<= SHADE_BITS
        shades |= channel >> (8 - SHADE_BITS)
    return shades


def _nearest(rgb: np.ndarray, palette: np.ndarray) -> np.ndarray:
    """Find the palette's nearest row to each colour c, as the p with the least |p|² − 2c·p.

    These whole numbers are exact in float32, so every machine gives the same answer.
    """
    candidates = palette.astype(np.float32)
    distances = rgb.astype(np.float32) @ (-2 * candidates.T)
    distances += np.square(candidates).sum(axis=1)
    return distances.argmin(axis=1).astype(np.uint8)


def _unpack(colours: np.ndarray) -> np.ndarray:
    """Convert packed colours to rows of RGB bytes."""
    return colours.astype("<u4").view(np.uint8).reshape(-1, 4)[:, :3]
