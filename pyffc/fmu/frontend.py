"""Modelica text -> rumoca's structured DAE, with every message pointing at the user's own files."""

import json
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyffc.errors import InputError, PyffcError
from pyffc.fmu.sources import SourceFile, Sources

SCHEMA_VERSION = 43
TIME_LIMIT_S = 900
OTHER_COMPILER = "`--compiler openmodelica` may handle it"

Origin = dict[str, Any]
"""rumoca's provenance record: a span of bytes in a file."""


@dataclass(frozen=True)
class Dae:
    model: str
    tables: dict[str, Any]
    files: dict[int, SourceFile]

    def place(self, origin: Origin, *, short: bool = False) -> str:
        """`file:line`; `short` leaves out the folder, for text that goes into the FMU."""
        span = origin["span"]
        if span["source"] not in self.files:
            return self.model
        file = self.files[span["source"]]
        line = file.text.encode().count(b"\n", 0, span["start"]) + 1
        return f"{file.path.name if short else file.path}:{line}"

    def quote(self, origin: Origin) -> str:
        span = origin["span"]
        text = self.files[span["source"]].text if span["source"] in self.files else ""
        words = " ".join(text.encode()[span["start"] : span["end"]].decode(errors="ignore").split())
        return words if len(words) <= 70 else words[:67] + "..."

    def refusal(self, origin: Origin, construct: str) -> InputError:
        """The error for Modelica that may be valid, but is past this exporter."""
        return InputError(
            f"{self.place(origin)}: the embedded exporter cannot handle {construct} (`{self.quote(origin)}`); "
            f"{OTHER_COMPILER}"
        )


def flatten(model: str, sources: Sources) -> Dae:
    answer = _run_rumoca(model, sources)
    if "error" in answer:
        raise _explain(model, sources, answer)
    if answer["schema_version"] != SCHEMA_VERSION:
        raise PyffcError(f"rumoca wrote DAE schema {answer['schema_version']}, and only {SCHEMA_VERSION} is known")
    names = {key: name.replace("\\", "/") for key, name, _ in answer["source_map"]["files"]}
    return Dae(model, answer["storage"], {key: sources.files[n] for key, n in names.items() if n in sources.files})


def _run_rumoca(model: str, sources: Sources) -> dict[str, Any]:
    with tempfile.TemporaryDirectory(prefix="pyffc-") as temporary:
        folder = Path(temporary)
        sources.write(folder)
        files = [name for name in sources.files if name.endswith(".mo")]
        (folder / "request.json").write_text(json.dumps({"model": model, "roots": sources.roots, "files": files}))
        script = Path(__file__).with_name("rumoca_process.py")
        try:
            done = subprocess.run(
                [sys.executable, "-P", script, "request.json", "answer.json"],
                cwd=folder,
                capture_output=True,
                timeout=TIME_LIMIT_S,
            )
        except subprocess.TimeoutExpired:
            raise InputError(f"{model}: rumoca did not finish within {TIME_LIMIT_S} s; {OTHER_COMPILER}") from None
        if done.returncode:
            last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise PyffcError(f"{model}: rumoca stopped on this model ({last or done.returncode}); {OTHER_COMPILER}")
        return json.loads((folder / "answer.json").read_bytes())


def _explain(model: str, sources: Sources, answer: dict[str, Any]) -> InputError:
    for name, line, message in answer["syntax"]:
        return InputError(f"{sources.files[name].path}:{line}: syntax error: {message.splitlines()[0]}")
    message = answer["error"].split("\nRelated failures")[0]
    message = re.sub(r"^(\w+ failed: )?\S+ (could not be compiled:|failed in \w+:) ", "", message)
    return InputError(f"{_locate(model, sources, message)}: {message}; if the model is valid, {OTHER_COMPILER}")


def _locate(model: str, sources: Sources, message: str) -> str:
    if (found := re.search(r"\[([^\[\]]+\.mo):(\d+):\d+\]", message)) and found[1] in sources.files:
        return f"{sources.files[found[1]].path}:{found[2]}"
    return model
