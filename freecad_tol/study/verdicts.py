"""Whether a result shows that a limit on defects is met."""

from __future__ import annotations

from .probability import CONTRADICTED
from .results import CANNOT_FAIL, Result


def verdict(result: Result, max_pf: float) -> tuple[str, str]:
    """One of met, missed and unproven, and why. Only a whole interval proves a pass."""
    limit = f"the limit of {1e6 * max_pf:,.12g} ppm"
    if result.is_upper_bound and any(note.startswith(CANNOT_FAIL) for note in result.notes):
        cure = "Give a requirement a limit"
        return "unproven", f"UNPROVEN: nothing can fail, so {limit} was not judged. {cure}."
    if result.pf > max_pf and not result.is_upper_bound:
        is_close = result.interval is not None and result.interval[0] <= max_pf
        close = ", although its interval reaches below it" * is_close
        return "missed", f"MISSED: the estimate is above {limit}{close}."
    if result.interval is None:
        doubt = f"{result.method.upper()} gives no interval. Use the method auto"
    elif any(CONTRADICTED in note for note in result.notes):
        doubt = "the plain samples contradict the estimate. Use the method mc"
    elif seats := result.open_seats:
        doubt = f"it does not count that the seat {seats[0].label} is held open. Give it room"
    elif result.at_risk:
        doubt = (
            f"fits that it does not count interfere, first {result.at_risk[0].label}. Cure them, "
            "or make them hard"
        )
    elif result.interval[1] > max_pf:
        end = "bound" if result.is_upper_bound else "interval"
        doubt = f"the {end} reaches above it. Use more samples, or auto with a finer precision"
    else:
        limits = {end for item in result.requirements.values() for end in (item.lower, item.upper)}
        bare = "" if limits - {None} else " No requirement has a limit, so only the fit was judged."
        return "met", f"MET: the whole 95 % interval is within {limit}.{bare}"
    return "unproven", f"UNPROVEN: {limit} may be met, but {doubt}."
