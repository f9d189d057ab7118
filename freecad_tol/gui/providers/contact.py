"""A contact in the tree."""

from ..panels.assemble.contact import ContactPanel
from .base import Provider


class ContactProvider(Provider):
    panel = ContactPanel
