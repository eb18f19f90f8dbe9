"""The pictures in Jupyter's bundles of data, as URLs that a page can hold."""

import base64
import re
from typing import Any

DATA_URL = re.compile(r"data:image/[\w.+-]+;base64,[A-Za-z0-9+/=]+")


def data_url(bundle: Any) -> str:
    """The picture in an output or an attachment, or "" if there is none."""
    for kind, content in bundle.items() if isinstance(bundle, dict) else ():
        if not str(kind).startswith("image/"):
            continue
        if isinstance(content, list):
            content = "".join(map(str, content))
        if isinstance(content, str) and content.lstrip().startswith("<"):  # SVG comes as text
            content = content.encode(errors="replace")
        if isinstance(content, bytes):
            content = base64.b64encode(content).decode()
        if DATA_URL.fullmatch(url := f"data:{kind};base64,{''.join(str(content).split())}"):
            return url
    return ""
