from support.data import data


def test_import_with_progress_cancel_and_undo(in_window, monkeypatch):
    monkeypatch.setenv("JOINTMAP_DATA", str(data("")))
    in_window("mocap_scenarios", "import_cancel_and_undo")
