"""A form recipe in the tree."""

from ..panels.annotate.form import FormRecipePanel
from .base import Provider


class FormProvider(Provider):
    panel = FormRecipePanel
