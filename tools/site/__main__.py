"""Build the web edition: static pages, with each panel as controls over pictures."""

import argparse
import re
import sys
import time
from pathlib import Path

from . import SiteError

BUILD = Path(__file__).resolve().parents[2] / "build"


def _options(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python run.py site", description=__doc__)
    add = parser.add_argument
    add("notebooks", nargs="*", type=Path, metavar="NOTEBOOK", help="only these chapters")
    add("--quick", action="store_true", help="use the coarsest grids")
    add("--output", type=Path, default=BUILD / "site", metavar="DIR", help="default: build/site")
    add("--cache", type=Path, metavar="DIR", help="default: the output's name, with -cache added")
    add("--jobs", type=int, metavar="N", help="processes that draw; default: one for each core")
    add("--repository", metavar="URL", help="where the front page sends readers for the code")
    options = parser.parse_intermixed_args(arguments)
    options.output = options.output.resolve()
    options.cache = (options.cache or Path(f"{options.output}-cache")).resolve()
    if options.jobs is not None and not 1 <= options.jobs <= 60:
        parser.error("--jobs must be from 1 to 60")
    if options.repository and not re.fullmatch(r"https?://[^\s<>\\]+", options.repository):
        parser.error("--repository must be an address that starts with https:// or http://")
    if options.cache.is_relative_to(options.output):
        parser.error("--cache must lie outside the output, which every build replaces")
    return options


def _build(options: argparse.Namespace) -> None:
    # These take seconds to import, which --help and a mistyped option need not wait for.
    from lindyna_edu import course

    from . import book, cache, chapters, pictures

    began, jobs = time.monotonic(), options.jobs or -1
    book.check_place(options.output)
    paths = sorted(
        {p.resolve() for p in options.notebooks or course.chapters()}, key=lambda p: p.name
    )
    read = [chapters.read(path) for path in paths]
    cells = [cell for chapter in read for cell in chapter.panels.values()]
    albums = pictures.albums(cells, options.cache, options.quick, jobs)
    drawn = pictures.fill(albums, jobs)
    print("Writing the pages", flush=True)
    book.publish(options.output, read, albums, options.repository)
    if not options.notebooks:
        cache.drop_others(options.cache, {album.folder for album in albums})
    size = sum(path.stat().st_size for path in options.output.rglob("*") if path.is_file())
    seconds = time.monotonic() - began
    print(f"Drew {drawn:,} pictures, and built {size / 1e6:.1f} MB in {seconds:.0f} s.")
    print(f"Open {options.output / 'index.html'}, or copy its folder to any web host.")


def main(arguments: list[str]) -> int:
    options = _options(arguments)
    try:
        _build(options)
    except (SiteError, OSError) as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nStopped. The next build goes on from the pictures drawn so far.", file=sys.stderr)
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
