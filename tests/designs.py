"""Checks of designs that use none of the product's kinematics."""

import itertools

import numpy as np
import pytest

import mechwright as mw

from support import four_bar, turn, z

HINGE_DRIVE = [70.0, 45.0, 20.0]


def walk(mechanism, drive):
    """World points, links' x axes and the least transmission angle, by the law of cosines.

    It takes a crank on the frame, dyads of pins, and one-point blocks on fixed guides.
    """
    links = {link: {k: z(p) for k, p in own.items()} for link, own in mechanism.links.items()}
    drive = np.append(mechanism.drive.start, drive)
    at = {name: place + 0 * drive for name, place in links.pop("frame").items()}
    axes, least = {}, np.full(len(drive), 90.0)
    guides = {slide.slider: slide for slide in mechanism.slides.values()}

    def pin(link):
        return next((name for name in links[link] if name in at), None)

    def put(link, known, axis):
        own, axes[link] = links.pop(link), axis
        at.update({name: at[known] + axis * (p - own[known]) for name, p in own.items()})

    put(mechanism.drive.link, pin(mechanism.drive.link), turn(drive))
    while links:
        a, b, inner = next(
            (a, b, name)
            for a, b in itertools.permutations(links, 2)
            for name in links[a].keys() & links[b].keys() - at.keys()
            if pin(a) and (pin(b) or b in guides)
        )
        pins = {link: pin(link) for link in (a, b) if link not in guides}
        arms = {link: links[link][inner] - links[link][name] for link, name in pins.items()}
        start, near = at[pins[a]], abs(arms[a])
        if b in guides:
            way = turn(guides[b].angle)
            lean = np.arcsin(((z(guides[b].through) - start) / way).imag / near)
            choices, angle = (
                [way * np.exp(1j * t) for t in (lean, np.pi - lean)],
                np.pi / 2 - abs(lean),
            )
            del links[b]
        else:
            line, far = at[pins[b]] - start, abs(arms[b])
            corner = np.arccos((near**2 + abs(line) ** 2 - far**2) / (2 * near * abs(line)))
            choices = [line / abs(line) * np.exp(1j * t) for t in (corner, -corner)]
            angle = np.arccos(abs(near**2 + far**2 - abs(line) ** 2) / (2 * near * far))
        joint = min(
            (start + near * u for u in choices),
            key=lambda p: abs(p[0] - z(mechanism.assembly[inner])),
        )
        for link, name in pins.items():
            put(link, name, (joint - at[name]) / arms[link])
        least = np.minimum(least, np.degrees(angle))
    return *({k: v[1:] for k, v in each.items()} for each in (at, axes)), least[1:]


def hinge_keys(designs=1, **problem):
    """The keys of a result for a lid's hinge that cannot turn fully, with no range for its drive.

    The first design is exact.
    """
    zero = 115.0  # the coupler's angle when the lid's rotation is 0
    hinge = four_bar(40, 45, 35, 65, start=HINGE_DRIVE[0])
    points, axes, _ = walk(hinge, HINGE_DRIVE)
    rotation = np.angle(axes["coupler"], deg=True) - zero
    target = {"x": points["P"].real, "y": points["P"].imag, "rotation": rotation}
    limits = {"transmission_angle": 10, "link_length": [10, 100], "tracer_reach": 100}
    keys = {"structure": hinge, "unit": "mm", "target": target, "limits": limits} | problem
    saved = [
        {
            "mechanism": four_bar(40, 45 + k, 35, 65, start=HINGE_DRIVE[0]).to_data()
            | {"unit": "mm"},
            "output": {"point": "P", "link": "coupler"},
            "runs": [{"drive": HINGE_DRIVE, "zero": zero}],
            "metrics": {},
        }
        for k in range(designs)
    ]
    for design in saved:
        del design["mechanism"]["format"]
    task = keys.pop("task", "motion")
    return {"task": task, "designs": saved, "problem": mw.Problem(task, **keys).to_data()}


def trace(mechanism, drive):
    """The tracer P and the transmission angle."""
    at, _, least = walk(mechanism, drive)
    return at["P"], least


def solved(task, target, seed=0, **keys):
    result = mw.solve(mw.Problem(task=task, target=target, **keys), seed=seed)
    assert_honest(result)
    return result


def best(result, metric="max_error"):
    return result.designs[0].metrics[metric]


def columns(path, **more):
    return {"x": path.real, "y": path.imag, **more}


def misses(design, target):
    """Each row's error, and its error in rotation if the target has one."""
    output, run = design.output, design.runs[0]
    at, axes, _ = walk(design.mechanism, run.drive)
    turned = None
    if "link" in output:
        wanted = target.get("rotation", target.get("output"))
        turned = abs(np.angle(axes[output["link"]] / turn(run.zero + wanted), deg=True))
    if "slide" in output:
        slide = design.mechanism.slides[output["slide"]]
        (block,) = design.mechanism.links[slide.slider]
        travel = ((at[block] - z(slide.through)) / turn(slide.angle)).real
        return abs(travel - run.zero - target["output"]), None
    if "from" in output:
        return abs(abs(at[output["point"]] - at[output["from"]]) - target["distance"]), None
    if "point" in output:
        return abs(at[output["point"]] - target["x"] - 1j * target["y"]), turned
    return turned, None


def assert_honest(result):
    """Every design has the errors it claims and keeps every limit of its problem."""
    target = {key: np.array(column) for key, column in result.problem.keys["target"].items()}
    limits = result.problem.keys.get("limits", {})
    assert result.designs
    for design in result.designs:
        mechanism, drive = design.mechanism, np.array(design.runs[0].drive)
        errors, turned = misses(design, target)
        errors, slack = (
            errors[target.get("weight", np.ones(len(drive))) >= 1],
            1e-8 * mechanism.size,
        )
        assert design.metrics["max_error"] == pytest.approx(errors.max(), abs=slack)
        assert design.metrics["sum_squares"] ** 0.5 == pytest.approx(
            np.linalg.norm(errors), abs=slack
        )
        if turned is not None:
            assert design.metrics["max_rotation_error"] == pytest.approx(turned.max(), abs=1e-6)

        whole = limits.get("full_rotation", result.task == "path")
        end = drive.min() + 360 if whole else drive.max()
        least = walk(mechanism, np.linspace(drive.min(), end, 20001))[2].min()
        assert least >= limits.get("transmission_angle", 30)
        assert design.metrics["transmission_angle"] == pytest.approx(least, abs=0.01)

        ways = {"ccw": [1], "cw": [-1], "either": [1, -1]}[limits.get("direction", "either")]
        if "angle" in target:
            assert any(np.allclose(way * np.diff(drive), np.diff(target["angle"])) for way in ways)
        else:
            assert any((way * np.diff(drive) >= 0).all() for way in ways)
            assert np.ptp(drive) <= 360
        assert_sizes(design, limits)


def assert_sizes(design, limits):
    mechanism, tracer = design.mechanism, design.output.get("point")
    names = [name for own in mechanism.links.values() for name in own]
    pins = {name for name in names if names.count(name) > 1}
    for points in mechanism.links.values():
        for a, b in itertools.permutations(points, 2):
            ranges = [limits.get("lengths", {}).get(a + b, (0, np.inf))]
            if {a, b} <= pins:
                ranges.append(limits.get("link_length", (0, np.inf)))
            elif a == tracer and b in pins:
                ranges.append((0, limits.get("tracer_reach", np.inf)))
            length = abs(z(points[a]) - z(points[b]))
            for ends in ranges:
                assert np.min(ends) * (1 - 1e-12) <= length <= np.max(ends) * (1 + 1e-12)
    for name, place in mechanism.links["frame"].items():
        driven = name in mechanism.links[mechanism.drive.link]
        for key in ["pivot_box"] * (name in pins) + ["drive_pivot_box"] * driven:
            if key in limits:
                assert np.clip(place, *limits[key]) == pytest.approx(place, abs=1e-9)
