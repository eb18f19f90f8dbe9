"""Margins set by hand, for pictures whose labels never change."""

from .style import Picture


def fix_margins(
    picture: Picture,
    left: float = 0.7,
    right: float = 0.15,
    bottom: float = 0.85,
    gap: float = 0.75,
) -> None:
    """Margins, and the gap between plots, in inches. Finding them would double the drawing time."""
    width, height = picture.get_size_inches()
    columns = len(picture.axes)
    each = (width - left - right - gap * (columns - 1)) / columns
    picture.set_layout_engine(None)
    picture.subplots_adjust(
        left / width, bottom / height, 1 - right / width, 1 - 0.27 / height, wspace=gap / each
    )
