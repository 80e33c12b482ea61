"""The manual's examples run, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import mechwright as mw

from designs import assert_honest, walk
from support import EXAMPLES, ROOT, apart

PAGES = [
    *sorted(ROOT.glob("*.md")),
    *sorted(ROOT.glob("docs/*.md")),
    EXAMPLES / "plugin" / "README.md",
]
TUTORIAL = ROOT / "docs" / "first-plugin.md"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python") and p != TUTORIAL], ids=lambda p: p.name
)
def test_python_examples_run(page, tmp_path):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    script = "\n".join(blocks(page, "python"))
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")


def test_the_tutorial_ends_in_installed_plugins_of_under_thirty_lines(tmp_path):
    env = os.environ | apart(tmp_path / "site")
    env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"
    pattern = r"(?:`([^`\n]+)`:\n\n)?```\w+\n(.*?)```"
    for name, text in re.findall(pattern, TUTORIAL.read_text("utf-8"), re.DOTALL):
        if name:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, "utf-8")
            assert len(text.splitlines()) < 30
        else:
            done = subprocess.run(["sh", "-ec", text], cwd=tmp_path, env=env, capture_output=True)
            assert done.returncode == 0, done.stdout + done.stderr
    assert_honest(result := mw.load(tmp_path / "feed.json"))
    for design in result.designs:
        paths = walk(design.mechanism, design.runs[0].drive[0] + np.arange(0, 360, 5))[0]
        assert max(np.max(path.imag) for path in paths.values()) < 1.0001


def test_toml_examples_work(tmp_path):
    (path := tmp_path / "example.toml").write_text(blocks(ROOT / "README.md", "toml")[0])
    assert_honest(mw.solve(path))
    path.write_text(blocks(ROOT / "docs" / "files.md", "toml")[0])
    assert mw.load(path) == mw.load(EXAMPLES / "slider-crank.toml")


@pytest.mark.parametrize(
    "text", blocks(ROOT / "docs" / "linkages.md", "toml"), ids=["at a row", "formula", "base"]
)
def test_the_guides_problems_solve(text, tmp_path):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    (path := tmp_path / "example.toml").write_text(text)
    assert_honest(mw.solve(path))


@pytest.mark.parametrize(
    "text",
    blocks(ROOT / "docs" / "adjustable.md", "toml"),
    ids=["family", "extremes", "quick return", "settings"],
)
def test_the_adjustable_problems_solve(text, tmp_path):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    (path := tmp_path / "example.toml").write_text(text)
    quick = {} if "settings" in text else {"effort": 0.2, "designs": 1}
    assert mw.solve(mw.load(path).replace(**quick), workers=1).designs[0].metrics["max_error"] < 0.1


def test_links_lead_to_files_and_headings():
    for page in PAGES:
        for link, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            path = page.parent / link if link else page
            assert path.exists(), f"{page.name}: {link}"
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8")) if anchor else [""]
            slugs = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in slugs, f"{page.name}: {link}#{anchor}"


def test_the_workshops_mechanism_has_forces(tmp_path):
    (path := tmp_path / "press.toml").write_text(blocks(ROOT / "docs" / "analysis.md", "toml")[1])
    forces = mw.forces(path)
    assert forces.peaks[0].mean > 0
    assert forces.power_balance < 1e-7


def test_the_cam_guides_problem_solves(tmp_path):
    (path := tmp_path / "cam.toml").write_text(blocks(ROOT / "docs" / "cams.md", "toml")[0])
    assert 0 < mw.solve(path).designs[0].metrics["pressure_angle"] <= 30


@pytest.mark.parametrize(("block", "metric"), [(0, "highest_speed"), (1, "dynamic_factor")])
def test_the_machine_guides_problems_solve(block, metric, tmp_path):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    text = blocks(ROOT / "docs" / "cyclograms.md", "toml")[block]
    (path := tmp_path / "machine.toml").write_text(text)
    result = mw.solve(path)
    assert result.notes == ("The diagram as drawn keeps every limit.",)
    assert result.designs[0].metrics[metric] > 0
