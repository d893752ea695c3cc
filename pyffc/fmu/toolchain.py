"""Compiling C to a shared library: by the system's compiler for this machine, by ziglang for any."""

import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pyffc.errors import PyffcError

RUNTIME = Path(__file__).with_name("runtime")
HOST = {"win32": "win64", "darwin": "darwin64"}.get(sys.platform, "linux64")
LIBRARY_SUFFIXES = {"linux64": ".so", "win64": ".dll", "darwin64": ".dylib"}

_ZIG_TARGETS = {"linux64": "x86_64-linux-gnu.2.17", "win64": "x86_64-windows-gnu", "darwin64": "x86_64-macos"}


def compiler_for(platform: str | None) -> list[str]:
    """The command that compiles for an FMI platform, or for this machine."""
    if platform is None and sys.platform != "win32":
        for name in (os.environ.get("CC"), "cc", "gcc", "clang"):
            if name and (found := shutil.which(name)):
                return [found]
    if importlib.util.find_spec("ziglang") is None:
        need = f"building for {platform} needs ziglang" if platform else "no C compiler was found (cc, gcc or clang)"
        raise PyffcError(f"{need}: run `pip install pyffc[zig]`")
    target = ["-target", _ZIG_TARGETS[platform]] if platform else ["-mcpu=baseline"]
    return [sys.executable, "-m", "ziglang", "cc", *target, "-fno-sanitize=undefined", "-g0"]


def fmi_headers() -> Path:
    """The standard's own headers, as fmpy ships them."""
    spec = importlib.util.find_spec("fmpy")
    assert spec and spec.origin
    return Path(spec.origin).with_name("c-code")


def compile_library(compiler: Sequence[str], sources: Mapping[Path, int], library: Path) -> None:
    """`sources` gives each file's level of optimization."""
    flags = ["-std=c99", "-fPIC", "-fvisibility=hidden", "-fno-math-errno", "-funroll-loops", f"-I{fmi_headers()}"]
    library.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="pyffc-") as temporary:
        objects = {source: Path(temporary, f"{source.stem}.o") for source in sources}
        commands = [
            [*compiler, *flags, f"-O{sources[source]}", "-c", str(source), "-o", str(objects[source])]
            for source in objects
        ]
        with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
            list(pool.map(_run, commands))
        linked = Path(temporary, library.name)  # linkers leave other files beside it
        _run([*compiler, "-shared", *map(str, objects.values()), "-lm", "-o", str(linked)])
        shutil.move(linked, library)


def _run(command: list[str]) -> None:
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise PyffcError(
            f"the C compiler {command[0]} failed (CC names another; `pip install pyffc[zig]` brings one):\n"
            + done.stderr.strip()[-1500:]
        )
