"""Fatigue in a real window. The clicks are in scenarios/fatigue.py."""

import pytest


@pytest.mark.slow
def test_fatigue_is_set_up_from_the_toolbar(play, tmp_path):
    seen = play("fatigue.click_through", tmp_path)
    scores = [float(row[1]) for row in seen["fits"]]
    assert len(scores) > 2 and scores == sorted(scores)
    assert seen["arrows"] == seen["runouts"] > 0
    assert seen["kept"] == seen["picked"] and seen["kept"].startswith(seen["fits"][2][0])
    assert seen["astm"] == ["Cycles in a life: 4", 4]  # The example of ASTM E1049.
    assert seen["repeated"] == "Cycles in a life: 4,000"
    assert seen["kinds"] == ["fixed", "severity", "mixture", "mix", "mix"]
    beta, elasticities = seen["stored"]
    assert seen["beta"].endswith(f"{beta:.3f}")
    assert dict(seen["bars"]) == elasticities and len(elasticities) == 4
    again = play("fatigue.reopen", tmp_path)
    assert again["beta"] == seen["beta"]
    assert again["state"] == seen["state"]
    assert again["replayed"] == seen["state"]
    assert again["alone"] == pytest.approx((200 - 140) / (20**2 + 15**2) ** 0.5, abs=0.01)
