"""The mark on a run's copy of its land or its flows, which fit that run's domain alone."""

from pathlib import Path

from floes.errors import FloesError
from floes.model.domain import Domain

MARK = "floes_domain"


def mark_of(domain: Domain) -> str:
    centre = "no centre" if domain.centre is None else f"centre {list(domain.centre)}"
    return f"size {domain.size.tolist()} and {centre}"


def check_mark(path: Path, mark: str, domain: Domain) -> None:
    if mark != mark_of(domain):
        raise FloesError(
            f"{path} is a run's own copy, cut to a domain of {mark:.100}. For another domain, "
            "give the original file"
        )
