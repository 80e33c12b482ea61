"""Which sizes of structure exist, and which can be listed in reasonable time."""

import math

from mechwright.core import InputError

_PER_SECOND = 1_000_000  # chains counted, roughly
_YEAR = 3.156e7


def joints_of(links: int, dof: int) -> int:
    """By the count of Chebyshev and Grübler."""
    return (3 * (links - 1) - dof) // 2


def loops_of(links: int, dof: int) -> int:
    """How many independent loops a chain has."""
    return joints_of(links, dof) - links + 1


def check_chain(links: int, dof: int) -> None:
    """Explain a pair of links and freedom that no chain has."""
    if dof < 1:
        advice = ' Rigid ones are listed as "groups".' * (dof == 0)
        raise InputError(f"a chain needs a freedom of 1 or more, not {dof}.{advice}", place="dof")
    freedom = f"{dof} degree{'s' * (dof > 1)} of freedom"
    if links < dof + 3:
        raise InputError(
            f"no closed chain of {links} links has {freedom}: the smallest is a single loop of "
            f"{dof + 3} links."
        )
    if (links + dof) % 2 == 0:
        raise InputError(
            f"no chain of {links} links has {freedom}: it would need (3·({links} − 1) − {dof})/2 = "
            f"{joints_of(links, dof)}½ joints. Take {links - 1} or {links + 1} links."
        )


def check_assortment(counts: tuple[int, ...], links: int, ends: int | None) -> None:
    """Explain an assortment that does not add up. The links' joints have `ends` ends in all."""
    if min(counts, default=-1) < 0 or sum(counts) != links:
        cause = f"give the numbers of links with 2, 3, ... joints, which add up to {links}"
        raise InputError(cause, place="assortment")
    if ends and (found := sum(k * count for k, count in enumerate(counts, 2))) != ends:
        cause = f"these links hold {found / 2:g} joints between them, and {ends // 2} are needed"
        raise InputError(cause, place="assortment")


def effort(links: int, dof: int, markings: float) -> str:
    """What listing would take, if each chain gave 10^`markings` structures.

    The number of chains is a curve fitted to those of up to 16 links, good to a factor of about 3.
    """
    loops = min(loops_of(links, dof), 10**6)
    digits = 0.25 * loops**1.77 - 0.5 + loops / 2 * math.log10(max(dof, 0.5)) + markings
    if digits < 6:
        return ""
    if digits > 20:
        return " There would be more than 10^20 structures: no computer could go through them."
    seconds = 10**digits / _PER_SECOND
    units = {"years": _YEAR, "days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}
    unit = next((name for name, size in units.items() if seconds >= 2 * size), "seconds")
    return (
        f" There would be about 10^{digits:.0f} structures: some "
        f"{float(f'{seconds / units[unit]:.1g}'):,.0f} {unit} to count, and a hundred times as "
        "long to list."
    )
