"""How much a file may hold. A day at 100 Hz is 8.64 million rows."""

from typing import BinaryIO

from fmu_export.errors import BadInput

MIB = 2**20
MOST_BYTES = 2048 * MIB  # as stored, and as unpacked
MOST_BYTES_PARSED_WHOLE = 128 * MIB  # GPX and DBC, which take twenty times that in memory
DEEPEST = 100  # elements of XML within each other
MOST_ROWS = 40_000_000
MOST_COLUMNS = 20_000
LONGEST_LINE = MIB
LONGEST_DURATION = 10 * 86400.0  # s
# Measurements pack to a fifth or a twentieth; a file made to do harm packs to a thousandth.
MOST_PACKING = 200
ALWAYS_UNPACKED = 128 * MIB


def check_size(size: int, limit: int = MOST_BYTES) -> None:
    if size > limit:
        raise BadInput(
            f"the file is too large: {size / MIB:,.0f} MiB, and the limit is "
            f"{limit / MIB:,.0f} MiB. Save only the part and the columns that you need."
        )


def check_rows(count: int) -> None:
    if count > MOST_ROWS:
        raise BadInput(
            f"the file has more than the limit of {MOST_ROWS:,} rows. Save a part of it."
        )


def check_depth(depth: int) -> None:
    if depth > DEEPEST:
        raise BadInput(f"its elements are nested deeper than the limit of {DEEPEST}.")


def check_unpacked(unpacked: int, stored: int) -> None:
    limit = min(MOST_BYTES, max(ALWAYS_UNPACKED, MOST_PACKING * stored))
    if unpacked > limit:
        raise BadInput(
            f"the file unpacks to too much: the limit for its size is {limit / MIB:,.0f} MiB. "
            "Save only the part and the columns that you need, or save it uncompressed."
        )


def check_lines(file: BinaryIO) -> None:
    """Counts the lines of a text before any is parsed."""
    feeds = returns = 0
    while block := file.read(LONGEST_LINE):
        if len(block) == LONGEST_LINE and b"\n" not in block and b"\r" not in block:
            raise BadInput(f"a line is longer than the limit of {LONGEST_LINE // MIB} MiB.")
        feeds += block.count(b"\n")
        returns += block.count(b"\r")
        check_rows(max(feeds, returns))
