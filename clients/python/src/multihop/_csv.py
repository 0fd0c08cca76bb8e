"""Splits a CSV file into rows by the rules of the `multihop` commands, which docs/files.md gives.

It reads fewer kinds of file than the commands do. What they would have to guess at, such
as a title or a code page, is refused. The `csv` module will not do, because it does not say which
cells were quoted, and only quotes keep a name's outer spaces or a leading `#`.
"""

import codecs
import gzip
import io
import os
import re
import zlib
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import IO, Any

from . import _plain_csv
from ._warnings import warn

FilePath = str | os.PathLike[str]

MAX_LINES_IN_A_ROW = 1000
BLOCK_ROWS = 10_000

# Unicode's spaces, and the invisible characters that editors and joined files leave behind.
PADDING = " \t\n\v\f\r\x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000\ufeff\u200b\x1a" + "".join(
    map(chr, range(0x2000, 0x200B))
)

# `# note`, Excel's `sep=;`, and a comment that a spreadsheet has quoted and padded with cells.
COMMENT = re.compile(r'#(?:[\s#].*)?|sep=.|"# (?:[^"]|"")*"[,;]+')

# The end of a number such as 1,050, or else a cell of its own.
MAY_BE_THOUSANDS = re.compile(r",0[0-9]{2}(?![0-9])")

_AS_A_FRAME = "pass the frame that pandas or polars reads from it, or save it as CSV"
_DECOMPRESS = "decompress it first, or compress it with gzip alone"

# The first bytes of files that are not CSV, each with what it is and what to do.
OTHER_FORMATS = {
    b"PK\x03\x04": f"a workbook or a zip archive; {_AS_A_FRAME}",
    b"\xd0\xcf\x11\xe0": f"an old or encrypted workbook; {_AS_A_FRAME}",
    b"PAR1\x15": f"Parquet in a pipe or in gzip; {_AS_A_FRAME}",
    b"ARROW1\0": f"Arrow or Feather; {_AS_A_FRAME}",
    b"\x28\xb5\x2f\xfd": f"compressed with zstd; {_DECOMPRESS}",
    b"\xfd7zXZ": f"compressed with xz; {_DECOMPRESS}",
    b"BZh": f"compressed with bzip2; {_DECOMPRESS}",
    b"\x1f\x8b": f"compressed twice; {_DECOMPRESS}",
    codecs.BOM_UTF32_LE: "UTF-32; save it as UTF-8",
    codecs.BOM_UTF32_BE: "UTF-32; save it as UTF-8",
}


@contextmanager
def open_text(path: FilePath) -> Iterator[IO[str]]:
    """Opens text in UTF-8 or UTF-16, which may be in gzip. The content decides, not the name."""
    with open(path, "rb") as stored:
        try:
            file: Any = gzip.open(stored) if stored.peek(2).startswith(b"\x1f\x8b") else stored  # noqa: SIM115
            encoding = _encoding(path, file.peek(256)[:256])
            # A byte that is not UTF-8 is refused later, with its line, if its column is read.
            with io.TextIOWrapper(file, encoding, errors="surrogateescape") as text:
                yield text
        except (EOFError, gzip.BadGzipFile, zlib.error, UnicodeDecodeError) as error:
            raise ValueError(f"{path} is damaged or cut short ({error}); copy it again") from None


def _encoding(path: FilePath, start: bytes) -> str:
    for signature, description in OTHER_FORMATS.items():
        if start.startswith(signature):
            raise ValueError(f"{path} is {description}")
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if re.search(rb"[\x00-\x08]", start):
        raise ValueError(f"{path} is not text in a known encoding; save it as CSV in UTF-8")
    return "utf-8-sig"


class Reader:
    """The `header` of a file in lower case, and then its rows, without padding or quotes.

    Blank lines, comments and repeats of the header are skipped. A row may be shorter than the
    header, but not longer.
    """

    def __init__(self, file: IO[str], name: FilePath) -> None:
        self.line = 0
        """The line on which the latest row starts."""
        self.text = ""
        """That line, as it was written."""
        self.header = list[str]()
        self._name = name
        self._file = file
        self._lines_taken = 0
        self._lines_ahead = deque[str]()
        self._warnings = set[str]()
        while text := self._next_line():
            self.line = self._lines_taken
            if text.strip(PADDING + ",;") and not COMMENT.fullmatch(text.strip(PADDING)):
                self._delimiter = max(",;\t", key=text.count)
                self.header = [cell.lower() for cell in self._split(text)]
                break

    def blocks(
        self, names: list[str], check_row: Callable[["Reader", list[str]], None]
    ) -> Iterator[tuple[Sequence[int], dict[str, Any]]]:
        """Some rows at a time: their lines, and each named column as a list or a `PlainColumn`.

        `check_row` sees at least the rows that are short, or that match `MAY_BE_THOUSANDS`.
        """
        indexes = {name: self.header.index(name) for name in names}
        while texts := list(islice(self._file, BLOCK_ROWS)):
            if plain := self._plain_columns(texts, indexes):
                first = self._lines_taken + 1
                self._lines_taken += len(texts)
                yield range(first, first + len(texts)), plain
                continue
            lines = []
            rows = []
            for cells in self._rows(texts):
                check_row(self, cells)
                lines.append(self.line)
                rows.append(cells + [""] * (len(self.header) - len(cells)))
            if rows:
                yield lines, {name: [row[at] for row in rows] for name, at in indexes.items()}

    def _plain_columns(self, texts: list[str], indexes: dict[str, int]) -> dict[str, Any] | None:
        """None if any of the lines needs more than a split."""
        text = "".join(texts).removesuffix("\n") + "\n"
        marks = set(PADDING + '"') - {" ", "\n", self._delimiter}
        if any(mark in text for mark in marks) or MAY_BE_THOUSANDS.search(text):
            return None
        if self._delimiter.join(self.header) in text.lower():
            return None
        return _plain_csv.split(text, self._delimiter, len(self.header), indexes)

    def _rows(self, texts: list[str]) -> Iterator[list[str]]:
        """The rows that start on these lines."""
        width = len(self.header)
        self._lines_ahead.extend(texts)
        while self._lines_ahead:
            text = self._next_line()
            self.line = self._lines_taken
            self.text = text
            if "#" in text and self._is_comment(text.strip(PADDING), text):
                continue
            cells = self._split(text)
            if any(cells[width:]):
                raise self.error(
                    f"{len(cells)} cells are under {width} columns; "
                    "put quotes around text that has a separator in it"
                )
            if any(cells) and not self._is_header(cells):
                yield cells

    def _next_line(self) -> str:
        """Empty at the end of the file."""
        self._lines_taken += 1
        return self._lines_ahead.popleft() if self._lines_ahead else self._file.readline()

    def error(self, message: str) -> ValueError:
        return ValueError(f"line {self.line}: {message}")

    def warn(self, line: int, message: str) -> None:
        """Gives each message once for a file."""
        if message not in self._warnings:
            self._warnings.add(message)
            warn(f"{self._name}: line {line}: {message}")

    def _is_header(self, cells: list[str]) -> bool:
        return cells[0].lower() == self.header[0] and [*map(str.lower, cells)] == self.header

    def _is_comment(self, trimmed: str, text: str) -> bool:
        """Whether to skip the line. `#12,Lab,5` is data if it has a cell for each column."""
        is_comment = bool(COMMENT.fullmatch(trimmed))
        if not trimmed.startswith("#"):
            return is_comment
        try:
            cells, width = self._split(text, may_continue=False), len(self.header)
        except ValueError:
            return True
        if len(cells) < width or any(cells[width:]) or sum(map(bool, cells)) < 2:
            return True
        if self._is_header([cells[0].lstrip("# "), *cells[1:]]):
            return True
        self.warn(
            self.line,
            f"a line that starts with # was read as a {'comment' if is_comment else 'row'}; put "
            "quotes around a name that starts with #, and a space after the # of a comment",
        )
        return is_comment

    def _split(self, text: str, may_continue: bool = True) -> list[str]:
        """Takes more lines from the file while a quoted cell is open."""
        if '"' not in text:
            return [cell.strip(PADDING) for cell in text.split(self._delimiter)]
        cells, padding = list[str](), PADDING.replace(self._delimiter, "")
        while True:
            is_quoted = (text := text.lstrip(padding)).startswith('"')
            if is_quoted:
                quoted, text = self._quoted_cell(text, may_continue)
            bare, delimiter, text = text.partition(self._delimiter)
            if is_quoted and bare.strip(PADDING):
                raise self.error('text follows a closing quote; write a quote in a cell as ""')
            cells.append(quoted if is_quoted else bare.strip(PADDING))
            if not delimiter:
                return cells

    def _quoted_cell(self, text: str, may_continue: bool) -> tuple[str, str]:
        """The content of the quoted cell that starts `text`, and the text after it."""
        for _ in range(MAX_LINES_IN_A_ROW):
            if closed := re.match(r'"([^"]*(?:""[^"]*)*)"(?!")', text):
                return closed[1].replace('""', '"'), text[closed.end() :]
            more = self._next_line() if may_continue else ""
            if not more:
                raise self.error("a quote opens here and never closes; close it")
            text += more
        raise self.error(
            f"a quote opens here and is still open after {MAX_LINES_IN_A_ROW} lines, which is the "
            "most for one cell; close it, or shorten the cell"
        )
