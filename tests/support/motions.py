"""Small motion capture files of our own making. Their kinematics are SciPy's, and their bytes are packed here."""

import struct

import numpy as np
from scipy.spatial.transform import Rotation

ORDERS = ("XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX")
Z_UP = Rotation.from_euler("X", 90, degrees=True)
# Parent and offset in metres: a T-pose, with Y up and facing +Z.
SKELETON = {
    "Hips": (None, (0, 0, 0)),
    "Spine": ("Hips", (0, 0.12, 0)),
    "Chest": ("Spine", (0, 0.2, 0)),
    "Neck": ("Chest", (0, 0.2, 0)),
    "Head": ("Neck", (0, 0.11, 0)),
}
ENDS = {"Head": (0, 0.15, 0)}
for _side, _x in (("Left", 1), ("Right", -1)):
    SKELETON |= {
        f"{_side}Shoulder": ("Chest", (0.03 * _x, 0.14, 0)),
        f"{_side}Arm": (f"{_side}Shoulder", (0.15 * _x, 0, 0)),
        f"{_side}ForeArm": (f"{_side}Arm", (0.29 * _x, 0, 0)),
        f"{_side}Hand": (f"{_side}ForeArm", (0.25 * _x, 0, 0)),
        f"{_side}UpLeg": ("Hips", (0.09 * _x, -0.04, 0)),
        f"{_side}Leg": (f"{_side}UpLeg", (0, -0.42, 0)),
        f"{_side}Foot": (f"{_side}Leg", (0, -0.42, 0)),
        f"{_side}Toe": (f"{_side}Foot", (0, -0.055, 0.13)),
    }
    ENDS |= {f"{_side}Hand": (0.17 * _x, 0, 0), f"{_side}Toe": (0, 0, 0.06)}
RATE, FRAMES = 30, 60
# The left foot steps forward in the first of these stretches of frames, and the right foot in the second.
STEPS = {"Left": (8, 24), "Right": (34, 50)}


def _turn(axes, *angles):
    return Rotation.from_euler(axes, np.column_stack(np.broadcast_arrays(np.zeros(FRAMES), *angles)[1:]))


def stepping():
    """Each joint's world positions and rotations: two steps with flat feet, while the arms and the trunk swing."""
    frames = np.arange(FRAMES)
    wave, zero = np.sin(frames / 7), np.zeros(FRAMES)
    done = {side: np.clip((frames - first) / (last - first), 0, 1) for side, (first, last) in STEPS.items()}
    ahead = {side: 0.3 * share * share * (3 - 2 * share) for side, share in done.items()}
    root = np.column_stack([zero, 0.92 + 0.01 * wave, sum(ahead.values()) / 2])
    local = {
        "Spine": _turn("XY", 0.15 + 0.1 * wave, 0.1 * wave),
        "Chest": _turn("Y", 0.15 * wave),
        "Head": _turn("Y", -0.4 * wave),
    }
    for side, x in (("Left", 1), ("Right", -1)):
        down, forward = root[:, 1] - 0.04 - 0.08 - 0.08 * np.sin(np.pi * done[side]) ** 2, ahead[side] - root[:, 2]
        lean, bend = np.arctan2(forward, down), np.arccos(np.hypot(forward, down) / 0.84)
        local |= {
            f"{side}UpLeg": _turn("X", -lean - bend),
            f"{side}Leg": _turn("X", 2 * bend),
            f"{side}Foot": _turn("X", lean - bend),
        }
        local |= {
            f"{side}Arm": _turn("XZ", 0.5 * x * wave, -x * (1 + 0.3 * wave)),
            f"{side}ForeArm": _turn("Y", -x * (0.8 + 0.5 * wave)),
        }
        local[f"{side}Hand"] = _turn("XZ", 0.4 * wave, 0.3 * wave)
    positions, rotations = {}, {}
    for name, (parent, offset) in SKELETON.items():
        own = local.get(name, Rotation.identity(FRAMES))
        positions[name] = positions[parent] + rotations[parent].apply(offset) if parent else root
        rotations[name] = rotations[parent] * own if parent else own
    return positions, rotations


def write_bvh(path, world=None, scale=100, axes=None, name=str, mixed=False, t_pose=False):
    """Writes `stepping`, and returns its joints by their names in the file, in metres with Z up.

    `world` turns all of it. `axes` gives joints other axes, and so another zero pose, with the same motion. `mixed`
    uses all rotation orders, and position channels on every third joint.
    """
    positions, rotations = stepping()
    world, lines, columns = world or Rotation.identity(), ["HIERARCHY"], []

    def basis(joint):
        return (axes or {}).get(joint, Rotation.identity()) * world.inv()

    def numbers(values):
        return " ".join(f"{value:.6f}" for value in values)

    def write(joint):
        parent, offset = SKELETON[joint]
        index = list(SKELETON).index(joint)
        order, offset = ORDERS[index % 6] if mixed else "ZXY", basis(parent).inv().apply(offset) * scale
        turns = (rotations[parent].inv() * rotations[joint]) if parent else rotations[joint]
        turns = Rotation.concatenate([Rotation.identity(1), turns]) if t_pose else turns
        channels = [f"{axis}rotation" for axis in order]
        if not parent or (mixed and index % 3 == 0):
            root = np.vstack([[[0, 0.96, 0]] * t_pose or np.empty((0, 3)), positions[joint]])
            columns.append(np.tile(offset, (len(turns), 1)) if parent else world.apply(root) * scale)
            channels = ["Xposition", "Yposition", "Zposition", *channels]
        above = basis(parent).inv() if parent else world
        columns.append((above * turns * basis(joint)).as_euler(order, degrees=True))
        lines.extend([f"{'JOINT' if parent else 'ROOT'} {name(joint)}", "{", f"OFFSET {numbers(offset)}"])
        lines.append(f"CHANNELS {len(channels)} {' '.join(channels)}")
        for child in [each for each, (above, _) in SKELETON.items() if above == joint]:
            write(child)
        if joint in ENDS:
            lines.extend(["End Site", "{", f"OFFSET {numbers(basis(joint).inv().apply(ENDS[joint]) * scale)}", "}"])
        lines.append("}")

    write("Hips")
    rows = list(map(numbers, np.hstack(columns)))
    path.write_text("\n".join([*lines, "MOTION", f"Frames: {len(rows)}", f"Frame Time: {1 / RATE:.8f}", *rows, ""]))
    return {name(joint): Z_UP.apply(each) for joint, each in positions.items()}


def write_trc(path, names, positions, separator="\t", stated=None, rate=60):
    """`positions` (frames, markers, 3) are in millimetres, with NaN for a blank cell."""
    rows = [
        ["PathFileType", 4, "(X/Y/Z)", path.name],
        ["DataRate", "CameraRate", "NumFrames", "NumMarkers", "Units"],
        [rate, rate, stated or len(positions), len(names), "mm"],
        ["Frame#", "Time", *(cell for name in names for cell in (name, "", ""))],
        ["", "", *(f"{axis}{number}" for number in range(1, len(names) + 1) for axis in "XYZ")],
        [],
    ]
    for frame, row in enumerate(positions):
        rows.append(
            [frame + 1, f"{frame / rate:.3f}", *("" if np.isnan(each) else f"{each:.3f}" for each in row.ravel())]
        )
    path.write_text("".join(separator.join(map(str, row)) + "\n" for row in rows))
    return path


def write_c3d(path, names, positions, processor="Intel", scale=-0.1, twice=False, analog=0, long_count="TRIAL"):
    """As `write_trc`, at 100 Hz. A positive scale stores integers. `twice` stores POINT:UNITS a second time."""
    order, frames = ">" if processor == "SGI" else "<", len(positions)

    def floats(values):
        if processor != "DEC":
            return np.asarray(values, f"{order}f4").tobytes()
        return (np.ravel(values) * 4).astype("<f4").view("<u2").reshape(-1, 2)[:, ::-1].tobytes()

    def words(*values):
        return struct.pack(f"{order}{len(values)}H", *values)

    def record(group, name, body):
        return struct.pack("bb", len(name), group) + name.encode() + words(len(body) + 3) + body + b"\0"

    def parameter(group, name, size, shape, content):
        return record(group, name, struct.pack(f"bB{len(shape)}B", size, len(shape), *shape) + content)

    records = [record(-1, "POINT", b""), record(-2, "TRIAL", b""), parameter(1, "USED", 2, (), words(len(names)))]
    records += [parameter(1, "SCALE", 4, (), floats([scale])), parameter(1, "RATE", 4, (), floats([100]))]
    records += [parameter(1, "UNITS", -1, (2,), b"mm")] * (1 + twice)
    for first in range(0, len(names), 255):
        some, key = names[first : first + 255], f"LABELS{first // 255 + 1 if first else ''}"
        records.append(parameter(1, key, -1, (12, len(some)), "".join(name.ljust(12) for name in some).encode()))
    if long_count == "TRIAL":
        records.append(parameter(2, "ACTUAL_START_FIELD", 2, (2,), words(1, 0)))
        records.append(parameter(2, "ACTUAL_END_FIELD", 2, (2,), words(frames % 65536, frames // 65536)))
    else:
        records.append(parameter(1, long_count, 4, (), floats([frames])))
    blocks = len(b"".join(records)) // 512 + 2
    parameters = bytes([1, 80, blocks, {"Intel": 84, "DEC": 85, "SGI": 86}[processor]]) + b"".join(records)
    header = bytes([2, 80]) + words(len(names), analog, 1, min(frames, 65535), 0) + floats([scale])
    header += words(2 + blocks, min(analog, 1)) + floats([100])
    points = np.dstack([np.nan_to_num(positions) / (scale if scale > 0 else 1), -1.0 * np.isnan(positions[..., 0])])
    table = np.hstack([points.reshape(frames, -1), np.full((frames, analog), 7)])
    content = table.round().astype(f"{order}i2").tobytes() if scale > 0 else floats(table)
    path.write_bytes(header.ljust(512, b"\0") + parameters.ljust(512 * blocks, b"\0") + content)
    return path
