"""Targets drawn by random linkages. The formulas here share nothing with Mechwright's."""

import numpy as np


def drawn_target(seed: int, *, timed: bool, structure: str = "four-bar") -> dict[str, list[float]]:
    """The target of `drawn_with_size`."""
    return drawn_with_size(seed, timed=timed, structure=structure)[0]


def drawn_six_bar(seed: int, structure: str) -> dict[str, list[float]]:
    """The timed path of a random six-bar."""
    return drawn_with_size(seed, timed=True, structure=structure)[0]


def drawn_with_size(seed: int, *, timed: bool, structure: str) -> tuple[dict, float]:
    """The path of a random linkage, and the linkage's size.

    It turns fully, with a transmission angle of 31° or more.

    Links are 8 to 100 long. There are 8 to 60 rows over 120° to 360° of the crank, in either
    direction, and three targets in ten have them unevenly spaced. A six-bar has at least 12 rows.
    """
    rng = np.random.default_rng(seed)
    draw = _four_links if structure in ("four-bar", "slider-crank") else _six_links
    angles, path, others = draw(rng, structure)
    points = np.concatenate([np.ravel(each) for each in (path, *others)])
    size = max(np.ptp((points * np.exp(1j * turn)).real) for turn in np.radians(np.arange(180)))
    return _placed(rng, path[: len(angles)], angles if timed else None), size


def _four_links(rng, structure):
    """The rows' angles, and the tracer and the other points there and over a turn."""
    cosines = [1.0]
    while max(map(abs, cosines)) > np.cos(np.radians(31)):
        crank, coupler, rocker, frame = rng.uniform(8, 100, 4)
        offset = frame - 54
        if structure == "four-bar":
            diagonals = np.array([frame - crank, frame + crank])
            cosines = (coupler**2 + rocker**2 - diagonals**2) / (2 * coupler * rocker)
        else:
            cosines = np.array([offset - crank, offset + crank]) / coupler
    angles = _angles(rng)
    turns = rng.choice([1, -1]) * np.concatenate([angles, np.arange(0, 360, 2)])
    pin = crank * np.exp(1j * np.radians(turns + rng.uniform(0, 360)))
    if structure == "four-bar":
        direction = np.angle(_elbow(pin, coupler, frame, rocker, rng.choice([1, -1])) - pin)
    else:
        direction = np.arcsin((offset - pin.imag) / coupler)
    tracer = coupler * complex(rng.uniform(-0.5, 1.5), rng.uniform(-1, 1))
    others = [
        0,
        frame if structure == "four-bar" else 0,
        pin,
        pin + coupler * np.exp(1j * direction),
    ]
    return angles, pin + tracer * np.exp(1j * direction), others


def _six_links(rng, structure):
    """The angles, tracer and other points of a random Stephenson 1 or 3, or Watt 1 or 2."""
    while len(angles := _angles(rng)) < 12:
        pass
    turns = rng.choice([1, -1]) * np.concatenate([angles, np.arange(0, 360, 2)])
    while True:
        ab, bd, de, ae, ac, to_f, cg, fg, cp = rng.uniform(8, 100, 9)
        start, at_c, at_f, at_p = np.exp(1j * rng.uniform(0, 2 * np.pi, 4))
        b = ab * start * np.exp(1j * np.radians(turns))
        c, d = b * at_c * ac / ab, _elbow(b, bd, ae, de, rng.choice([1, -1]))
        hub = ae if structure == "stephenson-1" else b
        f = hub + (d - hub) * at_f * to_f / abs(d - hub)
        if structure in ("stephenson-3", "watt-2"):  # the second dyad ends on a third pivot
            hub = b if structure == "stephenson-3" else ae
            c, f = hub + (d - hub) * at_c * ac / abs(d - hub), to_f * at_f + 0 * b
        g = _elbow(c, cg, f, fg, rng.choice([1, -1]))
        p = c + (g - c) * at_p * cp / cg
        sines = [np.sin(np.angle((u - v) * (u - w).conj())) for u, v, w in ((d, b, ae), (g, c, f))]
        sides = {"stephenson-3": [d - c, f - ae], "watt-2": [d - c, f - ae]}.get(
            structure, [b - c, d - f]
        )
        others = abs(np.array([*sides, g - p])[:, 0])
        if (
            abs(np.array(sines)).min() > np.sin(np.radians(31))
            and 8 < min(others) < max(others) < 100
        ):
            return angles, p, [0, ae, b, c, d, f, g]


def _angles(rng):
    rows, span = rng.choice([8, 12, 16, 24, 36, 60]), rng.choice([120, 180, 270, 360, 360, 360])
    if rng.random() < 0.3:
        return np.sort(rng.uniform(0, span, rows))
    return np.arange(rows) * span / rows


def _elbow(first, near, second, far, side):
    """The joint `near` to one point and `far` from another; in line with them if out of reach."""
    line = second - first
    cosine = (near**2 + abs(line) ** 2 - far**2) / (2 * near * abs(line))
    return first + near * np.exp(1j * (np.angle(line) + side * np.arccos(np.clip(cosine, -1, 1))))


def _placed(rng, path, angles):
    path = path * np.exp(1j * rng.uniform(0, 2 * np.pi)) + complex(*rng.uniform(-50, 50, 2))
    target = {"x": path.real.tolist(), "y": path.imag.tolist()}
    return target if angles is None else target | {"angle": angles.tolist()}


FAMILY_PLACES = ("C arc", "C line", "crank", "coupler", "rocker", "O line", "O arc")


def drawn_family(seed: int, task: str, places: list[str], *, timed=True, free_zero=False) -> dict:
    """A problem whose targets a random adjustable four-bar drew, within the problem's limits.

    Each of the `places` has a regulator. There are three to five targets, in any order.
    """
    rng = np.random.default_rng(seed)
    count, rows = rng.choice([3, 3, 4, 5]), rng.choice([10, 12, 13, 18])
    span = rng.choice([270, 360, 360] if task == "path" else [120, 180, 270])
    angles, way = np.arange(rows) * span / rows, rng.choice([1, -1])
    while True:
        lengths = dict(
            zip(("crank", "coupler", "rocker", "C"), rng.uniform(12, 100, 4), strict=True)
        )
        arms = rng.uniform(20, 70, 2) * np.exp(1j * rng.uniform(0, 2 * np.pi, 2))
        reaches, side = rng.uniform(0.2, 0.7, len(places)), rng.choice([1, -1])
        tracer = lengths["coupler"] * complex(rng.uniform(-0.3, 1.2), rng.uniform(-0.8, 0.8))

        def run(shares, drive, own=(lengths, arms, reaches, side, tracer)):
            sizes, arms, reaches, side, tracer = dict(own[0]) | {"O": 0j}, *own[1:]
            for place, share in zip(places, shares * reaches, strict=True):
                name, _, path = place.partition(" ")
                arm = arms[int(name == "O")]
                if not path:
                    sizes[name] *= 1 + share / 2
                elif path == "line":
                    sizes[name] += arm * share
                else:
                    sizes[name] += arm * (np.exp(1j * share) - 1)
                    drive = drive + np.degrees(share) * (name == "O")
            a = sizes["O"] + sizes["crank"] * np.exp(1j * np.radians(drive))
            b = _elbow(a, sizes["coupler"], sizes["C"], sizes["rocker"], side)
            sine = abs(np.sin(np.angle((b - a) / (b - sizes["C"])))).min()
            sound = sine > np.sin(np.radians(31)) and 9 < abs(sizes["C"] - sizes["O"]) < 140
            return a + (b - a) * tracer / sizes["coupler"], b - sizes["C"], sound

        corners = np.array(np.meshgrid(*[np.linspace(0, 1, 7)] * len(places))).reshape(
            len(places), -1
        )
        hubs = abs(np.array([lengths["C"] - arms[0], lengths["C"] + arms[1]]))
        if (
            all(run(each, np.arange(360))[2] for each in corners.T)
            and 9 < min(hubs) < max(hubs) < 140
        ):
            break
    start, turned = rng.uniform(0, 360), np.exp(1j * rng.uniform(0, 2 * np.pi))
    fixed, targets = complex(*rng.uniform(-80, 80, 2)), []
    settings = np.array([rng.permutation(np.linspace(0, 1, count)) for _ in places]).T
    for shares in settings:
        own = rng.uniform(-30, 30, 2) * (free_zero or not timed)
        path, rocker, _ = run(shares, start + own[0] + way * angles)
        if task == "path":
            path = (path + fixed) * turned
            columns = {"x": path.real, "y": path.imag}
        elif task == "distance":
            columns = {"distance": abs(path - fixed)}
        else:
            first = run(settings[0], start)[1]
            columns = {"output": np.degrees(np.unwrap(np.angle(rocker / first))) + own[1]}
        columns |= {"angle": angles} if timed else {}
        targets.append({name: column.tolist() for name, column in columns.items()})
    limits = {"link_length": [8, 150], "free_zero": free_zero}
    limits |= {} if task == "function" else {"tracer_reach": 200}
    return {"task": task, "adjustments": len(places), "target": targets, "limits": limits}
