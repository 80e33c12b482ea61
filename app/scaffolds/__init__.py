"""The writer of a new plugin's package. Each other module here is a working plugin to copy."""

import re
import tempfile
from importlib.resources import files
from pathlib import Path

from mechwright.core import InputError
from mechwright.core.version import __version__
from mechwright.engine.io.files import file_errors
from mechwright.registry.registry import OWN, Registry, is_built_in, kind_of

_PROJECT = """\
[build-system]
requires = ["setuptools>=77"]
build-backend = "setuptools.build_meta"

[project]
name = "{distribution}"
version = "0.1.0"
description = "The {kind} \\"{name}\\" for Mechwright"
readme = "README.md"
requires-python = ">=3.11"
dependencies = ["mechwright>={version}"]

[project.entry-points."mechwright.{kind}s"]
{name} = "{module}:{cls}"

[tool.pytest.ini_options]
pythonpath = ["src"]
"""

_README = """\
# {distribution}

The {kind} "{name}" for Mechwright. Its code is in `src/{module}/__init__.py`.

```sh
pip install --editable . pytest
pytest                # runs the conformance kit
mechwright plugins    # lists it
```

{use}
"""

_TEST = """\
import pytest
from mechwright.testing import checks

from {module} import {cls}


@pytest.mark.parametrize("check", checks("{kind}", {cls}), ids=str)
def test_it_conforms(check):
    check()
"""

_USES = {
    "group": "It places each Assur group that it matches, unless a plugin of higher priority does.",
    "metric": "To use it, give a linkage problem a bound such as `limits.{name} = 50`, or the key "
    '`minimize = "{name}"` with a `limits.max_error`.',
    "objective": 'To use it, give a problem the key `objective = "{name}"`.',
    "solver": 'To use it, give a problem the key `solver = "{name}"`.',
    "method": 'To use it, give a linkage problem the key `method = "{name}"`.',
    "law": 'To use it, give a phase the key `law = "{name}"`. `mechwright laws` compares it.',
    "enumerator": "To use it, run `mechwright structures {name} --links 6`.",
    "task": "To use it, run `mechwright new {name}` and then `mechwright solve {name}.toml`.",
    "format": "To use it, save a table as `TABLE.{name}`, as with `mechwright solve --table`.",
    "observer": "Once it is installed, it is told of every search.",
}


def write_package(kind: str, name: str, folder: Path | None, plugins: Registry) -> Path:
    """Write a plugin's package to a new folder, whole or not at all, and return the folder."""
    kind = kind_of(kind).name
    if len(name) > 40 or not re.fullmatch(r"[a-z0-9]+([-_][a-z0-9]+)*", name):
        cause = "use up to 40 small letters, digits and single hyphens, as in my-"
        raise InputError(f"{cause}{kind}, and not {name!r:.60}", place="name")
    if is_built_in(plugins, kind, name):
        raise InputError(f'"{name}" is a built-in {kind}: choose another', place="name")
    words = re.split("[-_]", name)
    source = files(__name__).joinpath(f"{kind}.py").read_text("utf-8")
    cls = "".join(map(str.capitalize, words if words[-1] == kind else [*words, kind]))
    if cls[0].isdigit() or re.search(rf"import.*\b{cls}\b", source):
        cls = f"My{cls}"  # a class name must be an identifier, and must not hide an import
    source = source.replace("NewPlugin", cls).replace("new-plugin", name)
    keys = {"kind": kind, "name": name, "cls": cls, "version": __version__}
    keys |= {"distribution": "-".join([OWN, *words]), "module": "_".join([OWN, *words])}
    texts = {
        "pyproject.toml": _PROJECT.format(**keys),
        "README.md": _README.format(**keys, use=_USES[kind].format(**keys)),
        f"src/{keys['module']}/__init__.py": source,
        f"tests/test_{keys['module']}.py": _TEST.format(**keys),
    }
    folder = folder or Path(keys["distribution"])
    with file_errors(folder, "write"):
        if folder.exists() or folder.is_symlink():
            raise InputError("it exists already. Name another folder with -o.")
        with tempfile.TemporaryDirectory(prefix=".mechwright-", dir=folder.parent) as drafts:
            for file, text in texts.items():
                (path := Path(drafts, "new", file)).parent.mkdir(parents=True, exist_ok=True)
                path.write_text(text, "utf-8")
            Path(drafts, "new").rename(folder)
    return folder
