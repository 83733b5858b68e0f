"""Reading map_server's files and MovingAI's grids. Every fault is a ValueError naming the file."""

import re
import warnings
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ffcbf_core.fleet.document import read_document
from ffcbf_core.fleet.fields import AnyCase, Number, Pose
from ffcbf_core.fleet.messages import first_problem
from ffcbf_core.fleet.problem import Problem, quoted
from ffcbf_core.fleet.text import MAX_BYTES, decode, tidy

if TYPE_CHECKING:
    from PIL.Image import Image

MAX_CELLS = 25_000_000  # 150 m square at 3 cm
MAX_CORNERS = 1_000_000  # of its outlines
UNKNOWN_GREY = 205  # what map savers write for a cell that was never seen

_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")  # Pillow counts PGM as PPM
_IMAGE_SUFFIXES = (".pgm", ".pbm", ".ppm", ".pnm", ".png", ".bmp", ".jpg", ".jpeg", ".tif")
_GRID_HEADER = re.compile(r"\s*((?:(?:type|height|width) +\S+\s+)+)map *\n", re.IGNORECASE)
_GROUND, _TERRAIN = ".GS", ".GS@OTW"  # swamp can be driven; trees and water cannot

Share = Annotated[Number, Field(ge=0, le=1)]


class Description(BaseModel):
    """map_server's YAML file. Other tools add keys of their own, which are ignored."""

    model_config = ConfigDict(allow_inf_nan=False)

    image: Annotated[str, Field(min_length=1)]
    resolution: Annotated[Number, Field(ge=0.001, le=100)]
    origin: Pose
    negate: bool = False
    occupied_thresh: Share = 0.65
    free_thresh: Share = 0.196
    mode: Annotated[Literal["trinary", "scale", "raw"], AnyCase] = "trinary"

    def is_free(self, shade: Any) -> Any:
        """Whether a pixel is known to be free, by its shade from 0 (black) to 1."""
        if self.mode == "raw":  # the byte is the occupancy in percent
            occupancy = np.round(shade * 255.0) / 100.0
        else:
            occupancy = shade if self.negate else 1.0 - shade
        below = (occupancy < self.free_thresh) | (occupancy == 0.0)
        return below & (occupancy <= self.occupied_thresh)


def check_cells(columns: int, rows: int) -> None:
    if columns * rows > MAX_CELLS:
        raise ValueError(
            f"{columns} by {rows} cells is past the limit of {MAX_CELLS:,}: crop or coarsen the map"
        )


def check_corners(occupied: NDArray[np.bool_]) -> None:
    edges = occupied[1:] != occupied[:-1]
    if np.count_nonzero(edges[:, 1:] != edges[:, :-1]) > MAX_CORNERS:
        raise ValueError(
            f"the map's outlines have more corners than the limit of {MAX_CORNERS:,}: "
            "clear the specks from it, or coarsen it"
        )


def read_map(path: Path) -> tuple[NDArray[np.bool_], dict[str, Any]]:
    """The occupied cells, bottom row first, and the `cell_size` and `origin` if it states them."""
    source = _read_source(path)
    if not isinstance(source, Description):
        return source[::-1], {}
    shades, white = _read_image(path, source)
    occupied = ~source.is_free(np.arange(white + 2) / white)
    occupied[-1] = True
    return occupied[shades[::-1]], {"cell_size": source.resolution, "origin": source.origin}


def unknown_reads_as_free(path: Path) -> bool:
    """Whether the map has the grey of unknown cells, and thresholds that make it free."""
    source = _read_source(path)
    if not isinstance(source, Description) or source.mode != "trinary":
        return False
    shades, white = _read_image(path, source)
    return bool(source.is_free(UNKNOWN_GREY / 255) and (shades == UNKNOWN_GREY / 255 * white).any())


def _read_source(path: Path) -> Description | NDArray[np.bool_]:
    if path.suffix.lower() in _IMAGE_SUFFIXES:
        raise ValueError(f"{path} is an image; name the YAML file that was saved with it")
    lines = None
    try:
        with _regular(path).open("rb") as file:
            text = tidy(decode(file.read(MAX_BYTES + 1)))
        if header := _GRID_HEADER.match(text):
            return _read_grid(text, header)
        data, lines = read_document(text)
        if not isinstance(data, dict):
            raise Problem("this is neither a map_server YAML file nor a MovingAI grid")
        try:
            return Description.model_validate(data)
        except ValidationError as error:
            raise first_problem(error, Description) from None
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}") from None
    except Problem as problem:
        raise ValueError(str(problem.in_file(str(path), lines))) from None


def _regular(path: Path) -> Path:
    if path.exists() and not path.is_file():  # opening a pipe would wait for ever
        raise OSError(0, "this is not a file")
    return path


def _read_grid(text: str, header: re.Match[str]) -> NDArray[np.bool_]:
    words = header[1].lower().split()
    stated = dict(zip(words[::2], words[1::2], strict=True))
    try:
        height, width = int(stated["height"]), int(stated["width"])
    except (KeyError, ValueError):
        raise Problem("a MovingAI grid needs `height` and `width`, as whole numbers") from None
    rows = [row.strip() for row in text[header.end() :].rstrip().split("\n")]
    if len(rows) != height or width < 1:
        raise Problem(f"the header says {height} rows of {width}, and there are {len(rows)} rows")
    for line, row in enumerate(rows, header[0].count("\n") + 1):
        if len(row) != width:
            raise Problem(f"this row has {len(row)} cells, and the header says {width}", line=line)
        if strange := row.strip(_TERRAIN):
            raise Problem(f"{quoted(strange[0])} is none of the cells {_TERRAIN}", line=line)
    letters = np.frombuffer("".join(rows).encode("ascii"), np.uint8).reshape(height, width)
    return ~np.isin(letters, list(_GROUND.encode("ascii")))


def _read_image(beside: Path, description: Description) -> tuple[NDArray[Any], int]:
    """Each pixel's shade, and the shade of white. One more than that marks an unknown pixel."""
    from PIL import Image, UnidentifiedImageError  # a fleet without a map never loads Pillow

    path = beside.parent / description.image
    moved = beside.parent / PureWindowsPath(description.image).name
    try:
        # ROS 1 saved the image's absolute path, which is wrong once the pair has been copied.
        path = moved if moved.is_file() and not path.exists() else path
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Pillow's limit on size is far above ours
            with Image.open(_regular(path), formats=_FORMATS) as image:
                check_cells(*image.size)
                return _shades(image)
    except Image.DecompressionBombError:
        cause = f"it is past the limit of {MAX_CELLS:,} cells: crop or coarsen the map"
    except UnidentifiedImageError:
        cause = "this is no PGM, PNG or BMP image"
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        if not getattr(error, "strerror", None) and "limit" not in cause:
            cause = f"it is cut short or damaged ({cause})"
    raise ValueError(f"{path}, the image of {beside.name}: {cause}")


def _shades(image: "Image") -> tuple[NDArray[Any], int]:
    if image.mode.startswith("I"):  # 16 bits
        return np.clip(np.asarray(image), 0, 65535), 65535
    if image.mode in ("1", "L") and "transparency" not in image.info:
        return np.asarray(image.convert("L")), 255
    pixels = np.asarray(image.convert("RGBA"))
    shades = pixels[..., :3].sum(axis=2, dtype=np.uint16)
    shades[pixels[..., 3] < 255] = 3 * 255 + 1
    return shades, 3 * 255
