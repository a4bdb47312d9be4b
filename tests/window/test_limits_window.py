def test_learned_limits_are_drawn_and_findings_listed(in_window):
    in_window("limits_scenarios", "overlay_and_findings")
