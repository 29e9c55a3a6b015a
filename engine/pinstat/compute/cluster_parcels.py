"""Work and results as bytes, which Dask carries without looking inside."""

import importlib
import io
import pickle
from typing import Any

import shapely


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        # A kernel goes by name. numba would send its code, to be compiled anew and never cached.
        if type(value).__name__ in ("_Deferred", "CPUDispatcher"):
            function = getattr(value, "py_func", None) or value.function
            return _named, (function.__module__, function.__name__)
        if isinstance(value, shapely.Geometry) and shapely.is_prepared(value):
            return _prepare, (shapely.to_wkb(value),)
        return NotImplemented


def _named(module: str, name: str) -> Any:
    return getattr(importlib.import_module(module), name)


def _prepare(wkb: bytes) -> shapely.Geometry:
    shape = shapely.from_wkb(wkb)
    shapely.prepare(shape)
    return shape


def pack(value: object) -> bytes:
    parcel = io.BytesIO()
    _Pickler(parcel, protocol=5).dump(value)
    return parcel.getvalue()


def unpack(parcel: bytes) -> Any:
    return pickle.loads(parcel)
