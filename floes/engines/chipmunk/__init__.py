"""The pymunk engine. docs/numerics.md gives the reasons for its design."""

from floes.engines.chipmunk.engine import ChipmunkEngine

__all__ = ["ChipmunkEngine"]
