"""Keep the built-in templates on disk as Jinja has compiled them. Compiling takes a sixth of a small `check`.

The cache only saves time. Jinja uses an entry only if it was made from the same text by the same Python, and
whatever goes wrong with an entry, the template is compiled anew.
"""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from types import CodeType

import jinja2

from faultbridge.model.tree import Template
from faultbridge.support.files import bundled
from faultbridge.support.version import VERSION

_OTHERS_MAY_WRITE = 0o022


def compiled_code(environment: jinja2.Environment, template: Template) -> CodeType:
    """Return the code of a template, from the cache if it is there."""
    cache = _cache_for(template)
    if cache is None:
        return _compiled_anew(environment, template)
    try:
        bucket = cache.get_bucket(environment, template.file, template.file, template.text)
    except Exception:  # a damaged entry can raise anything as it is read
        return _compiled_anew(environment, template)

    if bucket.code is None:
        bucket.code = _compiled_anew(environment, template)
        with suppress(OSError):
            cache.set_bucket(bucket)
    return bucket.code


def _compiled_anew(environment: jinja2.Environment, template: Template) -> CodeType:
    return environment.compile(template.text, name=template.file, filename=template.file)


def _cache_for(template: Template) -> jinja2.BytecodeCache | None:
    """Return None for a user's template, since those would pile up, and if there is no safe folder."""
    file = Path(template.file)
    is_built_in = not file.is_absolute() and (bundled("templates") / file).is_file()
    if not is_built_in:
        return None
    try:
        folder = _cache_home() / "faultbridge"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, RuntimeError):  # RuntimeError: the user has no home
        return None
    # An entry is code that we run, so nobody else may have put it there.
    if status.st_uid != os.getuid() or status.st_mode & _OTHERS_MAY_WRITE:
        return None
    return jinja2.FileSystemBytecodeCache(str(folder), f"{VERSION}-jinja-{jinja2.__version__}-%s.cache")


def _cache_home() -> Path:
    named = Path(os.environ.get("XDG_CACHE_HOME", ""))
    return named if named.is_absolute() else Path.home() / ".cache"
