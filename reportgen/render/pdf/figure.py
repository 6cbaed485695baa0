"""Put one of our PNG figures into a PDF as it is, without decoding and compressing it again.

A PDF can hold a PNG's palette and compressed pixels unchanged, but WeasyPrint would expand them to RGB, which is slow
and makes the file several times larger. `PdfFigure` stands in for WeasyPrint's own image class. The three methods that
WeasyPrint calls on it are not a public interface, so `to_pdf` does without it if they stop fitting.
"""

import struct
from typing import Any

PNG_SIGNATURE_LENGTH = 8
CHECKSUM_LENGTH = 4
PNG_PREDICTOR = 15
"""Tells a PDF reader that each row starts with the number of its PNG filter."""


class PdfFigure:
    """A PNG from `encode_png`, which has a palette and one chunk of pixels. `path` must be unique in its PDF."""

    def __init__(self, path: str, png: bytes) -> None:
        chunks = _read_chunks(png)
        self.id = path.encode().hex()
        self.width, self.height = struct.unpack_from(">II", chunks[b"IHDR"])
        self.palette = chunks[b"PLTE"]
        self.compressed_pixels = chunks[b"IDAT"]

    def get_intrinsic_size(self, resolution: float, font_size: float) -> tuple[float, float, float]:
        """Return the width and the height in CSS pixels, and their ratio."""
        return self.width / resolution, self.height / resolution, self.width / self.height

    def draw(self, stream: Any, concrete_width: float, concrete_height: float, style: Any) -> None:
        """Place the figure on a page, at this size."""
        name = stream.add_image(self, interpolate=True, ratio=1)
        stream.transform(concrete_width, 0, 0, -concrete_height, 0, concrete_height)
        stream.draw_x_object(name)

    def get_x_object(self, interpolate: bool, dpi_ratio: float) -> Any:
        """Make the PDF's image object, in Indexed colour."""
        import pydyf

        last_index = len(self.palette) // 3 - 1
        entries = {
            "Type": "/XObject",
            "Subtype": "/Image",
            "Width": self.width,
            "Height": self.height,
            "ColorSpace": pydyf.Array(["/Indexed", "/DeviceRGB", last_index, f"<{self.palette.hex()}>"]),
            "BitsPerComponent": 8,
            "Interpolate": "true",
            "Filter": "/FlateDecode",
            "DecodeParms": pydyf.Dictionary({"Predictor": PNG_PREDICTOR, "Columns": self.width}),
        }
        return pydyf.Stream([self.compressed_pixels], pydyf.Dictionary(entries))


def _read_chunks(png: bytes) -> dict[bytes, bytes]:
    """Split a PNG into its chunks' data, by type. A chunk is a length, a type, its data and a checksum."""
    header = struct.Struct(">I4s")
    chunks = {}
    position = PNG_SIGNATURE_LENGTH
    while position < len(png):
        length, chunk_type = header.unpack_from(png, position)
        start = position + header.size
        chunks[chunk_type] = png[start : start + length]
        position = start + length + CHECKSUM_LENGTH
    return chunks
