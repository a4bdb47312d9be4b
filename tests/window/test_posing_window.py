import pytest


@pytest.mark.parametrize("scenario", ["mouse_and_undo", "panels_and_overlays", "render_from_the_interface"])
def test_in_the_real_window(in_window, scenario):
    in_window("posing_scenarios", scenario)
