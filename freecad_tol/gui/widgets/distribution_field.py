"""The field for a distribution."""

from __future__ import annotations

from collections.abc import Sequence

from PySide import QtGui

from .fields import Suggested

LAWS = (
    *("normal", "uniform", "triangular", "truncated_normal", "lognormal", "weibull"),
    *("gumbel", "gumbel_min", "beta", "rayleigh", "exponential"),
)
_TIP = (
    "A distribution with its numbers, such as weibull(mean=10, "
    "std=0.02). Any continuous distribution of "
    "scipy.stats can be typed, such as gamma(a=2, loc=10, scale=0.01)."
)


class Distribution(Suggested):
    """Choosing a distribution writes it out, with what is known: ``limits`` to fill, or a ``mean``.

    The names in ``bare`` need no numbers.
    """

    def __init__(self, bare: Sequence[str] = ()) -> None:
        super().__init__("distribution", "Distribution", LAWS, _TIP)
        self.bare = bare
        self.limits: tuple[float, float] | None = None
        self.mean: float | None = None
        self.widget.setInsertPolicy(QtGui.QComboBox.NoInsert)
        self.widget.setCompleter(None)
        self.widget.setMaxVisibleItems(len(LAWS))
        self.widget.lineEdit().setObjectName("distribution.text")
        self.widget.activated.connect(lambda *_: self._write_out())

    def set(self, value: object) -> None:
        self.widget.setEditText(str(value))
        self.widget.lineEdit().setCursorPosition(0)

    def _write_out(self) -> None:
        name = self.value()
        if name in self.bare or name not in LAWS:
            return
        keys = ["mean", "std", *(("lower", "upper") * (name in ("truncated_normal", "beta")))]
        numbers = ["" if self.mean is None else f"{self.mean:.10g}", "", "", ""]
        if self.limits:
            lower, upper = self.limits
            numbers = [f"{(lower + upper) / 2:.10g}", f"{(upper - lower) / 6:.4g}"]
            numbers += [f"{lower:.10g}", f"{upper:.10g}"]
        given = ", ".join(f"{key}={number}" for key, number in zip(keys, numbers, strict=False))
        self.set(f"{name}({given})")
