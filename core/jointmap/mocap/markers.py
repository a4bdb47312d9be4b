"""From marker trials to the subject's rig with its markers on it, and targets for that rig."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ..arrays import length, transform
from ..errors import JointmapError, unknown
from ..files.clips import MarkerClip
from ..humanoid.roles import SIDES
from ..rig import Rig
from .assignment import assign, exchanged, misplaced, rest_place, tracked_bones
from .calibration import OUTLIER, Calibration, Calibrator, Samples, observed_dials
from .labelling import Labels, label, of_actor
from .marker_names import bare
from .model import Model, Targets
from .options import Options
from .progress import Progress
from .shape import Shape
from .start import find_poses
from .subject import Subject
from .trials import Trial, prepare, sample

_ROUNDS_OF_ASSIGNING = 3
_FAR_FROM_HOME = 4
_PALM_FORWARD = np.radians(-55)


def marker_subject(
    clip: MarkerClip, static: MarkerClip | None, rig: Rig, options: Options, progress: Progress
) -> Subject:
    if options.calibration == "static" and static is None:
        raise JointmapError("calibration from the static trial needs a static trial")
    clips = [clip, static] if static and options.calibration in ("both", "static") else [clip]
    guesses: list[str] = []
    columns, visible = _columns(clips, options.actor, guesses)
    if len(clips) > 1 and set(columns[0]).isdisjoint(columns[1]):
        raise JointmapError(f"{clips[1].source} has none of its markers; is it the right static trial?")
    computed = {name: what for each in clips for name, what in each.computed.items()}
    labels = label(visible, computed, rig, options.mapping, guesses)
    labels.left_out |= {name: "another actor's" for name in clip.names if name not in visible}
    names = [*labels.sites, *labels.strangers]
    if strange := set(options.hold_out) - set(names):
        raise JointmapError(unknown("marker", min(strange), names))
    trials = [
        prepare(each, {name: own.get(name) for name in names}, labels.sites, rig, options, guesses, each is not clip)
        for each, own in zip(clips, columns, strict=True)
    ]
    if abs(np.log(trials[0].size / trials[-1].size)) > 0.2:
        raise JointmapError(f"the subject of {trials[-1].source} is of another size; is it the right static trial?")
    found = _calibrate(rig, labels, trials, names, options, guesses, progress)

    in_motion = [index for index, name in enumerate(found.names) if name in columns[0]]
    kept = tuple(found.names[index] for index in in_motion)
    seen = trials[0].positions[:, [names.index(name) for name in kept]]
    weights = np.array([float(name not in options.hold_out) for name in kept])
    if not (~np.isnan(seen[:, weights > 0])).any():
        raise JointmapError("none of its markers is left to fit")
    targets = Targets(
        tuple(found.bones[i] for i in in_motion), found.at[in_motion], seen, weights, weights < 0, OUTLIER
    )
    free = observed_dials(found.rig, targets.points((weights > 0) & ~np.isnan(seen).all(axis=(0, 2))).bones)
    points = dict(zip(found.names, zip(found.bones, found.at, strict=True), strict=True))
    return Subject(
        clip.source, found.rig, clip.time, kept, targets, free, trials[0].to_world, points, guesses, labels.left_out
    )


def _columns(
    clips: list[MarkerClip], actor: str | None, guesses: list[str]
) -> tuple[list[dict[str, int]], dict[str, bool]]:
    """For each clip its columns, under the motion's name for each marker; and whether each is seen in any clip."""
    columns: list[dict[str, int]] = []
    visible: dict[str, bool] = {}
    for clip in clips:
        ours = {bare(name): name for name in visible}
        chosen = of_actor(clip, actor if not columns or any(":" in name for name in clip.names) else None, guesses)
        columns.append({ours.get(bare(name), name): clip.names.index(name) for name in chosen})
        for name, column in columns[-1].items():
            visible[name] = visible.get(name, False) or not np.isnan(clip.positions[:, column]).all()
    return columns, visible


def _calibrate(
    rig: Rig,
    labels: Labels,
    trials: list[Trial],
    names: list[str],
    options: Options,
    guesses: list[str],
    progress: Progress,
) -> Calibration:
    values = np.zeros(len(Shape(rig).deviations))
    values[0] = np.log(trials[-1].size) * (options.calibration != "none")
    samples = sample(trials, names)
    calibrator = Calibrator(rig, labels.sites, samples, values)
    progress(0.2)
    unrefined = calibrator.result()
    if _correct_names(calibrator, labels, trials, names, guesses):
        samples = sample(trials, names)
        calibrator = Calibrator(rig, labels.sites, samples, unrefined)
    refines = int(options.calibration != "none")
    for _ in range(_ROUNDS_OF_ASSIGNING if labels.strangers else 0):
        found = calibrator.refine(refines, progress.part(0.3, 0.3))
        sites = assign(found, rig, {name: samples.of([name])[:, 0] for name in labels.strangers}, labels.strangers)
        if not sites:
            break
        guesses += [f"{name} moves with {site.bone}" for name, site in sites.items() if name not in labels.given]
        labels.sites |= sites
        labels.strangers = {name: bone for name, bone in labels.strangers.items() if name not in sites}
        # Markers on a segment that had none open the way to the segment after it.
        reaches_further = not {site.bone for site in sites.values()} <= tracked_bones(found)
        calibrator = Calibrator(rig, labels.sites, samples, found, posed=not reaches_further)
        if not (labels.strangers and reaches_further):
            break
    labels.left_out |= dict.fromkeys(labels.strangers, "its name is unknown, and it moves with no segment")
    if not refines:
        return calibrator.result()

    used = samples.frames(samples.static) if options.calibration == "static" else samples
    sites = {name: site for name, site in labels.sites.items() if name not in options.hold_out and used.shows(name)}
    if len(sites) < 3:
        raise JointmapError("fewer than three markers are left to calibrate on")
    if used is not samples or len(sites) < len(labels.sites):
        calibrator = Calibrator(rig, sites, used, unrefined)
    found = calibrator.refine(2, progress.part(0.3, 1))
    for name, at, home in zip(found.names, found.at, found.homes, strict=True):
        if length(at - home) > _FAR_FROM_HOME * labels.sites[name].spread:
            guesses.append(f"{name} is placed {length(at - home) * 1000:.0f} mm from where its name suggests")
    found = _with_more(
        found, {name: labels.sites[name].bone for name in options.hold_out if name in labels.sites}, used
    )
    if lacking := {name: site.bone for name, site in labels.sites.items() if name not in found.names}:
        guesses.append(f"the static trial lacks {', '.join(lacking)}; they are placed from the motion")
        motion = samples.frames(~samples.static)
        found = _with_more(_posed(found, motion), lacking, motion)
    return _on_toes(found, labels, guesses)


def _correct_names(
    calibrator: Calibrator, labels: Labels, trials: list[Trial], names: list[str], guesses: list[str]
) -> bool:
    """Exchanges markers that have each other's names, or else stops trusting names that cannot be right."""
    found, count = calibrator.result(), len(guesses)
    for trial in trials:
        for pair in exchanged(found, calibrator.seen, calibrator.samples.static == trial.static, calibrator.spreads):
            first, second = (found.names[index] for index in pair)
            if not {first, second} & labels.given:
                both = [names.index(first), names.index(second)]
                trial.positions[:, both] = trial.positions[:, both[::-1]]
                guesses.append(f"{first} and {second} are swapped throughout {trial.source}; they are swapped back")
    if len(guesses) == count:
        wrong = [found.names[index] for index in misplaced(found, calibrator.seen, calibrator.spreads)]
        if len(wrong) > len(found.names) / 3:
            raise JointmapError(f"its markers do not lie as their names say, such as {', '.join(wrong[:4])}")
        for name in wrong:
            if name not in labels.given:
                del labels.sites[name]
                labels.strangers[name] = None
                guesses.append(f"{name} is nowhere near where its name suggests; the name is ignored")
        _turn_wrist_markers(found, calibrator.shape.rig, labels, guesses)
    return len(guesses) > count


def _turn_wrist_markers(found: Calibration, rig: Rig, labels: Labels, guesses: list[str]) -> None:
    """ "Lateral" on a wrist is the thumb's side to some and the back of the hand to others. The palm tells which."""
    for side in SIDES:
        dial, radius = f"forearm_twist.{side}", f"radius.{side}"
        on_wrist = [name for name, site in labels.sites.items() if site.bone == radius and name not in labels.given]
        ambiguous = on_wrist and all(re.search("lat|med", name, re.I) for name in on_wrist)
        if ambiguous and dial in rig.dial_names and f"hand.{side}" not in found.bones:
            twist = float(np.median(found.dials[:, rig.dial_index(dial)]))
            if twist < _PALM_FORWARD:
                turned = rig.pose({dial: twist}).motion(radius)
                labels.sites |= {
                    name: replace(labels.sites[name], at=transform(turned, labels.sites[name].at)) for name in on_wrist
                }
                guesses.append(f"{' and '.join(on_wrist)} are taken as on the back and the front of the wrist")


def _on_toes(found: Calibration, labels: Labels, guesses: list[str]) -> Calibration:
    """A marker called "toe" is on the ball of the foot in some sets, and on the tip of the shoe in others."""
    bones = list(found.bones)
    for index, name in enumerate(found.names):
        for side in SIDES:
            toes = found.rig.graph.bones.get(f"toes.{side}")
            on_foot = toes and bones[index] == f"foot.{side}" and name not in labels.given
            if toes and on_foot and (found.at[index] - toes.head) @ toes.span > 0.6 * toes.span @ toes.span:
                bones[index] = toes.name
                guesses.append(f"{name} is past the ball of the foot, and moves with {toes.name}")
    return replace(found, bones=tuple(bones))


def _posed(found: Calibration, samples: Samples) -> Calibration:
    every = np.ones(len(found.names))
    targets = Targets(found.bones, found.at, samples.of(found.names), every, every == 0, OUTLIER)
    model = Model(found.rig, found.bones, observed_dials(found.rig, found.bones))
    return replace(found, dials=find_poses(model, targets, in_order=False))


def _with_more(found: Calibration, bones: dict[str, str], samples: Samples) -> Calibration:
    """Puts further markers on their bones where the samples show them, without changing the rig or its poses."""
    names = [name for name in bones if samples.shows(name)]
    at = [rest_place(found, bones[name], samples.of([name])[:, 0]) for name in names]
    more = tuple(bones[name] for name in names)
    return replace(found, names=found.names + names, bones=found.bones + more, at=np.vstack([found.at, *at]))
