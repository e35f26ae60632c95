"""The model of kind 3."""

from .mix import Model

__all__ = ["Model"]
