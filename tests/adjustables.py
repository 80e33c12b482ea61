"""Checks of adjustable designs that use none of the product's kinematics."""

import itertools

import attrs
import numpy as np
import pytest

import mechwright as mw

from designs import assert_sizes, misses, walk
from support import turn, z


def solve(task, seed=0, **keys):
    keys = {"designs": 1, "effort": 0.25} | keys
    return mw.solve(mw.Problem(task=task, **keys), seed=seed, workers=1)


def _merged(mechanism, settings, assembly):
    """Each regulator made one with the link that bears it, and the turn that the drive gains."""
    links = {link: {k: z(p) for k, p in own.items()} for link, own in mechanism.links.items()}
    slides, order, base, gained = dict(mechanism.slides), list(links), mechanism.drive.base, 0
    for name, joint in reversed(mechanism.adjustments.items()):
        value, (bearer, part) = settings[name], mechanism.ends(joint)
        if joint.slide:
            angle = (slide := slides.pop(joint.slide)).angle
            origin = z(slide.through) + value * turn(angle)
        else:
            angle = value if order.index(bearer) < order.index(part) else -value
            bearer, part = sorted((bearer, part), key=order.index)
            (pin,) = links[bearer].keys() & links[part].keys()
            origin = links[bearer][pin] - links[part][pin] * turn(angle)
        links[bearer] |= {k: origin + p * turn(angle) for k, p in links.pop(part).items()}
        if base == part:
            base, gained = bearer, gained + angle
    fixed = mw.Mechanism(
        links={link: {k: (p.real, p.imag) for k, p in own.items()} for link, own in links.items()},
        slides=slides,
        drive={"link": mechanism.drive.link, "start": mechanism.drive.start + gained},
        assembly=assembly,
    )
    return fixed, gained


def frozen(mechanism, settings):
    """The fixed mechanism at some settings, carried there in steps, and its drive's gain."""
    assembly = mechanism.assembly
    for share in np.linspace(0, 1, 9)[1:]:
        values = {
            k: a.value + share * (settings[k] - a.value) for k, a in mechanism.adjustments.items()
        }
        fixed, gained = _merged(mechanism, values, assembly)
        assembly = {
            k: (p[0].real, p[0].imag) for k, p in walk(fixed, [fixed.drive.start])[0].items()
        }
    return attrs.evolve(fixed, assembly=assembly), gained


def output_at(mechanism, settings, drive, output):
    """A block's travel, or a link's angle without jumps."""
    fixed, gained = frozen(mechanism, settings)
    at, axes, _ = walk(fixed, np.add(drive, gained))
    if "link" in output:
        return np.degrees(np.unwrap(np.angle(axes[output["link"]])))
    slide = fixed.slides[output["slide"]]
    (block,) = fixed.links[slide.slider]
    return ((at[block] - z(slide.through)) / turn(slide.angle)).real


def assert_sound(design, limits, full_rotation):
    """It keeps its limits at every combination of settings, and claims the right least angle."""
    mechanism, drive = design.mechanism, np.concatenate([run.drive for run in design.runs])
    stretch = np.linspace(drive.min(), drive.min() + 360 if full_rotation else drive.max(), 1441)
    ranges = [each.range for each in mechanism.adjustments.values()]
    least, count = 90, {0: 1, 1: 9, 2: 3}[len(ranges)]
    for values in itertools.product(*(np.linspace(*ends, count) for ends in ranges)):
        fixed, gained = frozen(mechanism, dict(zip(mechanism.adjustments, values, strict=True)))
        least = min(least, walk(fixed, stretch + gained)[2].min())
        assert_sizes(attrs.evolve(design, mechanism=fixed), limits)
    assert_sizes(design, limits)
    claimed = design.metrics["transmission_angle"]
    assert limits.get("transmission_angle", 30) <= claimed <= least + 1e-6
    assert claimed == pytest.approx(least, abs=1.5)
    for run, (name, each) in itertools.product(design.runs, mechanism.adjustments.items()):
        assert each.range[0] <= run.settings[name] <= each.range[1]


def assert_honest_family(result):
    """Every design has the errors that it claims, from one start and zero unless they are free."""
    limits = result.problem.keys.get("limits", {})
    targets = [{k: np.array(v) for k, v in each.items()} for each in result.problem.keys["target"]]
    assert result.designs
    for design in result.designs:
        errors, starts = [], []
        for target, run in zip(targets, design.runs, strict=True):
            fixed, gained = frozen(design.mechanism, run.settings)
            own = attrs.evolve(run, drive=np.add(run.drive, gained))
            errors += [*misses(attrs.evolve(design, mechanism=fixed, runs=[own]), target)[0]]
            way = np.sign(run.drive[-1] - run.drive[0])
            if "angle" in target:
                assert way * np.diff(run.drive) == pytest.approx(np.diff(target["angle"]))
                starts.append((run.drive[0] - way * target["angle"][0], run.zero))
            assert (way * np.diff(run.drive) >= 0).all()
        assert design.metrics["max_error"] == pytest.approx(max(errors), abs=1e-6)
        if starts and not limits.get("free_zero"):
            assert np.ptp(starts, axis=0) == pytest.approx(0, abs=1e-8)
        assert_sound(design, limits, limits.get("full_rotation", result.task == "path"))
