"""The window and the movies of ``floes view`` and ``Run.animate``. Nothing here is public.

A source (``live`` or ``replay``) supplies frames, ``state`` holds what the user has chosen,
``painter`` draws both, and ``window`` and ``export`` send the picture to a screen or a file.
"""

import os

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")

__all__: list[str] = []
