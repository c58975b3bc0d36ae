"""Takes streams out of a Microsoft compound file, the container of an .xls workbook."""

from collections.abc import Collection, Sequence
from struct import iter_unpack, unpack_from

_ENTRY, _SMALL_SECTOR = 128, 64
_LISTED_IN_HEADER = 109


def streams_of(data: bytes, names: Collection[str]) -> dict[str, bytes]:
    """Those of the named streams that the file has."""
    size = 1 << unpack_from("<H", data, 30)[0]
    directory_at, _, least_large, small_table_at, _, more_at = unpack_from("<6i", data, 48)
    body = data[size:]
    listed = list(unpack_from(f"<{_LISTED_IN_HEADER}i", data, 76))
    while more_at >= 0 and len(listed) * size <= len(data):
        *more, more_at = _numbers(body[more_at * size : (more_at + 1) * size])
        listed += more
    table = _numbers(b"".join(body[k * size : (k + 1) * size] for k in listed if k >= 0))
    directory = _chain(body, size, table, directory_at)
    streams = {}
    for at in range(0, len(directory), _ENTRY):
        name = directory[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
        if name not in names:
            continue
        start, length = unpack_from("<iI", directory, at + 116)
        if length >= least_large:
            streams[name] = _chain(body, size, table, start)[:length]
        else:
            # Short streams are packed within the stream of the first entry.
            packed = _chain(body, size, table, unpack_from("<i", directory, 116)[0])
            small_table = _numbers(_chain(body, size, table, small_table_at))
            streams[name] = _chain(packed, _SMALL_SECTOR, small_table, start)[:length]
    return streams


def _numbers(data: bytes) -> list[int]:
    return [number for (number,) in iter_unpack("<i", data)]


def _chain(data: bytes, size: int, following: Sequence[int], sector: int) -> bytes:
    sectors: list[bytes] = []
    while sector >= 0:
        if len(sectors) > len(following):
            raise ValueError("the sectors run in a circle")
        sectors.append(data[sector * size : (sector + 1) * size])
        sector = following[sector]
    return b"".join(sectors)
