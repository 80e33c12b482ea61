"""The conformance checks of an observer."""

import io
from contextlib import redirect_stdout

from mechwright.core import Progress
from mechwright.registry.conformance.subject import Subject, require

_EVENTS = (
    Progress("Polishing", 1.0),
    Progress("Searching", 0.0),
    Progress("Searching", 0.0),
    Progress("Searching", 0.5),
    Progress("6 links, round 1 of 3: {scouting} 14 at 5°", 0.25),
    Progress("Searching", 0.1),
)


def takes_events_in_any_order(subject: Subject) -> None:
    """Check that a stage may start anywhere, repeat, go back, or never end."""
    with redirect_stdout(io.StringIO()):
        for event in _EVENTS:
            subject.plugin.progress(event)


def leaves_standard_output_alone(subject: Subject) -> None:
    """Check that nothing is printed to standard output, where `--json` writes."""
    with redirect_stdout(io.StringIO()) as printed:
        for done in (0.0, 0.5, 1.0):
            subject.plugin.progress(Progress("Searching", done))
    require(not printed.getvalue(), "it prints to standard output: use standard error")


CHECKS = (takes_events_in_any_order, leaves_standard_output_alone)
