"""Tables as people save them: measurements, points, load histories and fatigue tests."""
