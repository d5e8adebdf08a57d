"""What the readers of maps, fluids and the like have read past or assumed."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

NOTES = logging.getLogger("hxcomponents.notes")


@contextmanager
def noted(notes: list[str]) -> Iterator[None]:
    """Adds to `notes` what is said meanwhile, each thing once."""

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if (note := record.getMessage()) not in notes:
                notes.append(note)

    collector = Collector()
    NOTES.addHandler(collector)
    try:
        yield
    finally:
        NOTES.removeHandler(collector)
