"""One side's vertex ids: UTF-8 text in byte order, laid end to end. A code is a position."""

from typing import NamedTuple

import numpy as np

from core.arrays import Array


class Names(NamedTuple):
    offsets: Array  # int64: id `code` is text[offsets[code]:offsets[code + 1]]
    text: Array  # uint8

    @property
    def size(self) -> int:
        return len(self.offsets) - 1

    def encoded(self, code: int) -> bytes:
        return self.text[self.offsets[code] : self.offsets[code + 1]].tobytes()

    def name(self, code: int) -> str:
        return self.encoded(code).decode()

    def names(self, codes: Array) -> list[str]:
        text, starts, stops = self.text.data, self.offsets[codes], self.offsets[codes + 1]
        ends = zip(starts.tolist(), stops.tolist(), strict=True)
        return [str(text[start:stop], "utf-8") for start, stop in ends]


NO_NAMES = Names(np.zeros(1, np.int64), np.empty(0, np.uint8))
