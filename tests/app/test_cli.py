import json
import signal
import subprocess

import pytest
from numba.core import event

import mechwright as mw
from mechwright.engine import compiled

from chains import drawn_triad
from designs import assert_honest
from support import EXAMPLES, PROBLEMS, cli, command, four_bar

LINE = 'task = "path"\n[target]\nx = [0, 10, 20, 30]\ny = [0, 0, 0, 0]\n'


def test_solve_prints_saves_and_reports(tmp_path, invoke):
    saved, page = tmp_path / "result.json", tmp_path / "page.html"
    done = cli(
        "solve",
        EXAMPLES / "film-claw.toml",
        "--seed",
        3,
        "--designs",
        2,
        "-o",
        saved,
        "--report",
        page,
    )
    assert done.returncode == 0
    assert "Searching" in done.stderr
    result = mw.load(saved)
    assert_honest(result)
    assert (result.seed, result.version, len(result.designs)) == (3, mw.__version__, 2)
    crank = f"{result.designs[1].mechanism.distance('crank', 'O', 'A'):.7g} mm"
    assert crank in done.stdout
    assert crank in page.read_text("utf-8")

    again = invoke("report", saved, "-o", tmp_path / "again.html")
    assert again.stdout == done.stdout
    assert (tmp_path / "again.html").read_bytes() == page.read_bytes()
    assert json.loads(invoke("solve", saved, "--json").stdout) == result.to_data()
    angle = result.designs[1].metrics["transmission_angle"]
    assert f"{angle:.6g}°" in invoke("analyze", saved, "--design", 2).stdout


def test_analyze_gives_json_with_nulls_where_the_chain_is_broken(tmp_path, invoke):
    mw.save(four_bar(40, 45, 35, 65), path := tmp_path / "rocker.toml")
    done = invoke("analyze", path, "--steps", 4, "--json")
    data = json.loads(done.stdout)
    assert (done.returncode, data["drive"]) == (0, [0, 90, 180, 270])
    assert data["points"]["A"][1:3] == [pytest.approx([0, 40]), None]
    assert data["velocities"]["A"][0] == pytest.approx([0, 40])
    assert data["accelerations"]["A"][0] == pytest.approx([-40, 0])
    assert "Drive range: -96.35° to 96.35°" in invoke("analyze", path).stdout


def test_assemblies_lists_them_all(invoke):
    found = json.loads(invoke("assemblies", EXAMPLES / "hoecken.toml", "--json").stdout)[
        "assemblies"
    ]
    assert [each["points"]["B"] for each in found] == [
        pytest.approx([1.5, y * 6**0.5]) for y in (1, -1)
    ]


def test_no_design_is_status_1_and_writes_nothing(tmp_path, invoke):
    (path := tmp_path / "tight.toml").write_text(
        LINE + "[limits]\ntransmission_angle = 80\nlink_length = [10, 20]"
    )
    done = invoke("solve", path, "-o", tmp_path / "result.json")
    assert (done.returncode, done.stdout) == (1, "")
    assert "transmission_angle" in done.stderr
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("verb", "content", "message"),
    [
        ("solve", None, "cannot read it: no such file"),
        ("solve", LINE.replace("path", "paht"), 'unknown task "paht". Did you mean "path"?'),
        ("solve", LINE.replace("10", "nan"), "target.x.item 2: expected a finite number"),
        ("solve", (EXAMPLES / "hoecken.toml").read_text(), "expected a problem"),
        ("analyze", LINE, "this is a problem"),
        (
            "analyze",
            (EXAMPLES / "hoecken.toml").read_text().replace("C = [2,", "C = [20,"),
            "cannot be assembled",
        ),
        ("report", LINE, "expected a result"),
    ],
    ids=range(7),
)
def test_bad_input_is_one_line_and_status_2(tmp_path, verb, content, message, invoke):
    path = tmp_path / "input.toml"
    if content:
        path.write_text(content)
    done = invoke(verb, path)
    (line,) = done.stderr.splitlines()
    assert (done.returncode, done.stdout) == (2, "")
    assert line.startswith(f"Error: {path}: ")
    assert message in line


@pytest.mark.parametrize(
    ("flag", "name", "message"),
    [
        ("-o", "line.toml", "would be overwritten"),
        ("-o", "absent/result.json", "there is no folder"),
        ("--report", "page.json", "use .gif or .html or .svg"),
    ],
)
def test_a_bad_output_is_refused_before_the_search(tmp_path, flag, name, message, invoke):
    (path := tmp_path / "line.toml").write_text(LINE)
    done = invoke("solve", path, flag, tmp_path / name)
    (line,) = done.stderr.splitlines()
    assert (done.returncode, message in line, path.read_text()) == (2, True, LINE)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("catalogue list --dwell-error 1", "--dwell-error: give the least length too, as --dwell"),
        ("catalogue list --dwell 9 --dwell-error 0", "--dwell-error: it must be at least 0.01"),
        ("catalogue list --like two.svg", "Say which is meant, with --curve"),
        ("round hoecken --angle-step 0", "hoecken: --angle-step: it must be at least"),
        ("tolerances hoecken --watch Q", "hoecken: --watch: unknown point, link or slide"),
        ("solve line.toml -o line.json", "line.toml: output: "),
    ],
)
def test_an_error_names_the_flag_or_the_files_key(
    arguments, message, tmp_path, monkeypatch, invoke
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "two.svg").write_text('<svg><path d="M0,0 1,1M2,2 3,4"/></svg>')
    (tmp_path / "line.toml").write_text("output = 3\n" + LINE)
    assert message in invoke(*arguments.split()).stderr


def test_names_cannot_steer_the_terminal(tmp_path, invoke):
    data = four_bar().to_data() | {"name": "[red]\x1b[2J"}
    (path := tmp_path / "odd.json").write_text(json.dumps(data))
    assert invoke("analyze", path).stdout.startswith("[red]\\x1b[2J\n")


def test_ctrl_c_keeps_the_best_so_far(tmp_path):
    endless = {"solver": "evolution", "solver_options": {"runs": 1000}}
    mw.save(mw.load(PROBLEMS / "loop18.toml").replace(**endless), path := tmp_path / "long.toml")
    with subprocess.Popen(
        command("solve", path, "-o", tmp_path / "result.json"),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        next(line for line in process.stderr if "Evolving" in line)
        process.send_signal(signal.SIGINT)
        printed, _ = process.communicate()
    assert process.returncode == 130
    assert "stopped early" in printed
    result = mw.load(tmp_path / "result.json")
    assert result.interrupted
    assert_honest(result)


def test_only_the_first_run_compiles_and_it_says_so(tmp_path):
    env = {"NUMBA_CACHE_DIR": str(tmp_path)}
    runs = [cli("assemblies", EXAMPLES / "hoecken.toml", env=env) for _ in range(2)]
    assert [run.stderr.count("Compiling") for run in runs] == [1, 0]


def _doubled(value):
    return 2 * value


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", ["empty", "cut short", "zeros inside"])
def test_a_damaged_cache_of_kernels_is_replaced(suffix, damage, tmp_path, monkeypatch):
    def compiles():
        """Whether a call, as a new process would make it, has to compile the kernel."""
        _doubled.__qualname__ = "_doubled"
        with event.install_recorder("numba:compile") as recorder:
            assert compiled(_doubled)(21) == 42
        return bool(recorder.buffer)

    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    assert compiles()
    (path,) = tmp_path.glob(f"**/*.{suffix}")
    content = path.read_bytes()
    third = len(content) // 3
    harmed = {
        "empty": b"",
        "cut short": content[:third],
        "zeros inside": content[:third] + bytes(40) + content[third + 40 :],
    }
    path.write_bytes(harmed[damage])
    assert [compiles(), compiles()] == [True, False]


def test_the_number_of_threads_does_not_change_a_result():
    arguments = "solve", EXAMPLES / "conveyor-pusher.toml", "--json"
    one, two = (cli(*arguments, env={"OPENBLAS_NUM_THREADS": count}).stdout for count in "12")
    assert json.loads(one) == json.loads(two)


def test_assemblies_are_listed_drawn_and_analyzed(tmp_path, invoke):
    mw.save(drawn_triad("rods", 149, 25), path := tmp_path / "triad.toml")
    listed = json.loads(invoke("assemblies", path, "--json", "-o", tmp_path / "all.html").stdout)
    count = len(listed["assemblies"])
    assert (tmp_path / "all.html").read_text("utf-8").count('class="whole"') == count
    summaries = json.loads(invoke("analyze", path, "--json").stdout)["assemblies"]
    assert [each["signs"] for each in summaries] == [a["signs"] for a in listed["assemblies"]]
    k, end = next(
        (k, a["ends_in"]) for k, a in enumerate(summaries) if a["ends_in"] not in (None, k)
    )
    done = invoke("analyze", path, "--assembly", k + 1)
    assert "ends in another assembly" in done.stdout
    assert f"assembly {end + 1}" in done.stdout
    data = json.loads(invoke("analyze", path, "--assembly", k + 1, "--json").stdout)
    assert data["points"]["U"][0] == pytest.approx(listed["assemblies"][k]["points"]["U"])
    assert invoke("analyze", path, "--assembly", count + 1).returncode == 2
