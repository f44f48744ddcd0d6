"""A result that is filled a range of scenarios at a time, and the sink that holds one in memory."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from explore.store.layout import SCENARIO


@dataclass(frozen=True)
class Variable:
    """One with a scenario dimension is filled later, and its `values` only show their type.

    For text they must include the longest that can occur.
    """

    dims: tuple[str, ...]
    values: NDArray[Any]
    attrs: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def stored_type(self) -> np.dtype[Any]:
        """In a file, truth is a byte and text is UTF-8 of a fixed width."""
        if self.values.dtype.kind == "U":
            return np.dtype(f"S{max(1, *(len(text.encode()) for text in self.values.tolist()))}")
        return np.dtype(np.int8) if self.values.dtype.kind == "b" else self.values.dtype

    def as_stored(self, values: NDArray[Any]) -> NDArray[Any]:
        if values.dtype.kind != "U":
            return np.ascontiguousarray(values, self.stored_type)
        labels, codes = np.unique(values, return_inverse=True)
        return np.strings.encode(labels, "utf-8").astype(self.stored_type)[codes]


@dataclass(frozen=True)
class Template:
    sizes: Mapping[str, int]
    outcomes: Mapping[str, Variable]
    coords: Mapping[str, Variable]

    @property
    def variables(self) -> dict[str, Variable]:
        return {**self.outcomes, **self.coords}

    @property
    def bytes_per_scenario(self) -> int:
        return sum(
            variable.values.itemsize * int(np.prod(self.shape(variable, 1)))
            for variable in self.variables.values()
            if SCENARIO in variable.dims
        )

    def shape(self, variable: Variable, scenarios: int) -> tuple[int, ...]:
        return tuple(scenarios if dim == SCENARIO else self.sizes[dim] for dim in variable.dims)

    def index(self, name: str, start: int, stop: int) -> tuple[slice, ...]:
        dims = self.variables[name].dims
        return tuple(slice(start, stop) if dim == SCENARIO else slice(None) for dim in dims)


class Sink(Protocol):
    is_thread_safe: bool

    def write(self, name: str, start: int, stop: int, values: NDArray[Any]) -> None: ...

    def read(self, name: str, start: int, stop: int) -> NDArray[Any]: ...


class MemorySink:
    is_thread_safe = True

    def __init__(self, template: Template) -> None:
        self._template = template
        self._arrays = {
            name: np.empty(
                template.shape(variable, template.sizes[SCENARIO]), variable.values.dtype
            )
            if SCENARIO in variable.dims
            else variable.values
            for name, variable in template.variables.items()
        }

    def write(self, name: str, start: int, stop: int, values: NDArray[Any]) -> None:
        target = self.read(name, start, stop)
        target[...] = values.reshape(target.shape)

    def read(self, name: str, start: int, stop: int) -> NDArray[Any]:
        return self._arrays[name][self._template.index(name, start, stop)]

    def dataset(self, attrs: Mapping[str, Any]) -> xr.Dataset:
        outcomes, coords = (
            {name: (item.dims, self._arrays[name], item.attrs) for name, item in group.items()}
            for group in (self._template.outcomes, self._template.coords)
        )
        return xr.Dataset(outcomes, coords, attrs)
