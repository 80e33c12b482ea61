"""The protocols as pluggy hook specifications, so that plugins need no decorators."""

import inspect
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pluggy

from mechwright.core import (
    GROUP,
    PROTOCOL,
    End,
    Group,
    Landscape,
    Layout,
    MechwrightError,
    PluginError,
)
from mechwright.core.protocols import Kind
from mechwright.registry import validation
from mechwright.registry.validation import Check, Misfit


class _Manager(pluggy.PluginManager):
    """Takes a protocol's public methods for hooks, and a plugin's namesakes for their bodies."""

    def parse_hookspec_opts(self, module_or_class: Any, name: str) -> Any:
        return None if name.startswith("_") else {"firstresult": True}

    def parse_hookimpl_opts(self, plugin: object, name: str) -> Any:
        return {} if not name.startswith("_") and hasattr(self.hook, name) else None


class Guarded:
    """Stands in for one plugin: calls its hooks through pluggy, and names it when one fails.

    A hook may leave out arguments that it has no use for, so a protocol can gain arguments
    without breaking the plugins written before. A `foreign` plugin is also named when one that it
    calls fails, since it may have handed that one something wrong.
    """

    def __init__(self, kind: Kind[Any], plugin: object, label: str, foreign: bool) -> None:
        self.plugin, self._kind, self._label, self._foreign = plugin, kind, label, foreign
        manager = _Manager("mechwright")
        manager.add_hookspecs(kind.protocol)
        try:
            manager.register(plugin, label)
        except pluggy.PluginValidationError as error:
            cause = _misnamed(kind, plugin) or " ".join(str(error).split())
            raise PluginError(
                f"{label} does not fit protocol {PROTOCOL}: {cause}. "
                "If it was written for a newer one, upgrade Mechwright."
            ) from None
        self._own = {
            name
            for name, hook in vars(manager.hook).items()
            if hook.get_hookimpls()
            and getattr(type(plugin), name, None) is not getattr(kind.protocol, name)
        }
        for name, hook in vars(manager.hook).items():
            default = getattr(kind.protocol, name)
            if name in self._own:
                check = validation.check_of(name, foreign)
                setattr(self, name, self._guard(name, hook, hook.spec.argnames, check))
            elif getattr(default, "__isabstractmethod__", False):
                raise PluginError(f"{label} lacks the method {_call(kind, name)}")
            else:
                setattr(self, name, default.__get__(self))
        if foreign and kind is GROUP:
            own: Any = self
            own.matches = cache(partial(_tried, own.matches, own.branches, own.place))

    def __repr__(self) -> str:
        return self._label

    def __reduce__(self) -> tuple[Any, ...]:
        return Guarded, (self._kind, self.plugin, self._label, self._foreign)

    def _guard(
        self, name: str, hook: Callable[..., Any], arguments: Sequence[str], check: Check
    ) -> Callable[..., Any]:
        """pluggy's hooks take only keywords; a protocol's methods take either."""

        def call(*args: Any, **keys: Any) -> Any:
            keys.update(zip(arguments, args, strict=False))
            with self._blamed(name):
                value = check(hook(**keys), keys)
            if isinstance(value, Landscape):
                return self._landscape(value, keys)
            return self._stream(name, value) if inspect.isgenerator(value) else value

        return call

    def _landscape(self, found: Landscape, given: Mapping[str, Any]) -> Landscape:
        evaluate = self._guard(
            "evaluate", lambda x: found.evaluate(x), ["x"], validation.evaluation
        )
        inside = validation.candidates(given["study"].space)
        candidates = self._guard("candidates", lambda x: found.candidates(x), ["x"], inside)
        return attrs.evolve(found, evaluate=evaluate, candidates=candidates)

    def _stream(self, name: str, items: Iterator[Any]) -> Iterator[Any]:
        with self._blamed(name):
            yield from items

    @contextmanager
    def _blamed(self, name: str) -> Iterator[None]:
        try:
            yield
        except PluginError as error:
            if self._foreign and self._label not in error.cause:
                error.cause += f" (called by {self._label})"
            raise
        except (MechwrightError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            cause = f"{self._label} failed in {name}: {describe(error)}{self._line(error)}"
            raise PluginError(cause) from error

    def _line(self, error: BaseException) -> str:
        """Where in the plugin's own module an error arose, if it did."""
        lines = [
            f" ({Path(frame.f_code.co_filename).name}, line {line})"
            for frame, line in traceback.walk_tb(error.__traceback__)
            if frame.f_globals.get("__name__") == type(self.plugin).__module__
        ]
        return "".join(lines[-1:])


def _tried(matches: Any, branches: Any, place: Any, group: Group) -> bool:
    """Whether a plugin matches a group, once it has placed a made-up one without a fault.

    So a fault shows while another plugin can still be chosen.
    """
    if not matches(group):
        return False
    points = np.random.default_rng(0).uniform(-1, 1, (len(group.joints), 2, 1, 1, 2)) @ [1, 1j]
    ways = np.exp(1j * np.radians([joint.angles for joint in group.joints]))[..., None, None]
    ends = tuple((End(p[0], u[0]), End(p[1], u[1])) for p, u in zip(points, ways, strict=True))
    with np.errstate(all="ignore"):
        place(group, Layout(ends, 2.0), np.array([[0], [branches(group) - 1]]), None)
    return True


def implements(plugin: Any, hook: str) -> bool:
    """Whether a plugin from a registry has a hook of its own, and not the protocol's default."""
    return hook in plugin._own


def check_version(plugin: object, label: str) -> None:
    """Refuse a plugin, or its class, that says it needs a later release."""
    version = getattr(plugin, "protocol", PROTOCOL)
    if isinstance(version, int | float) and version > PROTOCOL:
        raise PluginError(
            f"{label} was written for protocol {version}, and this release has {PROTOCOL}. "
            "Upgrade Mechwright, or install an older release of the plugin."
        )


def describe(error: BaseException) -> str:
    """A foreign exception on one line."""
    plain = isinstance(error, Misfit | MechwrightError)
    return " ".join((str(error) if plain else f"{type(error).__name__}: {error}").split())


def _call(kind: Kind[Any], name: str) -> str:
    return f"{name}({', '.join(inspect.signature(getattr(kind.protocol, name)).parameters)})"


def _misnamed(kind: Kind[Any], plugin: object) -> str | None:
    """The first argument that a hook asks for and its protocol does not have."""
    for name, spec in vars(kind.protocol).items():
        if not name.startswith("_") and callable(own := getattr(plugin, name, None)):
            for argument in inspect.signature(own).parameters.values():
                known = argument.name in inspect.signature(spec).parameters
                if not known and argument.default is argument.empty:
                    return f'there is no argument "{argument.name}" in {_call(kind, name)}'
    return None
