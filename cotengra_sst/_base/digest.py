"""Names for values, which stored files hold and which must therefore never change."""

import hashlib
import json


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()
