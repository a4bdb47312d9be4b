"""The points of a PLY file, as text or binary of either byte order. Faces, colours and normals are passed over."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from ..errors import FileError, Place, unknown
from .clips import LARGEST_NUMBER
from .text import PathLike, read_bytes

_MOST_MEGABYTES = 512
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
_TYPES |= {"float": "f4", "double": "f8"}
_TYPES |= {np.dtype(code).name: code for code in [*_TYPES.values(), "i8", "u8"]}
_END = re.compile(rb"^end_header[ \t]*\r?(\n|\Z)", re.MULTILINE)


@dataclass
class _Element:
    """A property is a name and its type, or for a list the types of its length and of its items."""

    name: str
    count: int
    place: Place
    properties: list[tuple[str, list[str]]] = field(default_factory=list)


def read_ply(path: PathLike) -> Array:
    """(points, 3) in the file's own axes and unit. Points that are not finite, as depth cameras write, are left out."""
    data, file = read_bytes(path, _MOST_MEGABYTES).removeprefix(b"\xef\xbb\xbf"), str(path)
    if not data.startswith(b"ply") or not (end := _END.search(data)):
        raise FileError(f"{file}, line 1: not a PLY file: it has to start with 'ply' and have a line 'end_header'")
    header = data[: end.start()].decode("latin-1").split("\n")
    order, elements = _header(header, file)
    vertices = next((each for each in elements if each.name == "vertex"), None)
    names = [name for name, _ in vertices.properties] if vertices else []
    if vertices is None or not {"x", "y", "z"}.issubset(names):
        raise Place(file, len(header)).error("the header has no element 'vertex' with the properties x, y and z")
    if any(len(types) > 1 for _, types in vertices.properties):
        raise vertices.place.error("vertices with a list among their properties are not read")
    before, columns = elements[: elements.index(vertices)], [names.index(axis) for axis in "xyz"]
    if order:
        points = _binary(data, end.end(), order, before, vertices, columns)
    else:
        points = _text(data[end.end() :], len(header), sum(each.count for each in before), vertices)[:, columns]
    return points[(np.abs(points) < LARGEST_NUMBER).all(axis=1)]


def _header(lines: list[str], file: str) -> tuple[str, list[_Element]]:
    order: str | None = None
    elements: list[_Element] = []
    for number, line in enumerate(lines[1:], 2):
        place = Place(file, number)
        match line.split():
            case [] | ["comment" | "obj_info", *_]:
                pass
            case ["format", name, *_]:
                if (order := _ORDERS.get(name)) is None:
                    raise place.error(unknown("format", name, _ORDERS))
            case ["element", name, count] if count.isdecimal() and len(count) < 13:
                elements.append(_Element(name, int(count), place))
            case ["property", "list", *types, name] | ["property", *types, name] if elements and len(types) in (1, 2):
                if odd := [each for each in types if each not in _TYPES]:
                    raise place.error(unknown("type", odd[0], _TYPES))
                elements[-1].properties.append((name.lower(), [_TYPES[each] for each in types]))
            case _:
                raise place.error(f"{line.strip()[:40]!r} is no line of a PLY header")
    if order is None:
        raise Place(file, 2).error("the header has no 'format' line")
    return order, elements


def _text(body: bytes, header_lines: int, skipped: int, vertices: _Element) -> Array:
    lines = [(number, line) for number, line in enumerate(body.split(b"\n"), header_lines + 1) if line.strip()]
    lines, width = lines[skipped : skipped + vertices.count], len(vertices.properties)
    if len(lines) < vertices.count:
        raise vertices.place.error(f"cut short: the file holds {len(lines)} of its {vertices.count} vertices")
    rows = []
    for number, line in lines:
        try:
            rows.append(list(map(float, line.split())))
        except ValueError:
            rows.append([])
        if len(rows[-1]) != width:
            words = line.decode("latin-1").strip()[:40]
            raise Place(vertices.place.file, number).error(f"a vertex needs {width} numbers, not {words!r}")
    return np.array(rows, dtype=float).reshape(-1, width)


def _binary(data: bytes, at: int, order: str, before: list[_Element], vertices: _Element, columns: list[int]) -> Array:
    for element in before:
        at = _end_of(element, data, at, order)
    layout = np.dtype([("", order + types[0]) for _, types in vertices.properties])
    if (held := max(len(data) - at, 0) // layout.itemsize) < vertices.count:
        raise vertices.place.error(f"cut short: the file holds {held} of its {vertices.count} vertices")
    table = np.frombuffer(data, layout, vertices.count, min(at, len(data)))
    with np.errstate(invalid="ignore"):
        return np.column_stack([table[f"f{column}"].astype(float) for column in columns])


def _end_of(element: _Element, data: bytes, at: int, order: str) -> int:
    sizes = [[int(code[1]) for code in types] for _, types in element.properties]
    if all(len(each) == 1 for each in sizes):
        return at + element.count * sum(each[0] for each in sizes)
    for _ in range(element.count):
        if at >= len(data):
            raise element.place.error(f"cut short inside the element {element.name!r}")
        for first, *item in sizes:
            at += first + sum(item) * int.from_bytes(data[at : at + first], "little" if order == "<" else "big")
    return at
