def test_grasp_hold_and_undo_in_the_real_window(in_window):
    in_window("hands_scenarios", "grasp_hold_and_undo")
