"""Find where a column's values lie in the bytes of an HDF5 file.

Each dataset has an object header, which is a list of messages. Two of them give its length and the place of its
values, and these differ from file to file. The others, such as its type and its attributes, are not interpreted here.

Only the simplest storage is recognised: one dimension of fixed length, written in one piece. Anything else gives None.
The structures are those of the HDF5 File Format Specification, version 3.0, whose sections are named below.
"""

from struct import Struct
from typing import NamedTuple

from reportgen.io.variable import DECODING_ATTRIBUTES


class StoredColumn(NamedTuple):
    """A column as its file stores it."""

    description: bytes
    """The messages that give its type, its filters and the attributes that bear on its values."""
    length: int
    stored: bytes
    """Its values, still compressed."""


# IV.A.1.b: the object header, version 2.
_HEADER_START = b"OHDR\x02"
_SIZE_WIDTH_BITS = 0x03
_HAS_CREATION_ORDER = 0x04
_HAS_ATTRIBUTE_LIMITS = 0x10
_HAS_TIMES = 0x20
_ATTRIBUTE_LIMITS_BYTES = 4
_TIMES_BYTES = 16
_SIGNATURE_BYTES = 4
_CHECKSUM_BYTES = 4
_MESSAGE_START = Struct("<BHB2x")  # type, size, flags, creation order
_IS_SHARED = 0x02

# IV.A.2: the types of message.
_NIL = 0
_DATASPACE = 1
_DATATYPE = 3
_OLD_FILL_VALUE = 4
_FILL_VALUE = 5
_LAYOUT = 8
_FILTERS = 11
_ATTRIBUTE = 12
_CONTINUATION = 16
_ATTRIBUTE_INFO = 21
_HARMLESS = {_NIL, _OLD_FILL_VALUE, _FILL_VALUE}  # HDF5's own fill value stands only for what was never written.

_CONTINUATION_FIELDS = Struct("<QQ")  # address, size
_DATASPACE_FIELDS = {1: Struct("<xBB5xQQ"), 2: Struct("<xBBxQQ")}  # by version: rank, flags, length, largest length
_HAS_LARGEST_LENGTH = 0x01
_CONTIGUOUS_START = b"\x03\x01"  # version, class
_CONTIGUOUS_FIELDS = Struct("<2xQQ")  # address, size
_CHUNKED_START = b"\x03\x02\x02"  # version, class, rank + 1
_CHUNKED_FIELDS = Struct("<3xQI4x")  # address of the index, length of a chunk

_ALL_ATTRIBUTES_IN_HEADER = b"\xff" * 16
"""An attribute info message ends with undefined addresses, unless the attributes are so many that a heap has them."""
_DECODING_NAMES = tuple(name.encode() + b"\0" for name in DECODING_ATTRIBUTES)
_NAME_OFFSETS = {b"\x01\x00": 8, b"\x02\x00": 8, b"\x03\x00": 9}
"""Where an attribute's name starts, by the version and the flags of its message. A flag would mark a shared part."""

# III.A.1: the index of the chunks, a B-tree of version 1.
_ONE_CHUNK_START = b"TREE\x01\x00\x01\x00"  # signature, a node for chunks, a leaf, one entry
_ONE_CHUNK_FIELDS = Struct("<24xIIQQQ")  # size, skipped filters, first row, zero, address


def find_column(content: bytes, address: int) -> StoredColumn | None:
    """Find the column whose object header is at `address`. HDF5 must have checked that header's checksums."""
    messages = _messages(content, address)
    if messages is None:
        return None

    dataspace = b""
    layout = b""
    description = []
    for message_type, body in messages:
        if message_type == _ATTRIBUTE:
            name_offset = _NAME_OFFSETS.get(body[:2])
            if name_offset is None:
                return None
            if body.startswith(_DECODING_NAMES, name_offset):
                description.append(body)
        elif message_type == _DATASPACE:
            dataspace = body
        elif message_type == _LAYOUT:
            layout = body
        elif message_type in (_DATATYPE, _FILTERS):
            description.append(body)
        elif message_type != _ATTRIBUTE_INFO or not body.endswith(_ALL_ATTRIBUTES_IN_HEADER):
            return None

    length = _fixed_length(dataspace)
    if not length:
        return None
    stored = _stored_values(content, layout, length)
    if not stored:
        return None
    return StoredColumn(b"".join(description), length, stored)


def _messages(content: bytes, address: int) -> list[tuple[int, bytes]] | None:
    """List the type and the body of the messages that matter, from all the blocks of an object header."""
    first_block = _first_block(content, address)
    if first_block is None:
        return None

    messages = []
    blocks = [first_block]
    while blocks:
        position, end = blocks.pop()
        while position + _MESSAGE_START.size <= end:  # A block may end with a gap that is too short for a message.
            message_type, size, flags = _MESSAGE_START.unpack_from(content, position)
            start = position + _MESSAGE_START.size
            position = start + size
            if flags & _IS_SHARED:
                return None
            if message_type == _CONTINUATION:
                if size != _CONTINUATION_FIELDS.size:
                    return None
                block_address, block_size = _CONTINUATION_FIELDS.unpack_from(content, start)
                blocks.append((block_address + _SIGNATURE_BYTES, block_address + block_size - _CHECKSUM_BYTES))
            elif message_type not in _HARMLESS:
                messages.append((message_type, content[start:position]))
    return messages


def _first_block(content: bytes, address: int) -> tuple[int, int] | None:
    """Find where the first messages of an object header start and end, if it is of the kind that NetCDF writes."""
    if not content.startswith(_HEADER_START, address):
        return None
    position = address + len(_HEADER_START)
    flags = content[position]
    if not flags & _HAS_CREATION_ORDER:
        return None

    position += 1
    if flags & _HAS_TIMES:
        position += _TIMES_BYTES
    if flags & _HAS_ATTRIBUTE_LIMITS:
        position += _ATTRIBUTE_LIMITS_BYTES
    start = position + 2 ** (flags & _SIZE_WIDTH_BITS)
    size = int.from_bytes(content[position:start], "little")
    return start, start + size


def _fixed_length(dataspace: bytes) -> int | None:
    """Read the length from a dataspace message, if it has one dimension that cannot grow."""
    fields = _DATASPACE_FIELDS.get(dataspace[0]) if dataspace else None
    if fields is None or len(dataspace) != fields.size:
        return None
    rank, flags, length, largest_length = fields.unpack(dataspace)
    if rank != 1 or flags != _HAS_LARGEST_LENGTH or length != largest_length:
        return None
    return length


def _stored_values(content: bytes, layout: bytes, length: int) -> bytes | None:
    """Follow a layout message to the values, if they are contiguous or in one chunk.

    Values that were never written have an address beyond any file, so they give no bytes.
    """
    if layout.startswith(_CONTIGUOUS_START) and len(layout) == _CONTIGUOUS_FIELDS.size:
        address, size = _CONTIGUOUS_FIELDS.unpack(layout)
        return content[address : address + size]

    if not layout.startswith(_CHUNKED_START) or len(layout) != _CHUNKED_FIELDS.size:
        return None
    index_address, chunk_length = _CHUNKED_FIELDS.unpack(layout)
    index = content[index_address : index_address + _ONE_CHUNK_FIELDS.size]
    if chunk_length != length or not index.startswith(_ONE_CHUNK_START) or len(index) != _ONE_CHUNK_FIELDS.size:
        return None
    size, skipped_filters, first_row, zero, address = _ONE_CHUNK_FIELDS.unpack(index)
    if skipped_filters or first_row or zero:
        return None
    return content[address : address + size]
