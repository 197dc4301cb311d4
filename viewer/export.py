"""Screenshots and movies. Neither needs a display."""

import contextlib
import io
import math
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import pygame

from floes.arrays import Floats
from floes.disk.atomic import atomic_path, raise_true_cause, write_bytes
from floes.errors import FloesError, import_extra

from .canvas import Canvas
from .painter import paint
from .source import Source
from .state import DEFAULT_SPEED, Settings, State

DEFAULT_FRAME_RATES = {".mp4": 30, ".gif": 20}
MAX_DEFAULT_SECONDS = 30.0
MIN_DEFAULT_SECONDS = 3.0
MAX_PICTURES = 100_000
_ENCODINGS = {
    # H.264 in yuv420p, which slide programs play, needs even sides.
    ".mp4": (
        "-vf pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709 -c:v libx264 -crf 20 "
        "-preset fast -pix_fmt yuv420p -colorspace bt709 -color_primaries bt709 "
        "-color_trc iec61966-2-1 -movflags +faststart -f mp4"
    ),
    # The palette comes from the first picture, whose colour bar holds every floe's colour.
    # One made from all the pictures would hold the whole movie in memory.
    ".gif": (
        "-filter_complex split[a][b];[a]trim=end_frame=1,palettegen[p];"
        "[b][p]paletteuse=dither=none:diff_mode=rectangle -f gif"
    ),
}


def _pictures(source: Source, settings: Settings, times: Iterable[float]) -> Iterator[Canvas]:
    canvas, state = Canvas(settings.size), None
    source.wants_contacts = settings.forces
    for time in times:
        source.go_to(time)
        state = state or State(source, settings, interactive=False)
        state.sync()
        paint(canvas, state)
        yield canvas


def save_screenshot(source: Source, settings: Settings, path: Path, time: float) -> None:
    """Write the picture at a time (s) as a PNG."""
    canvas = next(_pictures(source, settings, [time]))
    picture = io.BytesIO()  # pygame hides the cause of a failed write.
    pygame.image.save(canvas.picture, picture, "picture.png")
    write_bytes(path, picture.getvalue())


def movie_times(start: float, end: float, speed: float | None, frame_rate: int) -> Floats:
    """The simulated time (s) of each picture. By default a movie lasts from 3 to 30 seconds."""
    span = end - start
    if span <= 0:
        raise FloesError("there is nothing to record: the movie must end later than it starts")
    speed = speed or min(max(DEFAULT_SPEED, span / MAX_DEFAULT_SECONDS), span / MIN_DEFAULT_SECONDS)
    intervals = span / speed * frame_rate
    if intervals >= MAX_PICTURES:
        raise FloesError(
            f"the movie would have {intervals:,.0f} pictures and the limit is {MAX_PICTURES:,}; "
            "raise --speed, or narrow --start and --end"
        )
    return start + np.arange(math.floor(intervals + 1e-9) + 1) * speed / frame_rate


def save_movie(
    source: Source,
    settings: Settings,
    path: Path,
    times: Floats,
    frame_rate: int,
    progress: Callable[[], None],
) -> None:
    """Write an MP4 or a GIF, one picture at a time."""
    try:
        ffmpeg = import_extra("imageio_ffmpeg", "viewer").get_ffmpeg_exe()
    except RuntimeError as error:
        raise FloesError(f"there is no video encoder: {error}") from None
    width, height = settings.size
    raw = f"-y -v error -f rawvideo -pix_fmt rgb0 -s {width}x{height} -r {frame_rate} -i -"
    command = [ffmpeg, *raw.split(), *_ENCODINGS[path.suffix.lower()].split()]
    with atomic_path(path) as temporary, tempfile.TemporaryFile() as log:
        # ffmpeg is run directly because imageio-ffmpeg's writer ignores its exit status.
        encoder = subprocess.Popen(
            [*command, f"file:{temporary}"], stdin=subprocess.PIPE, stderr=log
        )
        assert encoder.stdin is not None
        try:
            with contextlib.suppress(BrokenPipeError), encoder.stdin:
                for canvas in _pictures(source, settings, times):
                    encoder.stdin.write(canvas.pixels.data)
                    progress()
            encoder.wait()
        finally:
            encoder.kill()
            encoder.wait()
        if encoder.returncode:
            raise_true_cause(temporary)
            log.seek(0)
            reason = log.read().decode(errors="replace").strip()[-500:]
            raise FloesError(f"ffmpeg could not write {path}: {reason or 'it gave no reason'}")
