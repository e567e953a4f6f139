"""The child process in which the text of a PDF or office file is read."""

import sys
from pathlib import Path


def command() -> list[str]:
    """Say how to start it. A web server that embeds Python gives its own program as `sys.executable`."""
    python = Path(sys.executable or "")
    if not python.name.startswith("python"):
        python = Path(sys.base_exec_prefix, "bin", "python{}.{}".format(*sys.version_info))
    return [str(python), "-I", "-S", str(Path(__file__).absolute())]


if __name__ == "__main__":
    # It has no environment, and loading the whole package would take longer than most files do.
    sys.path.append(str(Path(__file__).parent))
    __import__("_native").serve_extractor()
