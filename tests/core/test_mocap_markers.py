import re
from dataclasses import replace

import numpy as np
import pytest

import jointmap
from jointmap import JointmapError, mocap
from jointmap.files.trc import read_trc
from jointmap.mocap.mapping import read_mapping
from jointmap.mocap.marker_names import likeliest_set, site_of, why_no_marker
from jointmap.rigfile.reshape import Stretch, reshape
from support.data import ROOT, data
from support.motions import Z_UP, write_trc

SIDED = ["FHD", "BHD", "SHO", "UPA", "ELB", "FRM", "WRA", "WRB", "FIN"]
SIDED += ["ASI", "PSI", "THI", "KNE", "TIB", "ANK", "HEE", "TOE", "MT5"]
PLUG_IN_GAIT = ["C7", "T10", "CLAV", "STRN", *(side + name for side in "LR" for name in SIDED)]
# OpenSim 4.6 with equal weights: its static trial, the markers that it does not use, and its mean RMS in metres.
WALKS = {
    "gait2354/subject01_walk1.trc": ("gait2354/subject01_static.trc", "Bicep|Elbow|Wrist|Temple", 0.0196),
    "rajagopal/motion_capture_walk.trc": ("rajagopal/static_walk_2.trc", "Biceps", 0.0169),
}


@pytest.fixture(scope="module")
def made(human):
    """A subject with long thighs and short forearms, its dials, and its markers: off their sites, and noisy."""
    factors = {"femur": 1.12, "tibia": 1.0, "ulna": 0.9, "hand": 1.0}
    rig = reshape(
        human, {f"{name}.{side}": Stretch(linear=np.eye(3) * each) for name, each in factors.items() for side in "LR"}
    )
    random, wave = np.random.default_rng(0), np.sin(np.arange(120) / 12)
    dials = {
        "root_y": -np.arange(120) / 100,
        "root_z": 0.05,
        "thoracic_twist": 0.2 * wave,
        "cervical_flexion": 0.3 * wave,
    }
    for side, swing in (("L", wave), ("R", -wave)):
        dials |= {
            f"hip_flexion.{side}": 0.3 + 0.6 * swing,
            f"knee_flexion.{side}": 0.7 + 0.6 * 12 * np.gradient(swing, edge_order=2),
        }
        dials |= {
            f"arm_flexion.{side}": -0.6 * swing,
            f"arm_abduction.{side}": 0.4,
            f"elbow_flexion.{side}": 0.9 - 0.6 * swing,
        }
    pose, sites = rig.pose(dials), [site_of(name, "skin markers", rig) for name in PLUG_IN_GAIT]
    paths = [pose.motion(site.bone) @ [*site.at + random.normal(0, site.spread / 4, 3), 1] for site in sites]
    return rig, dials, np.stack(paths, axis=1)[..., :3] + random.normal(0, 0.0005, (120, len(sites), 3))


def as_trc(path, names, positions):
    return write_trc(path, names, positions @ Z_UP.as_matrix() * 1000)


@pytest.fixture(scope="module")
def damaged(made, human, tmp_path_factory):
    """The fit of those markers with every kind of fault, and the names that the file has for them."""
    positions, column = made[2].copy(), PLUG_IN_GAIT.index
    for first, second, frames in (
        ("LWRA", "LWRB", slice(30, 50)),
        ("LANK", "RANK", slice(70, 95)),
        ("LELB", "RKNE", slice(None)),
    ):
        pair = [column(first), column(second)]
        positions[frames, pair] = positions[frames, pair[::-1]]
    positions[20, column("RFIN")] += 0.3
    positions[60:62, column("LTOE")] -= 0.08
    positions[80:100, column("RASI")] += (0.1, -0.1, 0)
    positions[40:70, column("LKNE")] = positions[105:108] = np.nan
    names = [{"LTHI": "M1", "RUPA": "M2", "RFRM": "M3"}.get(name, name) for name in PLUG_IN_GAIT]
    extras = np.broadcast_to([(2.0, 1, 0), (0.01, 0.02, 0.03), (np.nan,) * 3], (120, 3, 3))
    path = tmp_path_factory.mktemp("markers") / "walk.trc"
    as_trc(path, [*names, "Tripod", "LKneeAngles", "RBAK"], np.hstack([positions, extras]))
    return mocap.fit(path, human, mapping={"M3": "ulna.R"}, hold_out=["LTIB"]), names


def test_faults_do_not_throw_the_fit(made, damaged):
    (_, dials, positions), (fit, names) = made, damaged
    pose = fit.pose()
    errors = np.linalg.norm(np.stack([pose.point(name) for name in names], axis=1) - positions, axis=2)
    assert errors.mean() < 0.003
    assert errors.max() < 0.02
    for name in ("knee_flexion.L", "hip_flexion.R", "elbow_flexion.L"):
        assert np.degrees(np.std(fit.dials[name] - dials[name])) < 2
    # Markers show how far the chest is turned, but hardly which region of the spine turns it.
    assert np.degrees(np.std(fit.dials["lumbar_twist"] + fit.dials["thoracic_twist"] - dials["thoracic_twist"])) < 2
    assert np.degrees(max(np.abs(np.diff(curve, 2)).max() for curve in fit.dials.values())) < 4


def test_lengths_are_recovered(made, damaged):
    for name in ("femur.L", "tibia.R", "humerus.L", "ulna.R"):
        true, found = (np.linalg.norm(rig.graph.bones[name].span) for rig in (made[0], damaged[0].rig))
        assert abs(found - true) < 0.012


def test_the_report_tells_every_guess(damaged):
    report = damaged[0].report()
    guesses = "\n".join(report["guesses"])
    for words in (
        "LWRA and LWRB are swapped in frames 30-49",
        "LANK and RANK are swapped in frames 70-94",
        "LELB and RKNE are swapped throughout",
        "RFIN has spikes in frames 20;",
        "RASI is off its segment in frames 80-99",
        "M1 moves with femur.L",
        "M2 moves with humerus.R",
    ):
        assert words in guesses
    assert set(report["left_out"]) == {"Tripod", "LKneeAngles", "RBAK"}
    assert report["markers"]["M3"]["bone"] == "ulna.R"
    assert not report["markers"]["LTIB"]["in_fit"]
    assert report["per_frame"]["rms_mm"][106] is None


def test_a_saved_rig_serves_again_for_one_of_two_actors(made, damaged, tmp_path):
    fit, names = damaged
    fit.rig.save(tmp_path / "subject.xml")
    both = [f"{actor}:{name}" for actor in ("A", "B") for name in names]
    path = as_trc(tmp_path / "again.trc", both, np.hstack([made[2][:12] * 0.8, made[2][:12]]))
    again = mocap.fit(path, tmp_path / "subject.xml", calibration="none", actor="B")
    np.testing.assert_allclose(again.rig.skeleton.rest, fit.rig.skeleton.rest, atol=1e-5)
    assert again.mean_rms() < 0.003
    assert again.left_out["A:C7"] == "another actor's"


def test_a_creature_is_fitted_by_its_own_points(tmp_path):
    bird = jointmap.load("bird_leg")
    points = "".join(
        f'<point name="p{index}{end}" bone="{bone.name}" at="{" ".join(map(str, np.add(getattr(bone, end), 0.01)))}"/>'
        for index, bone in enumerate(bird.skeleton.bones)
        for end in ("head", "tail")
    )
    bird = jointmap.Rig(bird.xml.replace("</rig>", f"{points}</rig>"))
    pose = bird.pose({name: np.linspace(0, 0.5, 20) * bird.dial_range(name)[1] for name in bird.dial_names[:2]})
    path = as_trc(
        tmp_path / "a.trc", bird.point_names, np.stack([pose.point(name) for name in bird.point_names], axis=1)
    )
    assert mocap.fit(path, bird, up="Y").mean_rms() < 0.002


@pytest.mark.parametrize(
    ("names", "bone"),
    [
        ("LASI L.ASIS L_IAS LFWT Bob:LPSI WaistLFront V.Sacral r.ASIS_study", "pelvis"),
        ("RKNE R_FLE R.Knee.Med RKneeOut R.TH3 RightThigh2 r_mknee_study RGTRO", "femur.R"),
        ("LELB L_HLE L.MElbow EL_L LElbowOut LUPA", "humerus.L"),
        ("RSHO R.Acromium R_SAE AI_R RShoulderTop", "scapula.R"),
        ("CLAV IJ SJN PX RBAC", "thorax"),
    ],
)
def test_names_of_the_common_sets(human, names, bone):
    assert {site_of(name, "skin markers", human).bone for name in names.split()} == {bone}


def test_keypoints_are_told_from_skin_markers_and_both_from_computed_points():
    limbs = ["RShoulder", "RElbow", "RKnee", "RAnkle"]
    assert likeliest_set([*limbs, "right_hip", "nose"]) == "markerless keypoints"
    assert likeliest_set([*limbs, "RASIS"]) == "skin markers"
    computed = ["PELO", "PELA", "PELL", "PELP", "R_HJC", "LHipMoment", "L.HeelGround", "CentreOfMass", "*12"]
    assert all(why_no_marker(name, computed) for name in computed)
    assert not any(why_no_marker(name, PLUG_IN_GAIT) for name in [*PLUG_IN_GAIT, "RTOP"])


def test_bad_trials_and_mappings(made, human, tmp_path):
    path = as_trc(tmp_path / "a.trc", PLUG_IN_GAIT, made[2][:3])
    small = as_trc(tmp_path / "child.trc", PLUG_IN_GAIT, made[2][:3] * 0.6)
    nameless = as_trc(tmp_path / "b.trc", [f"M{number}" for number in range(40)], made[2][:3])
    (tmp_path / "map.txt").write_text("# mine\nLASI pelvis\n")
    for clip, options, message in (
        (nameless, {}, "b.trc: only 0 marker names are known"),
        (as_trc(tmp_path / "c.trc", PLUG_IN_GAIT, made[2][:3] * 0 + 1), {}, "c.trc: too few known markers"),
        (path, {"static": small}, "child.trc is of another size"),
        (path, {"calibration": "static"}, "needs a static trial"),
        (path, {"mapping": {"LASS": "pelvis"}}, "did you mean 'LASI'"),
        (path, {"mapping": {"LASI": "pelvs"}}, "did you mean 'pelvis'"),
        (path, {"mapping": tmp_path / "map.txt"}, "map.txt, line 2"),
        (path, {"unit": 1}, "a unit of 1 m"),
    ):
        with pytest.raises(JointmapError, match=message):
            mocap.fit(clip, human, **options)


@pytest.mark.parametrize(("walk", "calibration", "share"), list(zip(WALKS, ("both", "static"), (0.7, 1), strict=True)))
def test_more_accurate_than_opensim(human, walk, calibration, share):
    static, unused, theirs = WALKS[walk]
    clip = read_trc(data(f"trc/{walk}"))
    mapping = {name: "-" for name in clip.names if re.search(unused, name)}
    fit = mocap.fit(clip, human, static=data(f"trc/{static}"), calibration=calibration, mapping=mapping)
    pose, used = fit.pose(), [name for name in clip.names if name not in mapping]
    gaps = [pose.point(name) - Z_UP.apply(clip.positions[:, clip.names.index(name)]) / 1000 for name in used]
    assert np.sqrt(np.square(gaps).sum(axis=2).mean(axis=0)).mean() < share * theirs


def test_plug_in_gait_with_gaps_and_computed_points(human):
    fit = mocap.fit(data("c3d/pycgm_pig_movement_gaps.c3d"), human)
    assert (len(fit.names), len(fit.left_out)) == (39, 200)
    assert fit.mean_rms() < 0.008


def test_the_rhythm_predicts_a_pinned_scapula(human):
    clip, scapula = read_trc(data("trc/shoulder_bonepin/abdbonepin.trc")), ["ac", "ts", "ai"]
    clip = replace(clip, time=clip.time[::10], positions=clip.positions[::10])
    with pytest.warns(mocap.ClipWarning, match="states 3514 frames and holds 1991"):
        fit = mocap.fit(clip, human, mapping=read_mapping(ROOT / "benchmarks/bone_pins.txt"), hold_out=scapula)
    assert fit.mean_rms(scapula) < 0.01
    assert not fit.dials["knee_flexion.L"].any()


def test_a_trial_with_left_handed_axes_is_mirrored_back(made, human, tmp_path):
    fit = mocap.fit(as_trc(tmp_path / "unity.trc", PLUG_IN_GAIT, made[2][:30] * [-1, 1, 1]), human)
    assert any("left-handed" in guess for guess in fit.guesses)
    assert np.abs(fit.dials["knee_flexion.L"] - made[1]["knee_flexion.L"][:30]).max() < 0.1
    assert np.abs(fit.dials["root_turn"]).max() < 0.1
