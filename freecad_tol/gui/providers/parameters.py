"""Variables, expressions and correlations in the tree."""

from ..panels.fem.parameters import CorrelatePanel, ExpressionPanel, VariablePanel
from .base import Provider


class VariableProvider(Provider):
    panel = VariablePanel


class ExpressionProvider(Provider):
    panel = ExpressionPanel


class CorrelationProvider(Provider):
    panel = CorrelatePanel
