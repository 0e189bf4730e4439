"""Pack the states of a machine into a few bytes each, so that millions can be kept and told apart."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from faultbridge.compiler.batch_stepper import Batch, BatchStepper


class _Field(NamedTuple):
    """Where a variable is kept. It is counted from its lowest value."""

    word: int
    shift: int
    bits: int
    lowest: int


class StatePacking:
    """A packed state is a row of *words*, each as wide as an entry of a batch."""

    def __init__(self, stepper: BatchStepper) -> None:
        self._entry = stepper.initial.dtype
        self._word = np.dtype(f"u{self._entry.itemsize}")
        self._fields = []
        word = used = 0
        for variable in stepper.machine.system.variables.values():
            lowest, highest = variable.bounds or (0, 1)
            bits = (highest - lowest).bit_length()
            if used + bits > 8 * self._word.itemsize:
                word, used = word + 1, 0
            self._fields.append(_Field(word, used if bits else 0, bits, lowest))
            used += bits
        self._word_count = word + 1

    def packed(self, states: Batch) -> list[bytes]:
        words = np.zeros((self._word_count, states.shape[1]), dtype=self._word)
        for values, field in zip(states, self._fields, strict=True):
            words[field.word] |= (values - field.lowest).view(self._word) * (1 << field.shift)
        by_state = np.ascontiguousarray(words.T)
        spelt: list[bytes] = by_state.view(f"V{self._word_count * self._word.itemsize}").ravel().tolist()
        return spelt

    def unpacked(self, spelt: Sequence[bytes]) -> Batch:
        by_state = np.frombuffer(b"".join(spelt), dtype=self._word).reshape(len(spelt), self._word_count)
        words = np.ascontiguousarray(by_state.T)
        states = np.empty((len(self._fields), len(spelt)), dtype=self._entry)
        for row, field in enumerate(self._fields):
            counted = (words[field.word] >> field.shift) & ((1 << field.bits) - 1)
            states[row] = counted.view(self._entry) + field.lowest
        return states
