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
from mechwright.core.errors import skip_failed_plugin
from mechwright.core.protocols import KINDS, Kind
from mechwright.core.schema import plain
from mechwright.engine import quoted, unknown, warn_once
from mechwright.registry.discovery import PREFIX, PluginEntry, discover
from mechwright.registry.hooks import GuardedPlugin, check_version, describe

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
    """The installed plugins, and those that are registered with it, by kind and name.

    Pass a registry to a call of `mechwright` as `plugins`. If several distributions offer the same
    name, a built-in plugin keeps it and otherwise none does. Each stays available as
    "distribution:name".

    Args:
        path: The folders and zip archives to search for entry points; by default `sys.path`.
            With `[]`, the registry holds only what is registered.

    Example:
        >>> class Cubic:
        ...     def derivatives(self, k):
        ...         return 3 * k**2 - 2 * k**3, 6 * k - 6 * k**2, 6 - 12 * k, -12
        >>> plugins = Registry()
        >>> plugins.register("law", "cubic", Cubic)
        >>> {"cubic", "cycloidal"} <= plugins.all("law").keys()
        True
        >>> plugins.get("metric", "size").quantity().unit
        'length'
    """

    def __init__(self, path: Iterable[str] | None = None) -> None:
        self._path = list(sys.path if path is None else path)
        self._loaded: dict[tuple[str, str, str], GuardedPlugin] = {}

    def register(self, kind: Kind[Any] | str, name: str, plugin: object) -> None:
        """Add a plugin to this registry, in place of any that was registered under that name.

        Args:
            kind: The kind of plugin, or its name, such as "law".
            name: The name by which problems ask for it, without spaces or colons.
            plugin: A class or an instance.

        Raises:
            InputError: If the kind is unknown, or the name is not allowed.
            PluginError: If the plugin does not fit its protocol.
        """
        kind = kind_of(kind)
        if not re.fullmatch(r"[^\s:]+", structure(name, str, "name")):
            raise InputError(f"it may hold no space or colon, as {name!r:.60} does", place="name")
        named: Any = plugin if hasattr(plugin, "__qualname__") else type(plugin)
        source = f"{named.__module__}:{named.__qualname__}"
        entry = PluginEntry(_group(kind), name, IN_PROCESS, "", source, partial(_identity, plugin))
        self._loaded[entry[:3]] = _build(kind, entry, {})
        self._entries[:] = [*(each for each in self._entries if each[:3] != entry[:3]), entry]

    def get(self, kind: Kind[T], name: str, options: Mapping[str, Any] | None = None) -> T:
        """Load one plugin.

        Args:
            kind: The kind of plugin, or its name.
            name: The plugin's name, or "distribution:name".
            options: Values for the fields of its `attrs` class.

        Returns:
            A proxy with the protocol's methods, which names the plugin if one of them fails.

        Raises:
            InputError: If the kind or the name is unknown, or an option is wrong.
            PluginError: If the plugin cannot be loaded, or several distributions offer the name.
        """
        kind = kind_of(kind)
        entry = self._find(kind, name)
        if options:
            return cast(T, _build(kind, entry, options))
        if entry[:3] not in self._loaded:
            self._loaded[entry[:3]] = _build(kind, entry, {})
        return cast(T, self._loaded[entry[:3]])

    def all(self, kind: Kind[T]) -> Mapping[str, T]:
        """Load every plugin of a kind, by name. Any that fails is left out with a warning."""
        found = {}
        for name in dict.fromkeys(entry.name for entry in self._of(kind_of(kind))):
            with skip_failed_plugin():
                found[name] = self.get(kind, name)
        return found

    def describe(self, kind: Kind[Any] | str | None = None) -> list[PluginInfo]:
        """Load every plugin, or those of a kind, and list each with its summary or its error."""
        kinds = KINDS if kind is None else (kind_of(kind),)
        rows = [self._described(each, entry) for each in kinds for entry in self._of(each)]
        known = [_group(each) for each in KINDS]
        if kind is None:
            for entry in self._entries:
                if entry.group not in known:
                    cause = unknown("kind", entry.group, known)
                    error = f'plugin "{entry.name}" of "{entry.distribution}" is of an {cause}'
                    name = entry.group.removeprefix(PREFIX)
                    rows.append(PluginInfo(name, *entry[1:5], "", {}, error))
        return rows

    @cached_property
    def _entries(self) -> list[PluginEntry]:
        return sorted(discover(self._path), key=lambda entry: entry.distribution != OWN)

    def _of(self, kind: Kind[Any]) -> list[PluginEntry]:
        return [entry for entry in self._entries if entry.group == _group(kind)]

    def _named(self, kind: Kind[Any], name: str) -> list[PluginEntry]:
        return [o for o in self._of(kind) if name in (o.name, f"{o.distribution}:{o.name}")]

    def _find(self, kind: Kind[Any], name: str) -> PluginEntry:
        entries = self._named(kind, name)
        if not entries:
            raise InputError(unknown(kind.name, name, (entry.name for entry in self._of(kind))))
        if len(entries) > 1:
            if entries[0].distribution != OWN:
                raise PluginError(_clash_message(kind, entries))
            warn_once(f"{_clash_message(kind, entries)} Without that, the built-in one is used.")
        return entries[0]

    def _described(self, kind: Kind[Any], entry: PluginEntry) -> PluginInfo:
        try:
            plugin = _build(kind, entry, {}).plugin
        except MechwrightError as error:
            return PluginInfo(kind.name, *entry[1:5], "", {}, str(error))
        summary = inspect.cleandoc(type(plugin).__doc__ or "").partition("\n")[0]
        fields = attrs.fields(own) if attrs.has(own := type(plugin)) else ()
        defaults = {each.alias: plain(getattr(plugin, each.name)) for each in fields if each.init}
        options = json.loads(json.dumps(defaults, default=repr, skipkeys=True))
        rivals = self._named(kind, entry.name)
        clash = (
            _clash_message(kind, rivals) if len(rivals) > 1 and entry.distribution != OWN else None
        )
        return PluginInfo(kind.name, *entry[1:5], summary, options, clash)


@cache
def installed() -> Registry:
    """Return the default registry: the installed plugins, and those of `mechwright.register`."""
    return Registry()


def registered(plugins: Registry) -> list[tuple[Kind[Any], str, object]]:
    """Return the kind, name and plugin of each registration, to repeat it in another process."""
    own = ((k, o) for k in KINDS for o in plugins._of(k) if o.distribution == IN_PROCESS)
    return [(kind, entry.name, entry.load()) for kind, entry in own]


def is_built_in(plugins: Registry, kind: str, name: str) -> bool:
    """Return whether Mechwright itself has a plugin of that kind and name."""
    return any(entry.distribution == OWN for entry in plugins._named(kind_of(kind), name))


def kind_of(kind: Kind[T] | str) -> Kind[T]:
    """Return a kind of plugin, given itself or its name."""
    kinds = {each.name: each for each in KINDS}
    if not isinstance(kind, Kind) and not (isinstance(kind, str) and kind in kinds):
        raise InputError(unknown("kind of plugin", kind, kinds))
    return kind if isinstance(kind, Kind) else kinds[kind]


def _build(kind: Kind[Any], entry: PluginEntry, options: Mapping[str, Any]) -> GuardedPlugin:
    label = f'{kind.name} plugin "{entry.name}" of "{entry.distribution}"'
    trusted = entry.distribution in (OWN, IN_PROCESS)
    try:
        with nullcontext() if trusted else redirect_stdout(sys.stderr):
            loaded = entry.load()  # what a module prints must not get into the JSON
        check_version(loaded, label)
        if options and not (isinstance(loaded, type) and attrs.has(loaded)):
            raise InputError(f"{label} takes no options: only an attrs class has them")
        plugin = loaded  # an instance is used as it is
        if callable(loaded):
            plugin = structure(options, loaded) if options else loaded()
        check_version(plugin, label)
        return GuardedPlugin(kind, plugin, label, entry.distribution != OWN)
    except (Exception, SystemExit) as error:
        if label in str(error) or (options and isinstance(error, InputError)):
            raise
        raise PluginError(f"{label} cannot be loaded: {describe(error)}") from error


def _identity(plugin: T) -> T:
    return plugin


def _group(kind: Kind[Any]) -> str:
    return f"{PREFIX}{kind.name}s"


def _clash_message(kind: Kind[Any], entries: list[PluginEntry]) -> str:
    name, owners = entries[0].name, [entry.distribution for entry in entries]
    return (
        f'{kind.name} plugin "{name}" is offered by {quoted(owners)}. '
        f'Choose one by a full name such as "{owners[-1]}:{name}".'
    )
