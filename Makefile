PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# A strict editable install sees a new file only after a reinstall, and adding or removing a file
# touches its folder: so the install depends on the source folders.
FOLDERS := $(shell find app core engine plugins registry -type d -not -name __pycache__)
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --config-settings editable_mode=strict --editable
# The tests start hundreds of processes, which would each compile every module anew.
unexport PYTHONDONTWRITEBYTECODE
AS_ROOT = $(if $(filter 0,$(shell id -u)),,sudo)
BENCHMARKS := beside kinematics scaling run outlines compare structures adjustable cam_times cyclograms viewing

.PHONY: demo test pytest browser lint format lowest seeded beside benchmark clean

demo: build/.installed
	$(BIN)/mechwright solve examples/film-claw.toml -o build/film-claw.json --report build/film-claw.html

# Two jobs at a time: Chromium is installed beside the packages, and the linters run beside pytest.
test:
	$(MAKE) --jobs 2 build/.installed-dev browser
	$(MAKE) --jobs 2 lint pytest

# glibc would give NumPy's temporary arrays back to the system each time, at a tenth of the run.
pytest: export MALLOC_TOP_PAD_ = 64000000
pytest: export MALLOC_MMAP_THRESHOLD_ = 33000000
pytest: build/.installed-dev browser
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

# The viewer's tests drive Debian's Chromium. Elsewhere, install it or name one in CHROMIUM.
browser:
	@command -v "$${CHROMIUM:-chromium}" >/dev/null || $(AS_ROOT) sh -c 'apt-get -qq update && \
		DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends chromium fonts-dejavu-core >/dev/null'

lint: build/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p mechwright
	$(BIN)/mypy examples/plugin/src examples/pipelines
	$(BIN)/lint-imports

format: build/.installed-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

# The suite on the least version of each dependency. Old releases warn, so warnings pass here.
lowest: browser
	$(PYTHON) -m venv --clear build/lowest
	build/lowest/bin/pip install --quiet ".[cluster]" hypothesis mypy playwright pytest pytest-xdist \
		$$(sed '/^dev =/d' pyproject.toml | grep -oE '"[a-z0-9-]+>=[0-9.]+"' | tr -d '"' | sed 's/>/=/')
	OPENBLAS_NUM_THREADS=1 build/lowest/bin/pytest --numprocesses 2 --dist loadfile -o filterwarnings=

seeded: build/.installed
	$(BIN)/python benchmarks/seeded.py

beside: build/.installed-dev
	$(INSTALL) ".[benchmark]"
	$(BIN)/python benchmarks/beside.py

# Each runs even if an earlier one has missed a goal.
benchmark: build/.installed-dev browser
	$(INSTALL) ".[benchmark]"
	missed=0; for name in $(BENCHMARKS); do $(BIN)/python benchmarks/$$name.py || missed=1; done; \
		exit $$missed

clean:
	rm -rf $(VENV) build dist *.egg-info

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

build/.installed: pyproject.toml $(FOLDERS) $(VENV)/pyvenv.cfg
	$(INSTALL) .
	@touch $@

build/.installed-dev: pyproject.toml $(FOLDERS) $(VENV)/pyvenv.cfg
	$(INSTALL) ".[dev]"
	@touch $@ build/.installed
