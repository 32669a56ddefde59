"""The shared strings of an xls workbook, with the fonts of their runs: [MS-XLS] 2.4.265 and 2.5.293."""

from collections.abc import Sequence
from struct import iter_unpack

from ptportal.tables.files.formats import RichText

_WIDE, _PHONETIC, _RICH = 0x01, 0x04, 0x08


class _Pieces:
    """Reads on from the SST record into the CONTINUE records that follow it."""

    def __init__(self, bodies: Sequence[bytes]) -> None:
        self.following = list(reversed(bodies))
        self.body, self.position = b"", 0

    def _within_record(self, most: int) -> bytes:
        piece = self.body[self.position : self.position + most]
        self.position += len(piece)
        return piece

    def _next_record(self) -> None:
        self.body, self.position = self.following.pop(), 0

    def take(self, count: int) -> bytes:
        taken = bytearray(self._within_record(count))
        while len(taken) < count:
            self._next_record()
            taken += self._within_record(count - len(taken))
        return bytes(taken)

    def integer(self, size: int) -> int:
        return int.from_bytes(self.take(size), "little")

    def characters(self, count: int, flags: int) -> str:
        """Where a text goes on in another record, that record says anew how wide its characters are."""
        wide = bytearray()
        while True:
            left = count - len(wide) // 2
            if flags & _WIDE:
                wide += self._within_record(2 * left)
            else:
                wide += self._within_record(left).decode("latin-1").encode("utf-16-le")
            if len(wide) >= 2 * count:
                return wide.decode("utf-16-le", "replace")
            self._next_record()
            flags = self.integer(1)

    @property
    def is_at_end(self) -> bool:
        return self.position == len(self.body) and not any(self.following)


def shared_texts(bodies: Sequence[bytes]) -> list[RichText]:
    pieces = _Pieces(bodies)
    pieces.take(4)  # how often they are used
    count = pieces.integer(4)
    texts: list[RichText] = []
    while len(texts) < count and not pieces.is_at_end:
        length, flags = pieces.integer(2), pieces.integer(1)
        runs = pieces.integer(2) if flags & _RICH else 0
        phonetic = pieces.integer(4) if flags & _PHONETIC else 0
        text = pieces.characters(length, flags)
        texts.append(RichText(text, tuple(iter_unpack("<HH", pieces.take(4 * runs)))))
        pieces.take(phonetic)
    return texts
