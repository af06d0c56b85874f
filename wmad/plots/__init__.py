"""Pictures. Importing this package does not load matplotlib."""

from typing import TYPE_CHECKING

from wmad.errors import InputError
from wmad.files.atomic import PathName, checked_suffix, write_bytes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Size = tuple[float, float]  # width and height, in inches
SMALLEST_INCHES, LARGEST_INCHES = 1.5, 50


def checked_size(size: Size) -> Size:
    try:
        width, height = map(float, size)
    except (TypeError, ValueError):
        raise InputError("a plot's size is a width and a height in inches") from None
    if not all(SMALLEST_INCHES <= side <= LARGEST_INCHES for side in (width, height)):
        raise InputError(
            f"a plot's width and height are from {SMALLEST_INCHES} to {LARGEST_INCHES} inches, "
            f"not {width:g} and {height:g}"
        )
    return width, height


def picture_format(path: PathName) -> str:
    return checked_suffix(path, "a picture", ".png", ".svg", ".pdf").removeprefix(".")


def save_picture(figure: "Figure", path: PathName) -> None:
    from wmad.plots.style import picture_bytes

    write_bytes(path, picture_bytes(figure, picture_format(path)))
