"""The secret in the page's address. It is kept in `web.toml`, so that a bookmark lasts."""

import contextlib
import re
import secrets

from synth import SynthError
from synth.editing.config_file import ConfigFile
from synth.formats.files import config_folder
from synth.patch.document import Table

_NAME = "web.toml"


def _parse(table: Table) -> str:
    secret = table.get("secret", "")
    if not (isinstance(secret, str) and re.fullmatch(r"([\w-]{16,100})?", secret, re.ASCII)):
        raise SynthError("secret must be 16 to 100 letters, digits, - or _")
    return secret


_FILE = ConfigFile(_NAME, _parse)


def lasting_secret() -> str:
    if secret := _FILE.read():
        return secret
    path = config_folder() / _NAME
    with contextlib.suppress(OSError):  # Saving keeps this mode, or says what is wrong.
        path.parent.mkdir(parents=True, exist_ok=True)
        if not path.exists():
            path.write_text("format = 1\n")
        path.chmod(0o600)
    _FILE.write({"secret": (secret := secrets.token_hex(16))})
    return secret
