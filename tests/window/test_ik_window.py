def test_a_dragged_hand_takes_the_body_along_and_the_feet_stay(in_window):
    in_window("ik_scenarios", "drag_a_hand")
