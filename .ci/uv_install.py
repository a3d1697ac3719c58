"""`uv pip install` into this interpreter's environment, from the index that pip would use.

uv reads neither pip's files nor its variables, so it would pass by a mirror and distrust that mirror's certificate.
The settings are handed over in the environment, because an index's URL may hold a password.
"""

import ast
import os
import subprocess
import sys

UV_VARIABLES = {
    "index-url": "UV_DEFAULT_INDEX",
    "extra-index-url": "UV_EXTRA_INDEX_URL",
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
    "proxy": "ALL_PROXY",
}

# The sections that `pip install` reads. A later one overrides an earlier one.
PIP_SECTIONS = ("global", "install", ":env:")


def pip_settings() -> dict[str, str]:
    """Each value by its `section.name`."""
    listing = subprocess.check_output([sys.executable, "-m", "pip", "config", "list"], text=True)
    pairs = (line.split("=", 1) for line in listing.splitlines())
    return {key: ast.literal_eval(value) for key, value in pairs}


def uv_variables(settings: dict[str, str]) -> dict[str, str]:
    # pip chooses among the versions of all its indexes; uv, unless told, among those of the first that has a package.
    variables = {"UV_INDEX_STRATEGY": "unsafe-best-match"}
    for section in PIP_SECTIONS:
        for name, variable in UV_VARIABLES.items():
            if value := settings.get(f"{section}.{name}"):
                variables[variable] = value
    return variables


def main() -> int:
    # What the user has set for uv itself stands.
    environment = uv_variables(pip_settings()) | dict(os.environ)
    command = [sys.executable, "-m", "uv", "pip", "install", "--python", sys.executable, *sys.argv[1:]]
    return subprocess.run(command, env=environment).returncode


if __name__ == "__main__":
    sys.exit(main())
