"""An observer of Mechwright's searches."""

import logging
import time

from mechwright.core import Progress


class NewPlugin:
    """Logs how long each stage of a search took."""

    def __init__(self) -> None:
        self._stage, self._since = "", time.monotonic()

    def progress(self, event: Progress) -> None:
        """Log a stage as it ends. Do not print to standard output, where the JSON goes."""
        if event.stage != self._stage:
            self._stage, self._since = event.stage, time.monotonic()
        elif event.done == 1:
            seconds = time.monotonic() - self._since
            logging.getLogger("mechwright").info("%s took %.1f s", event.stage, seconds)
