"""The extremes of a study's values over all conforming parts, and over their play.

Start at ``search.WorstCaseSearch``. The modules share these terms:

- Amounts are the search variables: every part's sizes and shape amplitudes (``skin.amounts``).
- The middle parts have all amounts at zero, so every size is at the middle of its limits.
- A score is the index of an objective: the fit, or a criterion's lowest or highest value.
- A gain is an objective, signed so that higher is worse. A slope is its gradient.
- The margin is the least clearance of the fits, in mm. Parts jam where it is negative.
- A spot is one evaluated point, and a witness is the conforming parts that reach an extreme.
- A price is the part of a gain that is due to one tolerance.
"""
