"""C3D. The `c3d` package reads the header and the parameters; the points are decoded here, all frames at once."""

from __future__ import annotations

import io
import itertools
import struct
import warnings
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import FileError
from .clips import FRAME_RATES, LARGEST_NUMBER, MOST_MARKERS, MOST_SAMPLES, MarkerClip, distinct, metres_in
from .text import PathLike, read_bytes

MOST_MEGABYTES = 1024
_BLOCK = 512
_INTEL, _DEC, _SGI = 84, 85, 86
_COMPUTED = {
    "ANGLES": "an angle",
    "FORCES": "a force",
    "MOMENTS": "a moment",
    "POWERS": "a power",
    "SCALARS": "a number",
    "REACTIONS": "a reaction",
    "MODELED_MARKERS": "a modelled point",
}
# What the package raises for damaged bytes.
_DAMAGE = (AssertionError, struct.error, ValueError, LookupError, TypeError, AttributeError, ArithmeticError)


def read_c3d(path: PathLike) -> MarkerClip:
    data = read_bytes(path, MOST_MEGABYTES)
    start = (data[0] - 1) * _BLOCK if data else 0
    if len(data) < start + 4 or start <= 0 or data[1] != 80 or data[start + 3] not in (_INTEL, _DEC, _SGI):
        raise FileError(f"{path}: not a C3D file, or cut short inside its header")
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            return _clip(str(path), data, data[start + 3], _parameters(data, start))
    except _DAMAGE:
        raise FileError(f"{path}: its parameters, from byte {start}, are damaged or cut short") from None


def _parameters(data: bytes, start: int) -> Any:
    """Of a parameter that is stored twice the first counts: the package refuses that, so later ones are moved away."""
    import c3d

    class Lenient(c3d.Reader):
        def _check_metadata(self) -> None:
            """Writers leave small disagreements, mostly about analog channels, which we skip."""

    head = bytearray(data[: start + data[start + 2] * _BLOCK])
    order, at, seen = ">" if data[start + 3] == _SGI else "<", start + 4, set()
    spare_names = (bytes([128 + number]) for number in range(128))
    while at + 2 <= len(head) and head[at] and head[at + 1]:
        size, group = struct.unpack_from("bb", head, at)
        name, end = slice(at + 2, at + 2 + abs(size)), at + 2 + abs(size)
        if group > 0 and (group, bytes(head[name]).upper()) in seen:
            head[at + 2] = next(spare_names, b"\xff")[0]
        seen.add((group, bytes(head[name]).upper()))
        (onward,) = struct.unpack_from(f"{order}h", head, end)
        if onward < 0 or onward == 1:
            raise ValueError("the chain of parameters runs backward")
        at = end + onward if onward else len(head)
    return Lenient(io.BytesIO(head))


def _texts(reader: Any, key: str) -> list[str]:
    """With the entries past 255, which go on in KEY2, KEY3 and so on."""
    texts: list[str] = []
    for number in itertools.count(1):
        parameter = reader.get(f"{key}{number if number > 1 else ''}")
        if parameter is None:
            break
        width = parameter.dimensions[0] if parameter.dimensions else 1
        for at in range(0, len(parameter.bytes), max(width, 1)):
            text = parameter.bytes[at : at + width].strip(b" \0")
            utf8 = text.decode(errors="replace")
            texts.append(text.decode("latin-1") if "\ufffd" in utf8 else utf8)
    return texts


def _frame_count(reader: Any, held: int) -> int:
    """The header's 16 bits count frames up to 65,535. Writers have three ways to state more, and some use none."""
    header = reader.header
    first, last = (reader.get(f"TRIAL:ACTUAL_{end}_FIELD") for end in ("START", "END"))
    counts = []
    if first is not None and last is not None and len(first.bytes) == len(last.bytes) == 4:
        ends = [int(each.uint16_array.ravel() @ [1, 65536]) for each in (first, last)]
        counts.append(ends[1] - ends[0] + 1)
    for parameter in filter(None, map(reader.get, ("POINT:LONG_FRAMES", "POINT:FRAMES"))):
        counts.append(int(parameter.float_value if parameter.bytes_per_element == 4 else parameter.uint16_value))
    in_header = int(header.last_frame) - int(header.first_frame) + 1
    longer = [
        each for each in counts if each > 65535 and (header.last_frame == 65535 or (each - in_header) % 65536 == 0)
    ]
    if header.last_frame == 65535 and counts and counts[0] > in_header and counts[0] != 65535:
        return counts[0]
    return longer[0] if longer else max(held, in_header) if header.last_frame == 65535 else in_header % 65536


def _clip(file: str, data: bytes, processor: int, reader: Any) -> MarkerClip:
    header = reader.header
    count, scale, rate = int(header.point_count), float(reader.point_scale), float(reader.point_rate)
    if not 0 < count <= MOST_MARKERS or count != reader.point_used:
        raise FileError(
            f"{file}: the header has {count} points and POINT:USED {reader.point_used}; 1 to {MOST_MARKERS} are read"
        )
    if not FRAME_RATES[0] <= rate <= FRAME_RATES[1] or not 0 < abs(scale) < LARGEST_NUMBER:
        raise FileError(f"{file}: a POINT:RATE of {rate:g} with a POINT:SCALE of {scale:g} cannot be right")
    words, size, start = 4 * count + int(header.analog_count), 4 if scale < 0 else 2, (header.data_block - 1) * _BLOCK
    held = max(len(data) - start, 0) // (words * size)
    frames = _frame_count(reader, held)
    if start < 2 * _BLOCK or frames < 1:
        raise FileError(f"{file}: holds no frames")
    if held < frames:
        raise FileError(f"{file}: cut short at byte {len(data)}: it holds {held} of its {frames} frames")
    if frames * count > MOST_SAMPLES:
        raise FileError(f"{file}: frames times points may be at most {MOST_SAMPLES:,}; split the trial")

    kind = (">" if processor == _SGI else "<") + ("i2" if scale > 0 else "u4" if processor == _DEC else "f4")
    values = np.frombuffer(data, kind, frames * words, start).reshape(frames, words)[:, : 4 * count]
    values = (_from_dec(values) if kind == "<u4" else values).reshape(frames, count, 4)
    positions = values[..., :3].astype(float) * (scale if scale > 0 else 1)
    hidden = (values[..., 3] < 0) | ~positions.any(axis=2) | ~(np.abs(positions) < LARGEST_NUMBER).all(axis=2)
    positions[hidden] = np.nan

    names = distinct((_texts(reader, "POINT:LABELS") + [""] * count)[:count])
    computed = {name: what for key, what in _COMPUTED.items() for name in _texts(reader, f"POINT:{key}")}
    unit = metres_in("".join(_texts(reader, "POINT:UNITS")))
    return MarkerClip(file, names, np.arange(frames) / rate, positions, "Z", unit, computed)


def _from_dec(words: Array) -> Array:
    """A DEC float is an IEEE one with its halves exchanged, and four times as large."""
    return ((words << 16) | (words >> 16)).view("<f4") / 4
