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
from mechwright.registry.validation import InvalidAnswer, Validator


class _Manager(pluggy.PluginManager):
    """A pluggy manager that finds hooks by the names of a protocol's public methods."""

    def parse_hookspec_opts(self, module_or_class: Any, name: str) -> Any:
        return None if name.startswith("_") else {"firstresult": True}

    def parse_hookimpl_opts(self, plugin: object, name: str) -> Any:
        return {} if not name.startswith("_") and hasattr(self.hook, name) else None


class GuardedPlugin:
    """A proxy that calls a plugin through pluggy, validates its answers, and names it in errors.

    A hook may leave out the arguments that it does not use, so a protocol can gain arguments
    without breaking older plugins. A `third_party` plugin is also named when a plugin that it calls
    fails, since it may have passed that one something wrong.
    """

    def __init__(self, kind: Kind[Any], plugin: object, label: str, third_party: bool) -> None:
        self.plugin, self._kind, self._label, self._third_party = plugin, kind, label, third_party
        manager = _Manager("mechwright")
        manager.add_hookspecs(kind.protocol)
        try:
            manager.register(plugin, label)
        except pluggy.PluginValidationError as error:
            cause = _unknown_argument(kind, plugin) or " ".join(str(error).split())
            raise PluginError(
                f"{label} does not fit protocol {PROTOCOL}: {cause}. "
                "Use the protocol's names. If it was written for a newer one, upgrade Mechwright."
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
                validate = validation.validator_of(name, third_party)
                setattr(self, name, self._guard(name, hook, hook.spec.argnames, validate))
            elif getattr(default, "__isabstractmethod__", False):
                raise PluginError(f"{label} lacks the method {_signature(kind, name)}")
            else:
                setattr(self, name, default.__get__(self))
        if third_party and kind is GROUP:
            own: Any = self
            own.matches = cache(partial(_matches_after_trial, own.matches, own.branches, own.place))

    def __repr__(self) -> str:
        return self._label

    def __reduce__(self) -> tuple[Any, ...]:
        return GuardedPlugin, (self._kind, self.plugin, self._label, self._third_party)

    def _guard(
        self, name: str, hook: Callable[..., Any], arguments: Sequence[str], validate: Validator
    ) -> Callable[..., Any]:
        """Wrap a hook, which takes only keywords, so that it takes positional arguments too."""

        def call(*args: Any, **keys: Any) -> Any:
            keys.update(zip(arguments, args, strict=False))
            with self._named_in_errors(name):
                value = validate(hook(**keys), keys)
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
        with self._named_in_errors(name):
            yield from items

    @contextmanager
    def _named_in_errors(self, name: str) -> Iterator[None]:
        try:
            yield
        except PluginError as error:
            if self._third_party and self._label not in error.cause:
                error.cause += f" (called by {self._label})"
            raise
        except (MechwrightError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            cause = f"{self._label} failed in {name}: {describe(error)}{self._source_line(error)}"
            raise PluginError(cause) from error

    def _source_line(self, error: BaseException) -> str:
        """Return the file and line at which an error arose in the plugin's own module, if any."""
        lines = [
            f" ({Path(frame.f_code.co_filename).name}, line {line})"
            for frame, line in traceback.walk_tb(error.__traceback__)
            if frame.f_globals.get("__name__") == type(self.plugin).__module__
        ]
        return lines[-1] if lines else ""


def _matches_after_trial(matches: Any, branches: Any, place: Any, group: Group) -> bool:
    """Return whether a plugin matches a group, after trying it on a random layout of that group.

    The trial makes a fault show while another plugin can still be chosen.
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
    """Return whether a registry's plugin defines a hook, rather than using the default."""
    return hook in plugin._own


def check_version(plugin: object, label: str) -> None:
    """Refuse a plugin, or its class, whose `protocol` is later than this release's."""
    version = getattr(plugin, "protocol", PROTOCOL)
    if isinstance(version, int | float) and version > PROTOCOL:
        raise PluginError(
            f"{label} was written for protocol {version}, and this release has {PROTOCOL}. "
            "Upgrade Mechwright, or install an older release of the plugin."
        )


def describe(error: BaseException) -> str:
    """Describe an exception on one line, with its type unless it is Mechwright's own."""
    plain = isinstance(error, InvalidAnswer | MechwrightError)
    return " ".join((str(error) if plain else f"{type(error).__name__}: {error}").split())


def _signature(kind: Kind[Any], name: str) -> str:
    return f"{name}({', '.join(inspect.signature(getattr(kind.protocol, name)).parameters)})"


def _unknown_argument(kind: Kind[Any], plugin: object) -> str | None:
    """Describe the first argument that a hook requires and its protocol does not have."""
    for name, spec in vars(kind.protocol).items():
        if not name.startswith("_") and callable(own := getattr(plugin, name, None)):
            for argument in inspect.signature(own).parameters.values():
                known = argument.name in inspect.signature(spec).parameters
                if not known and argument.default is argument.empty:
                    return f'there is no argument "{argument.name}" in {_signature(kind, name)}'
    return None
