"""The file that carries an identified model to a study."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from pydantic import Field

from pyffc.prediction.coi import CoiModel
from pyffc.schema import Table, read_document, validate

FORMAT = "pyffc-model"
VERSION = 1
_LIMIT_MB = 5


class _Model(Table):
    frequency_hz: float = Field(gt=0)
    inertia_mws_hz: float = Field(gt=0)
    turbine_s: float = Field(gt=0)
    fast_mw_hz: float = Field(ge=0)
    steady_mw_hz: float = Field(gt=0)


class _File(Table):
    model: _Model


def model_document(model: CoiModel) -> dict[str, Any]:
    """The keys that `load_model` reads. Any others in the file are for people."""
    return {"format": FORMAT, "version": VERSION, "model": asdict(model)}


def load_model(path: str | Path) -> CoiModel:
    """The model in a file written by `pyffc identify` or `Identification.save`."""
    document = read_document(path, FORMAT, VERSION, _LIMIT_MB, "the model.json that `pyffc identify` writes")
    known = {key: value for key, value in document.items() if key in _File.model_fields}
    return CoiModel(**validate(_File, known, path).model.model_dump())
