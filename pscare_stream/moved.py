"""Modules that have moved can still be imported by their former names."""

import sys
from importlib import import_module


def keep_importable(package: str, moved: dict[str, str]) -> None:
    """Make each `package.name` the module that is now at a path under `pscare_stream`."""
    for name, path in moved.items():
        module = sys.modules[f"{package}.{name}"] = import_module(f"pscare_stream.{path}")
        if "." not in name:
            setattr(sys.modules[package], name, module)
