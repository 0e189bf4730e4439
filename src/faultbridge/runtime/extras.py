"""Say why a library cannot be imported: it is missing, or it is installed and broken."""

from __future__ import annotations

import importlib
from types import ModuleType

from faultbridge.runtime.memory import address_space_megabytes
from faultbridge.support.errors import UnsupportedError

# The system libraries that the wheels of stormpy and pygraphviz do not bring, with their Debian packages.
DEBIAN_PACKAGES = {
    "libatomic.so": "libatomic1",
    "libexpat.so": "libexpat1",
    "libglib-2.0.so": "libglib2.0-0",
    "libgobject-2.0.so": "libglib2.0-0",
    "libX11.so": "libx11-6",
    "libXext.so": "libxext6",
    "libXrender.so": "libxrender1",
}


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import a module of an extra, or say how to install or mend it."""
    package = _package_of(module)
    try:
        return importlib.import_module(module)
    except MemoryError:
        raise
    except Exception as error:  # a broken installation can raise anything
        if isinstance(error, ModuleNotFoundError) and error.name in (module, package):
            advice = f'run  pip install ".[{extra}]"  in a checkout of faultbridge'
            raise UnsupportedError(f'{purpose} needs the "{extra}" extra: {advice}') from None
        raise UnsupportedError(f"{purpose} is not possible: {_broken(package, error)}") from error


def dependency_failure(error: BaseException) -> str | None:
    """Explain an error that came from importing a library such as stormpy. Return None for any other."""
    import traceback  # late, since every command imports this module and start-up time counts

    for frame, _ in traceback.walk_tb(error.__traceback__):
        package = _package_of(frame.f_globals.get("__name__", ""))
        is_being_imported = frame.f_code.co_name == "<module>"
        if is_being_imported and package != "faultbridge":
            return _broken(package, error)
    if isinstance(error, ModuleNotFoundError) and error.name and _package_of(error.name) != "faultbridge":
        return f"{error.name} is not installed; install faultbridge again, with its dependencies"
    return None


def _package_of(module: str) -> str:
    return module.partition(".")[0]


def _broken(package: str, error: BaseException) -> str:
    """Quote why a package fails to load, and add the remedy if the cause is a known one."""
    cause = " ".join(str(error).split())
    message = f"{package} is installed, but fails to load: {type(error).__name__}: {cause}"
    for library, debian_package in DEBIAN_PACKAGES.items():
        if library in cause:
            return f"{message}. On Debian or Ubuntu, install {debian_package}"
    if "GLIBC_" in cause:
        return f"{message}. faultbridge needs glibc 2.34 or later"
    address_space = address_space_megabytes()
    if address_space is not None:
        return f"{message}. The {address_space:.0f} MB of ulimit -v may be too little"
    return message
