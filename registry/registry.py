"""The look-up of plugins by kind and name. Only what is asked for is imported."""

import inspect
import logging
import sys
from collections.abc import Callable, Iterable, Mapping
from functools import cache, cached_property
from typing import Any, NamedTuple, TypeVar, cast

import attrs

from mechwright.core import InputError, MechwrightError, PluginError, structure
from mechwright.core.errors import quoted, unknown
from mechwright.core.protocols import KINDS, Kind
from mechwright.registry.discovery import PREFIX, Offer, discover
from mechwright.registry.hooks import Guarded, describe

T = TypeVar("T")

_OWN = "mechwright"
_log = logging.getLogger("mechwright")


class PluginInfo(NamedTuple):
    """A row of the list of plugins. `error` says why it cannot be used under its name."""

    kind: str
    name: str
    distribution: str
    summary: str
    error: str | None


class Registry:
    """The plugins installed on an import path (`sys.path` unless given), and those registered.

    When distributions offer the same name, Mechwright's own keeps it and otherwise none does;
    each stays available as "distribution:name".
    """

    def __init__(self, path: Iterable[str] | None = None) -> None:
        self._path = list(sys.path if path is None else path)
        self._ready: dict[Offer, Guarded] = {}
        self._warned: set[str] = set()

    def register(self, kind: Kind[Any], name: str, plugin: Callable[[], object]) -> None:
        """Add a plugin class that no distribution advertises."""
        self._offers.append(Offer(_group(kind), name, "in-process", lambda: plugin))

    def get(self, kind: Kind[T], name: str, options: Mapping[str, Any] | None = None) -> T:
        """One plugin, set up with the options."""
        return cast(T, self._build(kind, self._find(kind, name), options or {}))

    def all(self, kind: Kind[T]) -> Mapping[str, T]:
        """Every plugin of a kind that works. The others are named in a warning."""
        found = {}
        for name in dict.fromkeys(offer.name for offer in self._of(kind)):
            try:
                found[name] = self.get(kind, name)
            except MechwrightError as error:
                self._warn(f"Left out: {error}")
        return found

    def describe(self) -> list[PluginInfo]:
        """Load every plugin, and say what it is or what is wrong with it."""
        rows = []
        for kind in KINDS:
            for offer in self._of(kind):
                summary, error = "", None
                try:
                    self._build(kind, offer, {})
                    summary = (inspect.getdoc(offer.load()) or "").partition("\n")[0]
                except MechwrightError as fault:
                    error = str(fault)
                rivals = self._named(kind, offer.name)
                if error is None and len(rivals) > 1 and offer.distribution != _OWN:
                    error = _clash(kind, rivals)
                rows.append(PluginInfo(kind.name, offer.name, offer.distribution, summary, error))
        known = [_group(kind) for kind in KINDS]
        for group, name, distribution, _ in self._offers:
            if group not in known:
                error = unknown("entry-point group", group, known)
                rows.append(PluginInfo(group.removeprefix(PREFIX), name, distribution, "", error))
        return rows

    @cached_property
    def _offers(self) -> list[Offer]:
        return sorted(discover(self._path), key=lambda offer: offer.distribution != _OWN)

    def _of(self, kind: Kind[Any]) -> list[Offer]:
        return [offer for offer in self._offers if offer.group == _group(kind)]

    def _named(self, kind: Kind[Any], name: str) -> list[Offer]:
        return [o for o in self._of(kind) if name in (o.name, f"{o.distribution}:{o.name}")]

    def _find(self, kind: Kind[Any], name: str) -> Offer:
        offers = self._named(kind, name)
        if not offers:
            raise InputError(unknown(kind.name, name, (offer.name for offer in self._of(kind))))
        if len(offers) > 1:
            if offers[0].distribution != _OWN:
                raise PluginError(_clash(kind, offers))
            self._warn(f"{_clash(kind, offers)} Without that, the built-in one is used.")
        return offers[0]

    def _build(self, kind: Kind[Any], offer: Offer, options: Mapping[str, Any]) -> Guarded:
        if not options and offer in self._ready:
            return self._ready[offer]
        label = f'{kind.name} plugin "{offer.name}" of "{offer.distribution}"'
        try:
            factory = offer.load()
            if options and not attrs.has(factory):
                raise InputError(f"{label} takes no options")
            plugin = structure(options, factory) if options else factory()
            guarded = Guarded(kind, plugin, label)
        except (InputError, PluginError):
            raise
        except (Exception, SystemExit) as error:
            raise PluginError(f"{label} cannot be loaded: {describe(error)}") from error
        if not options:
            self._ready[offer] = guarded
        return guarded

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            _log.warning("%s", message)


@cache
def installed() -> Registry:
    """The plugins of the installed distributions."""
    return Registry()


def _group(kind: Kind[Any]) -> str:
    return f"{PREFIX}{kind.name}s"


def _clash(kind: Kind[Any], offers: list[Offer]) -> str:
    name, owners = offers[0].name, [offer.distribution for offer in offers]
    return (
        f'{kind.name} plugin "{name}" is offered by {quoted(owners)}. '
        f'Choose one by a full name such as "{owners[-1]}:{name}".'
    )
