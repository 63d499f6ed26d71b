"""The checkpoint file: a header line, then one JSON line for each finished job.

Lines are only appended, and each is on disk before its result is used. A run that is killed, or a
disk that fills, can therefore damage the last line alone.
"""

import json
import os
import zlib
from pathlib import Path
from typing import Any

from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.notices import notice
from imspe_sym.problem.spelling import on_command_line
from imspe_sym.problem.version import __version__

FORMAT = "imspe-checkpoint"
VERSION = 1


class Checkpoint:
    """The finished jobs of one run. A file written under other settings is refused, untouched.

    ``written_by`` is the version of the package that began the file, if the file says.
    """

    def __init__(self, path: Path, study: str, settings: dict[str, Any]) -> None:
        self._path = path
        self._failed = False
        self.results: dict[str, Any] = {}
        self.written_by: object = __version__
        header = {"format": FORMAT, "version": VERSION, "study": study, "settings": settings}
        first = _line(header | {"package": __version__})
        content = path.read_bytes() if path.exists() else b""
        if first.startswith(content):
            path.write_bytes(b"")
            self._append(first)
            return
        *lines, unfinished = content.split(b"\n")
        self._compare(lines[0] if lines else unfinished, json.loads(first))
        intact = len(lines[0]) + 1 if lines else 0
        for number, line in enumerate(lines[1:], 2):
            if self._load(line):
                intact += len(line) + 1
            elif number < len(lines):
                raise self._refusal(f"is damaged at line {number}")
        if lines and not all(map(_may_be_record, content[intact:].split(b"\n"))):
            raise self._refusal("ends in text that this program did not write")
        if not self.results:  # Nothing in it is the work of another version.
            intact = 0
        os.truncate(path, intact)
        if not intact:
            self._append(first)

    def record(self, key: str, result: Any) -> None:
        """Append a result. After a failed write nothing is added, so a cut line stays last."""
        if self._failed:
            return
        try:
            self._append(_line({"key": key, "result": result, "crc": _checksum(key, result)}))
        except OSError as error:
            self._failed = True
            notice(
                f"The checkpoint {self._path} cannot be written: {error.strerror}. The run goes on "
                "without it, and the jobs that it already holds can still be resumed."
            )

    def _append(self, line: bytes) -> None:
        with self._path.open("ab") as file:
            file.write(line)
            file.flush()
            os.fsync(file.fileno())

    def _load(self, line: bytes) -> bool:
        try:
            record = json.loads(line)
            if record["crc"] != _checksum(record["key"], record["result"]):
                return False
        except (ValueError, KeyError, TypeError, RecursionError):
            return False
        self.results[record["key"]] = record["result"]
        return True

    def _compare(self, line: bytes, wanted: dict[str, Any]) -> None:
        try:
            found = json.loads(line)
            study, settings = found["study"], dict(found["settings"])
            known = found["format"] == FORMAT
        except (ValueError, KeyError, TypeError, RecursionError):
            known = False
        if not known:
            raise self._refusal("is not a checkpoint of this program")
        if found.get("version") != VERSION:
            raise self._refusal(
                f"has format version {excerpt(found.get('version'))}, not {VERSION}"
            )
        if study != wanted["study"]:
            raise self._refusal(f"belongs to {excerpt(study)}, not to {excerpt(wanted['study'])}")
        self.written_by = found.get("package")
        ours = wanted["settings"]
        if isinstance(settings.get("model"), dict) and isinstance(ours.get("model"), dict):
            settings["model"] = _in_form_of(ours["model"], settings["model"])
        if changed := [
            key for key in sorted(ours | settings) if ours.get(key) != settings.get(key)
        ]:
            raise self._refusal(f"was made with other settings ({excerpt(', '.join(changed))})")

    def _refusal(self, cause: str) -> InputError:
        run = "command" if on_command_line() else "call"
        return InputError(
            f"The checkpoint {self._path} {cause}. It is left as it is: repeat the original "
            f"{run}, or name another file."
        )


def _in_form_of(ours: dict[str, Any], stored: dict[str, Any]) -> dict[str, Any]:
    """A stored model, without the ways in which earlier releases wrote the same model otherwise.

    They gave one θ or one range for all factors, and often no names. For a plan, which has no θ,
    they wrote a fixed kernel, θ, trend and nugget.
    """
    unused = () if "theta" in ours else ("kernel", "theta", "trend", "nugget")
    model = {key: value for key, value in stored.items() if key not in unused}
    for key in model.keys() & ours.keys() & {"theta", "domain"}:
        if isinstance(model[key], list) and len(model[key]) == 1:
            model[key] = model[key] * len(ours[key])
    return {"names": ours["names"]} | model if "names" in ours else model


def _line(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode() + b"\n"


def _may_be_record(line: bytes) -> bool:
    """Whether the line could be a job's, cut short. A crash can leave zero bytes in it."""
    return b'{"key":'.startswith(line.partition(b"\0")[0][:7])


def _checksum(key: str, result: Any) -> int:
    return zlib.crc32(_line([key, result]))
