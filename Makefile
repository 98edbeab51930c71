# make run    set everything up, and list the White Whale (D=8 on all cores)
# make check  set everything up, and run the linters and the quick tests, in about a minute
# make test   set everything up, and run the linters and all tests but those of a cluster

D ?= 8
OUT ?= whale$(D).h5
PYTHON ?= python3
VENV ?= .venv
CORES := $(shell (lscpu -p=socket,core | grep -v '^\#' | sort -u | wc -l) 2>/dev/null)
RANKS ?= $(shell $(PYTHON) -c "import os; print(min($(CORES) or 9999, len(os.sched_getaffinity(0)) if hasattr(os, 'sched_getaffinity') else os.cpu_count()))")

export PATH := $(abspath $(VENV))/bin:$(PATH)
BIN := $(abspath $(VENV))/bin
PYTEST := $(BIN)/python -m pytest --numprocesses=2 --dist=loadfile --no-loadscope-reorder

# For Open MPI on one machine: allow root, as in a container, and keep all traffic local.
LOCAL_MPI := OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_pml=ob1 \
	OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo

KERNEL_SOURCES := $(shell find mpiwhale -name '*.[ch]')

.PHONY: run setup check test lint test-slurm test-hosts bench paper clean

run: setup
	@if $(BIN)/mpiwhale info $(OUT) --json 2>/dev/null | grep -q '"dimension": $(D),.*"finished": true, "complete": true'; then \
		echo "$(OUT) is there already:"; $(BIN)/mpiwhale info $(OUT); \
	else \
		$(LOCAL_MPI) mpiexec -n $(RANKS) $(BIN)/mpiwhale generate -d $(D) -o $(OUT) $(ARGS); \
	fi

setup: $(VENV)/.installed

$(VENV)/.environment: .ci/setup-environment
	PYTHON=$(PYTHON) bash .ci/setup-environment $(VENV)
	@touch $@

$(VENV)/.installed: $(VENV)/.environment pyproject.toml setup.py mpiwhale/version.py $(KERNEL_SOURCES)
	$(BIN)/python -m pip install --quiet --no-build-isolation --editable '.[plot]'
	@touch $@

$(VENV)/.test-tools: $(VENV)/.environment pyproject.toml | setup
	$(BIN)/python -m tests.support.requirements | xargs $(BIN)/python -m pip install --quiet
	-bash .ci/install-packages "to check that they read our exports" lrslib libcdd-tools polymake
	@touch $@

lint: setup $(VENV)/.test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

check: lint
	$(PYTEST) --quick --timeout=60 --quiet

# The bytecode spares each of the tests' many processes a compilation.
test: lint
	$(BIN)/python -m compileall -q mpiwhale
	$(PYTEST)

test-slurm: setup $(VENV)/.test-tools
	bash tests/slurm/run.sh

test-hosts: setup $(VENV)/.test-tools
	-bash .ci/install-packages "to join the test hosts" iproute2
	MPIWHALE_TEST_HOSTS=1 $(BIN)/python -m pytest -rs tests/hosts

# BENCH=release runs one part, and BENCH="release count" only its jobs with that word.
bench: setup $(VENV)/.test-tools
	$(BIN)/python -m tests.bench $(BENCH)

paper: setup
	$(LOCAL_MPI) $(BIN)/python -m tests.paper build/paper

clean:
	rm -rf $(VENV) build dist *.egg-info mpiwhale/*/*.so
