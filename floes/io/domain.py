"""The domain that a case describes."""

from dataclasses import replace

from floes.case import Case, FieldFile
from floes.model.domain import Domain


def bare_domain(case: Case) -> Domain | None:
    """The domain without its land, unless it is the floes that decide its size."""
    wanted, size = case.domain, case.domain.size
    if isinstance(case.sizes, FieldFile) and case.sizes.box is not None:
        size = case.sizes.box, case.sizes.box
    return size and Domain(*size, (wanted.x, wanted.y), centre=wanted.centre)


def make_domain(case: Case) -> Domain | None:
    """The domain with its land, unless it is the floes that decide its size."""
    domain, wanted = bare_domain(case), case.domain
    if domain is None or not (wanted.land or wanted.obstacles):
        return domain
    import shapely

    from floes.io.coastline import polygon_of, read_domain_land, within

    lands = [within(polygon_of(points), domain) for points in wanted.obstacles]
    lands += [read_domain_land(wanted.land, domain)[0]] if wanted.land else []
    land = shapely.union_all(lands)
    return replace(domain, land=None if land.is_empty else land)
