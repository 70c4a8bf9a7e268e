PYTHON ?= python3
CORES ?= 8
CONFIG ?=
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: run test lint docs results test-wheel test-slurm
.PHONY: bench bench-quick bench-windows bench-pricing bench-pathwyse bench-bounds
.PHONY: bench-solver bench-pipeline bench-reruns bench-cuts bench-vrp bench-fleets
.PHONY: bench-extensions bench-variants bench-streets bench-paper bench-interfaces
.PHONY: bench-cvrp bench-threads bench-masters

# The paper's experiment, or another with CONFIG=FILE. It also resumes an interrupted run.
run: .venv/test.installed
	@SPPTW_BRIEF=1 $(BIN)/snakemake --cores $(CORES) --rerun-incomplete $(if $(CONFIG),--config "experiment=$(CONFIG)")

test: .venv/test.installed
	$(BIN)/spptw compile
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadscope --no-loadscope-reorder

lint: .venv/test.installed .venv/lint.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/snakefmt --check Snakefile workflow

# Builds the manual in site/. A broken link or anchor is an error.
docs: .venv/docs.installed
	$(BIN)/mkdocs build --strict

# Writes the tables of docs/results.md from the records that the benchmarks saved.
results: .venv/test.installed
	$(BIN)/python -m benchmarks.results

# Builds the wheel, installs it in a clean environment and runs an experiment outside the checkout.
test-wheel: .venv/test.installed
	$(BIN)/pytest tests/system/check_wheel.py

# Needs root and Debian's slurmctld, slurmd, slurm-client and munge.
test-slurm: .venv/test.installed .venv/slurm.installed
	$(BIN)/pytest tests/system/check_slurm.py

# The peers need a C++ compiler and Boost.Graph (Debian: libboost-graph-dev).
bench: bench-windows bench-pricing bench-pathwyse bench-bounds bench-cuts bench-solver
bench: bench-extensions bench-variants bench-streets bench-interfaces

bench-extensions: benchmarks/build/boost_rules.so
bench-windows bench-pathwyse bench-extensions: .venv/peers.installed benchmarks/build/duals
bench-windows bench-quick: benchmarks/build/boost_peer.so
bench-pricing bench-quick: benchmarks/build/ng_peer.so

bench-quick bench-windows bench-pricing bench-pathwyse: bench-%:
	rm -rf reports/$@
	$(MAKE) run CONFIG=benchmarks/$*.yaml
	$(BIN)/python -m benchmarks.summary reports/$@

# The paper's experiment, the three that follow it up and the ablation, each from an empty folder.
bench-paper:
	set -e; for name in paper wide-windows column-generation whole-runs ablation; do \
		rm -rf reports/$$name; \
		$(MAKE) run CONFIG=config/$$(echo $$name | sed s/paper/config/).yaml; \
		$(BIN)/python -m benchmarks.summary reports/$$name; \
	done

bench-bounds bench-cuts bench-solver bench-pipeline bench-reruns bench-streets \
bench-extensions bench-variants bench-interfaces bench-masters: bench-%: .venv/test.installed
	$(BIN)/python -m benchmarks.$*

# Every fifth of Solomon's 56.
# NAMES="'C[12]0?' 'R[12][01]?' 'RC[12]0?'" takes them all, in about 70 minutes.
NAMES ?= C101 C106 C202 C207 R104 R109 R202 R207 RC101 RC106 RC203 RC208
LIMIT ?= 120
bench-vrp: .venv/test.installed benchmarks/build/vrpsolver
	$(BIN)/python -m benchmarks.vrp $(LIMIT) --peer benchmarks/build/vrpsolver/bin/python $(NAMES)

# The 40 classic mixed fleets and Cordeau's depots up to 100 customers, in about 45 minutes.
bench-fleets: .venv/test.installed benchmarks/build/vrpsolver
	$(BIN)/python -m benchmarks.vrp 120 --jobs 2 --peer benchmarks/build/vrpsolver/bin/python \
		--record fleets 'c[157]*_*[dfp]' 'p0[1-7]' 'p1[2-4]' 'pr0[127]'

# Twelve hard CVRPs, and nine of set X that are cut to their first customers, in about 20 minutes.
bench-cvrp: .venv/test.installed benchmarks/build/vrpsolver
	$(BIN)/python -m benchmarks.vrp 120 --jobs 2 --peer benchmarks/build/vrpsolver/bin/python \
		--record cvrp P-n101-k4 M-n121-k7 E-n101-k8 B-n78-k10 E-n76-k7 F-n72-k4 P-n76-k5 \
		X-n101-k25 X-n110-k13 X-n115-k10 X-n148-k46 X-n157-k13 \
		X-n186-k15:110 X-n167-k10:85 X-n120-k6:75 X-n129-k18:85 X-n139-k10:95 X-n148-k46:110 \
		X-n157-k13:75 X-n176-k26:95 X-n195-k51:75

bench-threads: .venv/test.installed
	$(BIN)/python -m benchmarks.vrp 120 --threads 2 --record threads \
		E-n101-k8 M-n121-k7 X-n157-k13 RC208 c75_17hd c100_20fsmfd p04

benchmarks/build/vrpsolver:
	$(PYTHON) -m venv $@
	$@/bin/pip install --quiet --disable-pip-version-check VRPSolverEasy==0.1.3 pyvrp==0.14.1

benchmarks/build/%.so: benchmarks/%.cpp
	mkdir -p $(@D)
	$(CXX) -O3 -march=native -DNDEBUG -std=c++17 -shared -fPIC $< -o $@

benchmarks/build/duals: benchmarks/duals.py | .venv/peers.installed
	$(BIN)/python -m benchmarks.duals
	touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed; try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# The package with one of its extras.
.venv/%.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[$*]"
	touch $@
