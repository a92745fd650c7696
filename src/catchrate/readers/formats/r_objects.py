"""Parse the objects in an R file, leaving their text undecoded until a column is wanted."""

import io
import struct
import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, RObject, RObjectType, parse_data
from rdata.parser._parser import parse_r_object_info
from rdata.parser._xdr import ParserXDR

from catchrate.errors import InputError
from catchrate.readers.formats.r_streams import WORKSPACE, r_bytes

_STRING_HEAD = struct.Struct(">ii")
_LATIN1, _UTF8 = 4, 8
_UNKNOWN_TO_RDATA = _PERSISTENT, _PACKAGE, _BASE_NAMESPACE, _UNBOUND = 247, 248, 250, 252
_BYTECODE, _WEAK_REFERENCE, _REPEAT, _REPEATED = 21, 23, 243, 244
# The kinds of call and list in compiled code, and whether each has attributes.
_CALLS = {2: False, 6: False, 239: True, 240: True}
DEEPEST = 20_000


@dataclass
class Strings:
    """Where a character vector lies in the file."""

    content: bytes
    start: int
    count: int

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[tuple[bytes | None, int]]:
        content, at = self.content, self.start
        for _ in range(self.count):
            flags, length = _STRING_HEAD.unpack_from(content, at)
            at += 8 + max(length, 0)
            yield (content[at - length : at] if length >= 0 else None), flags >> 12


class _Parser(ParserXDR):
    """rdata builds three objects for each cell of text, which is nearly all of its time. This steps over them."""

    def __init__(self, content: bytes, start: int) -> None:
        super().__init__(memoryview(b""), expand_altrep=True, altrep_constructor_dict=_ALTREP)
        self.content, self.file = content, io.BytesIO(content)
        self.file.seek(start)

    def parse_int(self) -> int:
        return int(struct.unpack(">i", self.file.read(4))[0])

    def parse_R_object(self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: Any = None) -> Any:
        kind = self.content[self.file.tell() + 3]
        if info_int is None and kind in _UNKNOWN_TO_RDATA:
            return self._pass_environment(kind, reference_list)
        if info_int is None and kind in (_BYTECODE, _WEAK_REFERENCE):
            return self._pass_code(kind, reference_list)
        if kind not in (RObjectType.STR.value, RObjectType.RAW.value) or (info_int is not None and info_int != kind):
            return super().parse_R_object(reference_list, bytecode_rep_list, info_int)
        info, count = parse_r_object_info(self.parse_int()), self.parse_int()
        value = self._pass_strings(count) if kind == RObjectType.STR.value else self.file.read(count)
        references = [] if reference_list is None else reference_list
        return RObject(info, value, self.parse_R_object(references, bytecode_rep_list) if info.attributes else None)

    def _pass_environment(self, kind: int, references: list[Any]) -> Any:
        """Functions and models that are saved beside a data frame point to these."""
        self.parse_int()
        nothing = RObject(parse_r_object_info(RObjectType.NILVALUE.value), None, None)
        if kind in (_PERSISTENT, _PACKAGE):
            self.parse_int()
            self._pass_strings(self.parse_int())
            references.append(nothing)
        return nothing

    def _pass_code(self, kind: int, references: list[Any]) -> Any:
        """A fitted model's compiled functions, in which rdata can lose its place. R's serialize.c has the layout."""
        info = parse_r_object_info(self.parse_int())
        nothing = RObject(parse_r_object_info(RObjectType.NILVALUE.value), None, None)
        if kind == _BYTECODE:
            self.parse_int()
            self._pass_constant(_BYTECODE, references)
        else:
            references.append(nothing)
        if info.attributes:
            self.parse_R_object(references)
        return nothing

    def _pass_constant(self, kind: int, references: list[Any]) -> None:
        while kind in (_REPEATED, *_CALLS):
            if kind == _REPEATED:
                _, kind = self.parse_int(), self.parse_int()
            for _ in range(1 + _CALLS[kind]):
                self.parse_R_object(references)
            self._pass_constant(self.parse_int(), references)
            kind = self.parse_int()
        if kind == _REPEAT:
            self.parse_int()
            return
        self.parse_R_object(references)
        for _ in range(self.parse_int() if kind == _BYTECODE else 0):
            self._pass_constant(self.parse_int(), references)

    def _pass_strings(self, count: int) -> Strings:
        content, unpack = self.content, _STRING_HEAD.unpack_from
        start = at = self.file.tell()
        for _ in range(count):
            length = unpack(content, at)[1]
            at += 8 + length if length > 0 else 8
        self.file.seek(at)
        return Strings(content, start, count)


def _deferred_strings(state: Any) -> tuple[Any, Any]:
    """as.character() of numbers is saved as those numbers."""
    numbers = state.value[0]
    return replace(numbers.info, type=RObjectType.STR, attributes=False), numbers.value


def _whole_sequence(state: Any) -> tuple[Any, Any]:
    """rdata cuts one that runs downwards short."""
    count, start, step = state.value
    return parse_r_object_info(RObjectType.INT.value), (start + step * np.arange(int(count))).astype(np.int32)


_ALTREP = {
    **DEFAULT_ALTREP_MAP,
    b"compact_intseq": _whole_sequence,
    b"deferred_string": _deferred_strings,
    b"wrap_list": DEFAULT_ALTREP_MAP[b"wrap_real"],
}


def read_objects(path: Path) -> tuple[dict[str, Any], str | None]:
    """A workspace's objects by name, or the one of an .rds file under '', and the encoding that the file declares."""
    content = r_bytes(path)
    workspace = WORKSPACE.match(content)
    start = workspace.end() if workspace else 0
    depth = sys.getrecursionlimit()
    try:
        sys.setrecursionlimit(max(depth, DEEPEST))  # A list of R's is a chain, and is parsed link by link.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About file endings and the tags of objects that are not data.
            if content.startswith(b"X\n", start):
                parsed = _Parser(content, start + 2).parse_all()
            else:
                parsed = parse_data(content[start:], altrep_constructor_dict=_ALTREP)
    except (NotImplementedError, RecursionError, KeyError):
        raise InputError(
            f"{path} cannot be read: it is damaged, or holds an odd object. In R, use saveRDS() on the data frame."
        ) from None
    finally:
        sys.setrecursionlimit(depth)
    return (_named(parsed.object) if workspace else {"": parsed.object}), parsed.extra.encoding


def attributes(value: Any) -> dict[str, Any]:
    return _named(value.attributes)


def _named(pairs: Any) -> dict[str, Any]:
    found = {}
    while pairs is not None and pairs.info.type == RObjectType.LIST:
        symbol = pairs.tag.referenced_object or pairs.tag
        found[symbol.value.value.decode(errors="replace")], pairs = pairs.value
    return found


def texts(vector: Any, encodings: list[str]) -> list[str | None]:
    """A character vector, in the first of the encodings that fits where R has not marked one."""
    cells = vector.value
    if not isinstance(cells, Strings | list):
        return [None if number is None or number != number else f"{number:.15g}" for number in cells.tolist()]
    if isinstance(cells, list):
        cells = ((cell.value, cell.info.gp) for cell in cells)
    return [
        None if cell is None else cell.decode() if cell.isascii() else _decoded(cell, flags, encodings)
        for cell, flags in cells
    ]


def _decoded(cell: bytes, flags: int, encodings: list[str]) -> str:
    # R on Windows marks its own code page as Latin-1.
    *preferred, last = ["cp1252", "latin-1"] if flags & _LATIN1 else ["utf-8"] if flags & _UTF8 else encodings
    for encoding in preferred:
        try:
            return cell.decode(encoding)
        except (UnicodeError, LookupError):
            continue
    return cell.decode(last)
