"""The protocols as pluggy hook specifications, so that plugins need no decorators."""

import inspect
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, get_origin

import attrs
import pluggy

from mechwright.core import (
    Evaluation,
    Findings,
    Landscape,
    MechwrightError,
    Minima,
    Placement,
    Plan,
    PluginError,
    Result,
)
from mechwright.core.protocols import Kind

_CHECKED = (Evaluation, Findings, Landscape, Minima, Placement, Plan, Result)


class _Manager(pluggy.PluginManager):
    """Takes a protocol's public methods for hooks, and a plugin's namesakes for their bodies."""

    def parse_hookspec_opts(self, module_or_class: Any, name: str) -> Any:
        return None if name.startswith("_") else {"firstresult": True}

    def parse_hookimpl_opts(self, plugin: object, name: str) -> Any:
        return {} if not name.startswith("_") and hasattr(self.hook, name) else None


class Guarded:
    """Stands in for one plugin: calls its hooks through pluggy, and names it when one fails.

    A hook may leave out arguments that it has no use for, so a protocol can gain arguments
    without breaking the plugins written before.
    """

    def __init__(self, kind: Kind[Any], plugin: object, label: str) -> None:
        self._parts, self._label = (kind, plugin, label), label
        manager = _Manager("mechwright")
        manager.add_hookspecs(kind.protocol)
        try:
            manager.register(plugin, label)
        except pluggy.PluginValidationError as error:
            cause = " ".join(str(error).split())
            raise PluginError(f"{label} does not fit its protocol: {cause}") from None
        for name, hook in vars(manager.hook).items():
            default = getattr(kind.protocol, name)
            if hook.get_hookimpls():
                setattr(
                    self,
                    name,
                    self._guard(
                        name, _positional(hook), inspect.signature(default).return_annotation
                    ),
                )
            elif getattr(default, "__isabstractmethod__", False):
                wanted = ", ".join(inspect.signature(default).parameters)
                raise PluginError(f"{label} lacks the method {name}({wanted})")
            else:
                setattr(self, name, default.__get__(self))

    def __repr__(self) -> str:
        return f"<{self._label}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Guarded, self._parts

    def _guard(self, name: str, function: Callable[..., Any], promised: Any) -> Callable[..., Any]:
        """Faults are laid at this plugin's door, even those that another would be first to meet."""

        def call(*args: Any, **keys: Any) -> Any:
            with self._blamed(name):
                value = function(*args, **keys)
                if promised in _CHECKED and not isinstance(value, promised):
                    raise TypeError(f"it gave {type(value).__name__}, not {promised.__name__}")
            if get_origin(promised) is Iterator:
                return self._graphs(name, value)
            if isinstance(value, Landscape):
                return attrs.evolve(
                    value, evaluate=self._guard("evaluate", value.evaluate, Evaluation)
                )
            return value

        return call

    def _graphs(self, name: str, stream: Iterable[Any]) -> Iterator[Any]:
        import networkx as nx

        with self._blamed(name):
            for graph in stream:
                if not isinstance(graph, nx.Graph):
                    raise TypeError(f"it gave {type(graph).__name__}, not a networkx Graph")
                yield graph

    @contextmanager
    def _blamed(self, name: str) -> Iterator[None]:
        try:
            yield
        except (MechwrightError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            raise PluginError(f"{self._label} failed in {name}: {describe(error)}") from error


def _positional(hook: Any) -> Callable[..., Any]:
    """pluggy's hooks take only keywords; a protocol's methods take either."""
    return lambda *args, **keys: hook(**dict(zip(hook.spec.argnames, args, strict=False)), **keys)


def describe(error: BaseException) -> str:
    """A foreign exception on one line."""
    return " ".join(f"{type(error).__name__}: {error}".split())
