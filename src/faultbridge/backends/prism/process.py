"""Start PRISM on some files, and turn each way in which that can fail into one of our errors."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from faultbridge.backends.prism.installation import find_prism
from faultbridge.backends.prism.log import Log
from faultbridge.backends.prism.precision import EPSILON
from faultbridge.runtime.memory import address_space_megabytes
from faultbridge.runtime.programs import Finished, run_program
from faultbridge.runtime.working import spare_megabytes
from faultbridge.support.errors import EngineError, FaultbridgeError, InputError, LimitError

Rejection = Callable[[str], FaultbridgeError]  # makes the error for what PRISM finds wrong with a model

_OPTIONS = (
    "-explicit",  # the other engines keep rates in a diagram that takes all below 1e-15 for 0
    "-topological",  # solves a model without cycles in one pass, with no test for convergence
    "-nossdetect",  # a chain with slow and fast rates can seem to be at rest long before it is
    *("-epsilon", EPSILON),
    *("-maxiters", "10000000"),
    *("-sumroundoff", "1e-10"),
    *("-cuddmaxmem", "16m"),
)
_JAVA_OPTIONS = (
    "-Duser.home=.",  # so that settings which the user has saved change no result
    "-XX:+UseSerialGC",  # it starts fastest, and takes least memory
    "-XX:-UsePerfData",  # a Java that is killed would leave this file behind
    "-Xms32m",
)

_JAVA_ITSELF = 100  # megabytes beside the heap
_SMALLEST_HEAP = 32
_LARGEST_HEAP = 1 << 17
_OUT_OF_MEMORY = (
    "OutOfMemoryError",
    "Out of memory",
    "insufficient memory",
    "Could not reserve enough space",
)
_LONGEST_QUOTE = 300  # characters


class Run(NamedTuple):
    """What one run has printed, and the text of each file that it was to write."""

    log: Log
    exported: dict[str, str]


def our_fault(cause: str) -> FaultbridgeError:
    return EngineError(f"PRISM rejected the generated model: {cause}")


class Prism:
    """An installed PRISM. Each run starts Java anew, which takes about a second, so ask much at once."""

    def __init__(self, path: str | None) -> None:
        self._command = find_prism(path)
        self.runs = 0

    def run(
        self,
        files: Mapping[str, str],
        arguments: Sequence[str],
        properties: Sequence[str] = (),
        *,
        exports: Sequence[str] = (),
        rejection: Rejection = our_fault,
    ) -> Run:
        """Write the `files`, and run PRISM beside them. The `arguments` start with those that name the model.

        The log has a complete section for each property. `exports` names the files that the arguments ask for.
        """
        self.runs += 1
        if properties:
            files = {**files, "questions.props": "".join(f"{text};\n" for text in properties)}
            arguments = [*arguments, "questions.props"]
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            for file, text in files.items():
                (folder / file).write_text(text, encoding="utf-8")
            finished = self._started(arguments, folder)
            log = self._checked(finished, len(properties), rejection)
            exported = {}
            for file in exports:
                if not (folder / file).is_file():
                    raise self._broke_off(finished)
                exported[file] = (folder / file).read_text(encoding="utf-8", errors="replace")
        return Run(log, exported)

    def _started(self, arguments: Sequence[str], folder: Path) -> Finished:
        java = ["-javamaxmem", f"{_heap_megabytes()}m", "-javastack", "64m"]
        java += ["-javaparams", " ".join(_JAVA_OPTIONS)]
        environment = {**os.environ, "XDG_CONFIG_HOME": str(folder)}
        try:
            return run_program([self._command, *arguments, *_OPTIONS, *java], folder, environment)
        except OSError as error:
            raise EngineError(f"cannot start PRISM ({self._command}): {error.strerror}") from None

    def _checked(self, finished: Finished, property_count: int, rejection: Rejection) -> Log:
        if any(sign in finished.output for sign in _OUT_OF_MEMORY):
            raise LimitError(
                f"PRISM ran out of memory, with a heap of {_heap_megabytes()} MB. "
                "Try a higher limit, or the engine storm"
            )
        log = Log(finished.output)
        if log.syntax_error is not None:
            raise InputError(f"PRISM cannot read a property: {log.syntax_error}")
        if log.model_error is not None:
            raise rejection(log.model_error)
        is_complete = log.states > 0 and all(section.is_complete for section in log.properties)
        if finished.exit_code != 0 or not is_complete or len(log.properties) < property_count:
            raise self._broke_off(finished)
        if len(log.properties) > property_count:
            raise InputError(f"expected {property_count} properties, but PRISM found {len(log.properties)}")
        return log

    def _broke_off(self, finished: Finished) -> EngineError:
        """Quote the last words, leaving out the lines of a Java stack trace."""
        lines = [line for line in finished.output.splitlines() if line.strip() and not line.startswith("\t")]
        last_words = lines[-1][:_LONGEST_QUOTE] if lines else "it printed nothing"
        how = (
            f"exit status {finished.exit_code}"
            if finished.exit_code >= 0
            else f"signal {-finished.exit_code}"
        )
        return EngineError(f"PRISM ({self._command}) ended without its results, with {how}: {last_words}")


def _heap_megabytes() -> int:
    """Java collects its garbage only as hard as its heap demands, so the heap must fit into our limit."""
    heap = min(0.9 * spare_megabytes() - _JAVA_ITSELF, _LARGEST_HEAP)
    address_space = address_space_megabytes()
    if address_space is not None:  # Java reserves the whole heap at once, and more than 1 GB beside it
        heap = min(heap, address_space / 4)
    return int(max(heap, _SMALLEST_HEAP))
