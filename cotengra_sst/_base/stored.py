"""What the files that users store have in common: a version, and digests that must never change."""

import hashlib
import json
from typing import Any

from cotengra_sst._base.errors import InputError


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()


def checked_version(document: dict[str, Any], format_name: str, latest: int) -> int:
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f'"version" must be a positive integer, not {version!r}')
    if version > latest:
        raise InputError(
            f"this is version {version} of the {format_name} format, and this release reads up to "
            f"version {latest}; upgrade cotengra-sst"
        )
    return version
