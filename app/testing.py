"""The conformance kit, for a plugin's own tests (docs/plugins.md)."""

from mechwright.registry.conformance import Check, check_plugin, checks

__all__ = ["Check", "check_plugin", "checks"]
