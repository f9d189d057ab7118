"""What an item's tolerance costs, as the JSON that the item keeps."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

from ..errors import TolError

if TYPE_CHECKING:
    from ..allocation.costs import Cost


def cost_text(given: Any, who: str) -> str:
    """What a user gave, checked. Empty stands for the default cost."""
    if given is None:
        return ""
    from ..allocation.costs import Cost

    return json.dumps(Cost.checked(given, who).plain())


def read_cost(text: str, who: str) -> Cost:
    """Of text that may have been typed into the property editor."""
    from ..allocation.costs import Cost

    try:
        given = json.loads(text)
    except (ValueError, RecursionError):
        raise TolError(
            f"{who}: its Cost {text[:60]!r} cannot be read. Write it as JSON, such as [0, 1, 2] "
            'for c0, a and k, or {"locked": true}. Or empty it for the default cost.'
        ) from None
    return Cost.checked(given, who)
