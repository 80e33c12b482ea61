"""The look-up of plugins by kind and name. Only what is asked for is imported."""

import inspect
import json
import re
import sys
from collections.abc import Iterable, Mapping
from contextlib import nullcontext, redirect_stdout
from functools import cache, cached_property, partial
from typing import Any, NamedTuple, TypeVar, cast

import attrs

from mechwright.core import InputError, MechwrightError, PluginError, structure
from mechwright.core.errors import spared
from mechwright.core.protocols import KINDS, Kind
from mechwright.core.schema import plain
from mechwright.engine import quoted, unknown, warn_once
from mechwright.registry.discovery import PREFIX, Offer, discover
from mechwright.registry.hooks import Guarded, check_version, describe

T = TypeVar("T")

OWN, IN_PROCESS = "mechwright", "in-process"


class PluginInfo(NamedTuple):
    """A row of the list of plugins. `error` says why it cannot be used under its name.

    `source` is its class, as "module:name", and `options` gives each option's default.
    """

    kind: str
    name: str
    distribution: str
    version: str
    source: str
    summary: str
    options: Mapping[str, Any]
    error: str | None


class Registry:
    """The plugins installed on an import path (`sys.path` unless given), and those registered.

    When distributions offer the same name, Mechwright's own keeps it and otherwise none does;
    each stays available as "distribution:name".
    """

    def __init__(self, path: Iterable[str] | None = None) -> None:
        self._path = list(sys.path if path is None else path)
        self._ready: dict[tuple[str, str, str], Guarded] = {}

    def register(self, kind: Kind[Any] | str, name: str, plugin: object) -> None:
        """Add a plugin's class, or an instance, in place of any that was registered by that name.

        One that does not fit its protocol is refused.
        """
        kind = kind_of(kind)
        if not re.fullmatch(r"[^\s:]+", structure(name, str, "name")):
            raise InputError(f"it may hold no space or colon, as {name!r:.60} does", place="name")
        named: Any = plugin if hasattr(plugin, "__qualname__") else type(plugin)
        source = f"{named.__module__}:{named.__qualname__}"
        offer = Offer(_group(kind), name, IN_PROCESS, "", source, partial(_same, plugin))
        self._ready[offer[:3]] = _built(kind, offer, {})
        self._offers[:] = [*(each for each in self._offers if each[:3] != offer[:3]), offer]

    def get(self, kind: Kind[T], name: str, options: Mapping[str, Any] | None = None) -> T:
        """One plugin, set up with the options."""
        kind = kind_of(kind)
        offer = self._find(kind, name)
        if options:
            return cast(T, _built(kind, offer, options))
        if offer[:3] not in self._ready:
            self._ready[offer[:3]] = _built(kind, offer, {})
        return cast(T, self._ready[offer[:3]])

    def all(self, kind: Kind[T]) -> Mapping[str, T]:
        """Every plugin of a kind that works. The others are named in a warning."""
        found = {}
        for name in dict.fromkeys(offer.name for offer in self._of(kind_of(kind))):
            with spared():
                found[name] = self.get(kind, name)
        return found

    def describe(self, kind: Kind[Any] | str | None = None) -> list[PluginInfo]:
        """Load every plugin, or those of a kind, and say what each is or what is wrong with it."""
        kinds = KINDS if kind is None else (kind_of(kind),)
        rows = [self._described(each, offer) for each in kinds for offer in self._of(each)]
        known = [_group(each) for each in KINDS]
        for offer in self._offers if kind is None else ():
            if offer.group not in known:
                odd, error = offer.group.removeprefix(PREFIX), unknown("kind", offer.group, known)
                error = f'plugin "{offer.name}" of "{offer.distribution}" is of an {error}'
                rows.append(PluginInfo(odd, *offer[1:5], "", {}, error))
        return rows

    @cached_property
    def _offers(self) -> list[Offer]:
        return sorted(discover(self._path), key=lambda offer: offer.distribution != OWN)

    def _of(self, kind: Kind[Any]) -> list[Offer]:
        return [offer for offer in self._offers if offer.group == _group(kind)]

    def _named(self, kind: Kind[Any], name: str) -> list[Offer]:
        return [o for o in self._of(kind) if name in (o.name, f"{o.distribution}:{o.name}")]

    def _find(self, kind: Kind[Any], name: str) -> Offer:
        offers = self._named(kind, name)
        if not offers:
            raise InputError(unknown(kind.name, name, (offer.name for offer in self._of(kind))))
        if len(offers) > 1:
            if offers[0].distribution != OWN:
                raise PluginError(_clash(kind, offers))
            warn_once(f"{_clash(kind, offers)} Without that, the built-in one is used.")
        return offers[0]

    def _described(self, kind: Kind[Any], offer: Offer) -> PluginInfo:
        try:
            plugin = _built(kind, offer, {}).plugin
        except MechwrightError as error:
            return PluginInfo(kind.name, *offer[1:5], "", {}, str(error))
        summary = inspect.cleandoc(type(plugin).__doc__ or "").partition("\n")[0]
        fields = attrs.fields(own) if attrs.has(own := type(plugin)) else ()
        defaults = {each.alias: plain(getattr(plugin, each.name)) for each in fields if each.init}
        options = json.loads(json.dumps(defaults, default=repr, skipkeys=True))
        rivals = self._named(kind, offer.name)
        clash = _clash(kind, rivals) if len(rivals) > 1 and offer.distribution != OWN else None
        return PluginInfo(kind.name, *offer[1:5], summary, options, clash)


@cache
def installed() -> Registry:
    """The plugins of the installed distributions, and those given to `mechwright.register`."""
    return Registry()


def registered(plugins: Registry) -> list[tuple[Kind[Any], str, object]]:
    """The arguments of the calls to `register` that stand."""
    own = ((k, o) for k in KINDS for o in plugins._of(k) if o.distribution == IN_PROCESS)
    return [(kind, offer.name, offer.load()) for kind, offer in own]


def is_built_in(plugins: Registry, kind: str, name: str) -> bool:
    """Whether Mechwright itself has a plugin of that name."""
    return any(offer.distribution == OWN for offer in plugins._named(kind_of(kind), name))


def kind_of(kind: Kind[T] | str) -> Kind[T]:
    """A kind of plugin, which may be given by its name."""
    kinds = {each.name: each for each in KINDS}
    if not isinstance(kind, Kind) and not (isinstance(kind, str) and kind in kinds):
        raise InputError(unknown("kind of plugin", kind, kinds))
    return kind if isinstance(kind, Kind) else kinds[kind]


def _built(kind: Kind[Any], offer: Offer, options: Mapping[str, Any]) -> Guarded:
    label = f'{kind.name} plugin "{offer.name}" of "{offer.distribution}"'
    try:
        with (
            nullcontext()
            if offer.distribution in (OWN, IN_PROCESS)
            else redirect_stdout(sys.stderr)
        ):
            loaded = offer.load()  # what a module prints must not get into the JSON
        check_version(loaded, label)
        if options and not (isinstance(loaded, type) and attrs.has(loaded)):
            raise InputError(f"{label} takes no options: only an attrs class has them")
        plugin = structure(options, loaded) if options else loaded() if callable(loaded) else loaded
        check_version(plugin, label)
        return Guarded(kind, plugin, label, offer.distribution != OWN)
    except (Exception, SystemExit) as error:
        if label in str(error) or (options and isinstance(error, InputError)):
            raise
        raise PluginError(f"{label} cannot be loaded: {describe(error)}") from error


def _same(plugin: T) -> T:
    return plugin


def _group(kind: Kind[Any]) -> str:
    return f"{PREFIX}{kind.name}s"


def _clash(kind: Kind[Any], offers: list[Offer]) -> str:
    name, owners = offers[0].name, [offer.distribution for offer in offers]
    return (
        f'{kind.name} plugin "{name}" is offered by {quoted(owners)}. '
        f'Choose one by a full name such as "{owners[-1]}:{name}".'
    )
