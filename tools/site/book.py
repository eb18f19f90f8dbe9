"""Running Sphinx, and putting the finished site in its place."""

import io
import tempfile
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.util.console import strip_colors
from sphinx.util.docutils import docutils_namespace, patch_docutils

from . import SiteError, pages
from .chapters import Chapter
from .pictures import Album

_MARK = ".lindyna-site"


def check_place(output: Path) -> None:
    """A build replaces `output`, so refuse anything but an earlier site or an empty folder."""
    taken = output.exists() and (not output.is_dir() or any(output.iterdir()))
    if taken and not (output / _MARK).exists():
        raise SiteError(f"{output} is not an earlier build, so it will not be replaced.")


def publish(
    output: Path, chapters: list[Chapter], albums: list[Album], repository: str | None = None
) -> None:
    """Make the site beside `output`, and move it there once it is whole. A warning is an error."""
    output.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=f".{output.name}-", dir=output.parent) as name:
        draft = Path(name)
        source, site, warnings = draft / "source", draft / "site", io.StringIO()
        pages.write(source, site, chapters, albums, repository)
        with patch_docutils(), docutils_namespace():
            folders = (source, Path(__file__).parent, site, draft / "doctrees")
            Sphinx(*folders, "html", status=None, warning=warnings).build()
        if said := strip_colors(warnings.getvalue()).replace(str(source), "notebooks").strip():
            raise SiteError(f"The pages have faults:\n{said}")
        (site / _MARK).touch()
        (site / ".nojekyll").touch()  # or a GitHub Pages branch would hide _static
        check_place(output)
        if output.exists():
            output.rename(draft / "old")
        site.rename(output)
