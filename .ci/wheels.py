"""Check that every pinned dependency with compiled code has a wheel for each promised system and Python."""

import re
import subprocess
import sys
import tempfile
from importlib.metadata import Distribution, distribution

from packaging.requirements import Requirement

PLATFORMS = ("win_amd64", "macosx_14_0_arm64", "macosx_14_0_x86_64", "manylinux_2_28_x86_64")
OLDER_LINUX = [f"--platform=manylinux_2_{minor}_x86_64" for minor in (17, 24, 26, 27)]
PYTHONS = ("3.11", "3.12", "3.13")


def dependencies(name: str, found: dict[str, Distribution]) -> dict[str, Distribution]:
    for requirement in map(Requirement, distribution(name).requires or []):
        if requirement.name not in found and (not requirement.marker or requirement.marker.evaluate({"extra": ""})):
            found[requirement.name] = distribution(requirement.name)
            dependencies(requirement.name, found)
    return found


def main() -> int:
    installed = dependencies("catchrate", {}).values()
    pins = sorted({f"{d.name}=={d.version}" for d in installed if "-none-any" not in (d.read_text("WHEEL") or "")})
    n_faults = 0
    for platform in PLATFORMS:
        for python in PYTHONS:
            options = ["--platform", platform, *OLDER_LINUX * ("linux" in platform), "--python-version", python]
            with tempfile.TemporaryDirectory() as folder:
                command = [
                    sys.executable,
                    "-m",
                    "pip",
                    "download",
                    "--no-deps",
                    "--only-binary=:all:",
                    "--dest",
                    folder,
                ]
                done = subprocess.run([*command, *options, *pins], capture_output=True, text=True)
            fault = re.findall("ERROR: .*", done.stderr)[-1] if done.returncode else f"all {len(pins)} have wheels"
            print(f"{platform}, Python {python}: {fault}", flush=True)
            n_faults += bool(done.returncode)
    return n_faults


if __name__ == "__main__":
    sys.exit(main())
