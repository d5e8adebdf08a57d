"""Physics of refrigeration heat exchangers. Models are used as FMUs: see `fmus` and `systems`."""

from .errors import InputError

__version__ = "0.2.0"
__all__ = ["InputError", "__version__"]
