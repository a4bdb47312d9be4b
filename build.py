"""python build.py demo | test | check | extension | bench

Each command makes its own virtual environment beside this file, and installs what it needs there.
"""

# Plain syntax only: an unsuitable Python has to get as far as the message that names the right one.
from __future__ import annotations

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent
DEFAULT_BPY = "4.5"
# Each bpy exists for one Python only.
BPY = {
    "4.2": ("3.11", "bpy==4.2.*"),
    "4.5": ("3.11", "bpy==4.5.*"),
    "5.0": ("3.11", "bpy==5.0.*"),
    "newest": ("3.13", "bpy"),
}
BUNDLED = ["defusedxml", "c3d", "threadpoolctl", "tqdm"]
MINUTES = 60


def run(*command: object, minutes: float = 20, cwd: Path = ROOT) -> None:
    words = [str(word) for word in command]
    try:
        code = subprocess.run(words, cwd=cwd, timeout=minutes * MINUTES).returncode
    except subprocess.TimeoutExpired:
        sys.exit(f"build.py: no end after {minutes} minutes: {' '.join(words)}")
    if code:
        sys.exit(code)


def find_python(version: str, purpose: str) -> str:
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    candidates = [[sys.executable], [f"python{version}"], ["py", f"-{version}"]]
    candidates += [[str(path)] for path in sorted(pyenv.glob(f"versions/{version}.*/bin/python"), reverse=True)]
    question = "import sys; print('%d.%d' % sys.version_info[:2], sys.executable)"
    for candidate in candidates:
        if shutil.which(candidate[0]):
            answer = subprocess.run(
                [*candidate, "-c", question], capture_output=True, text=True, timeout=MINUTES
            ).stdout
            if answer.startswith(version + " "):
                return answer.strip().split(" ", 1)[1]
    sys.exit(
        f"build.py: {purpose} needs Python {version}, and this is Python {sys.version_info[0]}.{sys.version_info[1]}. "
        f"Install Python {version} and run: python{version} build.py {' '.join(sys.argv[1:])}"
    )


def environment(name: str, python: str, purpose: str, *requirements: str) -> Path:
    """The Python of a virtual environment that has these requirements."""
    folder = ROOT / f".venv-{name}"
    executable = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = folder / "installed.txt"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + repr((ROOT, requirements)).encode()).hexdigest()
    if not stamp.exists() or stamp.read_text() != wanted:
        base = find_python(python, purpose)
        print(f"Installing into {folder.name}, with Python {python} from {base} ...", flush=True)
        if not executable.exists():
            run(base, "-m", "venv", folder)
        run(executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *requirements)
        stamp.write_text(wanted)
    return executable


def with_bpy(version: str = DEFAULT_BPY) -> Path:
    python, requirement = BPY[version]
    return environment(version, python, f"Blender's bpy ({version})", requirement, "-e", ".[test]")


def demo(arguments: list[str]) -> None:
    run(with_bpy(), "-m", "jointmap", "demo", *arguments, cwd=Path.cwd())


def test(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="build.py test", epilog="Other arguments go to pytest.", allow_abbrev=False)
    parser.add_argument("--bpy", choices=[*BPY, "all"], default=DEFAULT_BPY)
    options, rest = parser.parse_known_args(arguments)
    for version in BPY if options.bpy == "all" else [options.bpy]:
        run(with_bpy(version), "-m", "pytest", *rest, minutes=40)


def check(arguments: list[str]) -> None:
    # Apart from bpy, whose name the stubs take.
    python = environment("check", "3.11", "The type check", "numpy<2", "-e", ".[check]")
    run(python, "-m", "ruff", "check", *arguments)
    run(python, "-m", "ruff", "format", "--check")
    run(python, "-m", "mypy")


def bench(arguments: list[str]) -> None:
    scripts = {path.stem: path for path in sorted((ROOT / "benchmarks").glob("[!_]*.py"))}
    if arguments and arguments[0] not in scripts:
        sys.exit(f"build.py: unknown benchmark {arguments[0]!r}; choose from: {', '.join(scripts)}")
    python = with_bpy()
    os.environ["PYTHONPATH"] = str(ROOT / "tests")
    for name in arguments[:1] or scripts:
        run(python, scripts[name], *arguments[1:], minutes=60)


def extension(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="build.py extension")
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "dist", metavar="DIR")
    print("wrote", build_extension(with_bpy(), parser.parse_args(arguments).output.resolve()))


def build_extension(python: Path, output: Path) -> Path:
    """The add-on with the core and its dependencies as wheels, zipped and validated by Blender's own tool."""
    junk = shutil.ignore_patterns("__pycache__")
    with tempfile.TemporaryDirectory() as folder:
        core, addon = Path(folder, "core"), Path(folder, "addon")
        shutil.copytree(ROOT / "blender_addon/jointmap_blender", addon, ignore=junk)
        # A project without the add-on's folder, so that its wheel holds no second copy of it.
        for name in ("core", "rigs"):
            shutil.copytree(ROOT / name, core / name, ignore=junk)
        for name in ("README.md", "LICENSE", "pyproject.toml"):
            shutil.copy(ROOT / name, core)
        run(
            python,
            "-m",
            "pip",
            "wheel",
            "--quiet",
            "--disable-pip-version-check",
            "--no-deps",
            "-w",
            addon / "wheels",
            core,
            *BUNDLED,
        )
        wheels = [f"./wheels/{wheel.name}" for wheel in sorted((addon / "wheels").iterdir())]
        manifest = addon / "blender_manifest.toml"
        manifest.write_text(manifest.read_text().replace("wheels = []", f"wheels = {wheels}"))
        tool = next(python.parents[1].glob("**/addons_core/bl_pkg/cli/blender_ext.py"))
        run(python, tool, "build", "--source-dir", addon, "--output-dir", folder)
        archive = next(Path(folder).glob("*.zip"))
        run(python, tool, "validate", archive)
        output.mkdir(parents=True, exist_ok=True)
        return Path(shutil.move(str(archive), output / archive.name))


if __name__ == "__main__":
    COMMANDS = {command.__name__: command for command in (demo, test, check, extension, bench)}
    if len(sys.argv) < 2 or sys.argv[1] not in COMMANDS:
        print(__doc__)
        sys.exit(0 if sys.argv[1:] in (["-h"], ["--help"]) else 2)
    COMMANDS[sys.argv[1]](sys.argv[2:])
