"""The manual's examples run, and its links lead somewhere."""

import re
import subprocess
import sys

import pytest

import mechwright as mw

from designs import assert_honest
from support import EXAMPLES, ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples_run(page, tmp_path):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    script = "\n".join(blocks(page, "python"))
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")


def test_toml_examples_work(tmp_path):
    (path := tmp_path / "example.toml").write_text(blocks(ROOT / "README.md", "toml")[0])
    assert_honest(mw.solve(path))
    path.write_text(blocks(ROOT / "docs" / "files.md", "toml")[0])
    assert mw.load(path) == mw.load(EXAMPLES / "slider-crank.toml")


@pytest.mark.parametrize(
    "text", blocks(ROOT / "docs" / "synthesis.md", "toml"), ids=["formula", "base"]
)
def test_the_guides_problems_solve(text, tmp_path):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    (path := tmp_path / "example.toml").write_text(text)
    assert_honest(mw.solve(path))


@pytest.mark.parametrize(
    "text",
    [
        text
        for page in ("adjustable", "settings")
        for text in blocks(ROOT / "docs" / f"{page}.md", "toml")
    ],
    ids=["family", "extremes", "settings"],
)
def test_the_adjustable_problems_solve(text, tmp_path):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    (path := tmp_path / "example.toml").write_text(text)
    quick = {} if "settings" in text else {"effort": 0.2, "designs": 1}
    assert mw.solve(mw.load(path).replace(**quick), workers=1).designs[0].metrics["max_error"] < 0.1


def test_links_lead_to_files():
    for page in PAGES:
        for link in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / link).exists(), f"{page.name}: {link}"


def test_the_workshops_mechanism_has_forces(tmp_path):
    (path := tmp_path / "press.toml").write_text(blocks(ROOT / "docs" / "workshop.md", "toml")[0])
    forces = mw.forces(path)
    assert forces.peaks[0].mean > 0
    assert forces.power_balance < 1e-7


def test_the_cam_guides_problem_solves(tmp_path):
    (path := tmp_path / "cam.toml").write_text(blocks(ROOT / "docs" / "cams.md", "toml")[0])
    assert 0 < mw.solve(path).designs[0].metrics["pressure_angle"] <= 30


@pytest.mark.parametrize(
    ("page", "metric"), [("cyclograms", "highest_speed"), ("dynamics", "dynamic_factor")]
)
def test_the_machine_guides_problems_solve(page, metric, tmp_path):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    (path := tmp_path / "machine.toml").write_text(blocks(ROOT / "docs" / f"{page}.md", "toml")[0])
    result = mw.solve(path)
    assert result.notes == ("The diagram as drawn keeps every limit.",)
    assert result.designs[0].metrics[metric] > 0
