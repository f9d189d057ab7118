"""Responses, rubber sections and operating conditions in the tree."""

from ..panels.fem.solves import ConditionsPanel, ResponsePanel, SectionPanel
from .base import Provider


class ResponseProvider(Provider):
    panel = ResponsePanel


class SectionProvider(Provider):
    panel = SectionPanel


class ConditionsProvider(Provider):
    panel = ConditionsPanel
