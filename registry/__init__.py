"""Finding plugins through entry points, calling them safely, and the kit that checks them."""

from mechwright.registry.registry import Registry as Registry
