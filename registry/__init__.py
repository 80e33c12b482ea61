"""Finding plugins through entry points, and calling them safely."""

from mechwright.registry.registry import PluginInfo, Registry

__all__ = ["PluginInfo", "Registry"]
