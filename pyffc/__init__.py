"""Fast frequency control of grid-forming converters.

The names in `__all__` are the public API, with the fields of what they return. Submodules are internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from pyffc.errors import InputError, PyffcError

if TYPE_CHECKING:
    from pyffc.grid.loading import load_case
    from pyffc.identify.api import identify as identify_record
    from pyffc.report.run import save_run
    from pyffc.study.check import check_case
    from pyffc.study.export import export_case
    from pyffc.study.loading import load_study
    from pyffc.study.project import init_project
    from pyffc.study.result import load_result
    from pyffc.study.run import run_study

__version__ = "0.1.0"
__all__ = ["InputError", "PyffcError"]

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "check_case": "study.check",
    "export_case": "study.export",
    "init_project": "study.project",
    "load_case": "grid.loading",
    "load_result": "study.result",
    "load_study": "study.loading",
    "run_study": "study.run",
    "save_run": "report.run",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pyffc' has no attribute '{name}'")
    return getattr(importlib.import_module(f"pyffc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
