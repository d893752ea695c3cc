"""Where the bundled files and the cache are, in a checkout and when installed."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_INSTALLED = (_PACKAGE / "bundled").is_dir()
_ROOT = _PACKAGE / "bundled" if _INSTALLED else _PACKAGE.parent

LIBRARY = _ROOT / "modelica" / "FFC"
STUDIES = _ROOT / "studies"


def cache_folder() -> Path:
    """The folder for built FMUs and laws. It may not exist yet."""
    if chosen := os.environ.get("PYFFC_CACHE"):
        return Path(chosen).expanduser().resolve()
    if _INSTALLED:
        from platformdirs import user_cache_path

        return user_cache_path("pyffc", appauthor=False)
    return _ROOT / "fmus"


def bundled_studies() -> list[str]:
    """The names that `load_study` knows without a path."""
    return sorted(path.stem for path in STUDIES.glob("*.toml"))
