from support.motions import write_bvh


def test_import_with_progress_cancel_and_undo(in_window, tmp_path):
    write_bvh(tmp_path / "steps.bvh")
    in_window("mocap_scenarios", "import_cancel_and_undo")
