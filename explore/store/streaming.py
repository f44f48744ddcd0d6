"""A result that is filled a range of scenarios at a time, in memory or in a netCDF file."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from explore.store.layout import SCENARIO
from explore.store.netcdf import coordinate_attributes

COMPRESSED_CHUNK_BYTES = 2**18


@dataclass(frozen=True)
class Variable:
    """One with a scenario dimension is filled later, and its `values` only show their type.

    For text they must include the longest that can occur.
    """

    dims: tuple[str, ...]
    values: NDArray[Any]
    attrs: Mapping[str, str] = field(default_factory=dict)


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
    def write(self, name: str, start: int, stop: int, values: NDArray[Any]) -> None: ...

    def read(self, name: str, start: int, stop: int) -> NDArray[Any]: ...


class MemorySink:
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


class NetcdfSink:
    """netCDF4 is not thread-safe: use this from one thread only."""

    def __init__(self, file: Any, template: Template, compress: bool) -> None:
        self._file, self._template = file, template
        file.set_fill_off()
        for dim, size in template.sizes.items():
            file.createDimension(dim, size)
        for name, variable in template.variables.items():
            self._create(name, variable, compress and name in template.outcomes)
        file.setncatts(
            coordinate_attributes([n for n in template.coords if n not in template.sizes])
        )

    def _create(self, name: str, variable: Variable, compress: bool) -> None:
        dims, values, attrs = variable.dims, variable.values, dict(variable.attrs)
        stored_as: Any = values.dtype
        options: dict[str, Any] = {"contiguous": True}
        if values.dtype.kind == "b":
            stored_as, attrs["dtype"] = np.int8, "bool"
        elif values.dtype.kind == "U" and SCENARIO in dims:
            # Fixed-width characters: a heap of strings would be many times larger and slower.
            width = max(1, *(len(label.encode()) for label in values.tolist()))
            characters = self._file.createDimension(f"{name}_characters", width)
            dims, stored_as, attrs["_Encoding"] = (*dims, characters.name), "S1", "utf-8"
        elif values.dtype.kind == "U":
            stored_as, values = str, values.astype(object)
        if compress:
            options = {"zlib": True, "complevel": 1, "chunksizes": self._chunk(variable)}
        stored = self._file.createVariable(name, stored_as, dims, **options)
        stored.set_auto_maskandscale(False)
        stored.set_auto_chartostring(False)
        stored.setncatts(attrs)
        if SCENARIO not in dims:
            stored[:] = values

    def _chunk(self, variable: Variable) -> list[int]:
        sizes, axis = self._template.sizes, variable.dims.index(SCENARIO)
        series = [sizes[dim] for dim in variable.dims[axis + 1 :]]
        rows = max(1, COMPRESSED_CHUNK_BYTES // 8 // int(np.prod(series)))
        return [1] * axis + [min(rows, sizes[SCENARIO]), *series]

    def write(self, name: str, start: int, stop: int, values: NDArray[Any]) -> None:
        stored, template = self._file.variables[name], self._template
        values = values.reshape(template.shape(template.variables[name], stop - start))
        if values.dtype.kind == "U":
            labels, codes = np.unique(values, return_inverse=True)
            encoded = np.strings.encode(labels, "utf-8").astype(f"S{stored.shape[-1]}")
            values = encoded[codes].view("S1").reshape(len(codes), -1)
        stored[template.index(name, start, stop)] = values

    def read(self, name: str, start: int, stop: int) -> NDArray[Any]:
        return self._file.variables[name][self._template.index(name, start, stop)]

    def describe(self, attrs: Mapping[str, Any]) -> None:
        self._file.setncatts(attrs)


@contextmanager
def netcdf_sink(path: Path, template: Template, compress: bool) -> Iterator[NetcdfSink]:
    import netCDF4

    file = netCDF4.Dataset(path, "w")
    try:
        yield NetcdfSink(file, template, compress)
    except BaseException:
        # On a full disk closing fails too, and would hide the first error.
        with suppress(RuntimeError, OSError):
            file.close()
        raise
    file.close()
