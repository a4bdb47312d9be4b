def test_a_rig_plays_and_is_posed_without_the_add_on_in_the_real_window(in_window):
    in_window("portable_scenarios", "play_convert_and_turn_a_handle")
