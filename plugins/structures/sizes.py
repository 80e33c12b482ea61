"""Checks that a size of structure exists, and estimates of the time to list it."""

import math

from mechwright.core import InputError

_PER_SECOND = 1_000_000  # chains counted, roughly
_YEAR = 3.156e7


def joints_of(links: int, dof: int) -> int:
    """Return the number of joints, by the Chebyshev-Grübler mobility formula."""
    return (3 * (links - 1) - dof) // 2


def loops_of(links: int, dof: int) -> int:
    """Return the number of independent loops."""
    return joints_of(links, dof) - links + 1


def check_chain(links: int, dof: int) -> None:
    """Raise `InputError` if no chain has this number of links and this mobility."""
    if dof < 1:
        advice = ' Rigid ones are listed as "groups".' if dof == 0 else ""
        raise InputError(f"a chain needs a freedom of 1 or more, not {dof}.{advice}", place="dof")
    freedom = f"{dof} degrees of freedom" if dof > 1 else "1 degree of freedom"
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
    """Raise `InputError` unless an assortment has `links` links and `ends` joint ends in all."""
    if min(counts, default=-1) < 0 or sum(counts) != links:
        cause = f"give the numbers of links with 2, 3, ... joints, which add up to {links}"
        raise InputError(cause, place="assortment")
    if ends and (found := sum(k * count for k, count in enumerate(counts, 2))) != ends:
        cause = f"these links hold {found / 2:g} joints between them, and {ends // 2} are needed"
        raise InputError(cause, place="assortment")


def time_estimate(links: int, dof: int, markings: float) -> str:
    """Return a sentence on the time to list the chains, if each gives 10^`markings` structures.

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
    duration = float(f"{seconds / units[unit]:.1g}")
    return (
        f" There would be about 10^{digits:.0f} structures: some {duration:,.0f} {unit} to count, "
        "and a hundred times as long to list."
    )
