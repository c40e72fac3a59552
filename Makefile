PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
FUZZ_EXAMPLES ?= 100
READY := $(VENV)/installed
CONFIGS := table4 table5 table6 table7 beyond tanner155 ccsds128 nr128 wimax576 wifi648 ccsds256

.PHONY: demo test fuzz lint reproduce reference results bench

demo: $(READY)  ## Print the quick profile of Table 5.
	$(BIN)/ldpc-bpc run configs/table5.yaml --profile quick --out out/demo

test: $(READY)
	$(BIN)/pytest -q --numprocesses 2

# Kernels with bounds checks get a cache of their own. For a long run: make fuzz FUZZ_EXAMPLES=5000
fuzz: $(READY)  ## Mutate certificates and input files, with Numba's bounds checks on.
	NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=$(VENV)/checked-kernels FUZZ_EXAMPLES=$(FUZZ_EXAMPLES) \
	  $(BIN)/pytest -q --numprocesses 2 tests/certificates tests/formats -k "mutated or damage or rules"

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The stores are removed first: a finished run would do no work.
define run_ci_profiles
	rm -rf out/ci
	for name in $(CONFIGS); do \
	  $(BIN)/ldpc-bpc run configs/$$name.yaml --profile ci --out out/ci --no-plots || exit 1; \
	done
endef

reproduce: $(READY)  ## Rerun the ci profiles, and compare every column but time with results/ci.
	$(run_ci_profiles)
	$(BIN)/python .ci/compare_tables.py results/ci out/ci

reference: $(READY)  ## Replace results/ci, after a change that is meant to alter it.
	$(run_ci_profiles)
	cp $(CONFIGS:%=out/ci/%.csv) results/ci/

results: $(READY)  ## Regenerate results/. It resumes if stopped; remove out/results to start afresh.
	for name in $(CONFIGS); do \
	  $(BIN)/ldpc-bpc run configs/$$name.yaml --profile results --out out/results || exit 1; \
	done
	cp $(foreach suffix,csv tex md json,$(CONFIGS:%=out/results/%.$(suffix))) results/
	cp out/results/*-fer.png out/results/*-gap.png out/results/*-proven.png results/

bench: $(READY)  ## Time the default method beside HiGHS and SCIP, on one core.
	rm -rf out/bench
	$(BIN)/ldpc-bpc run configs/bench.yaml --jobs 1 --out out/bench/permutation
	for name in tanner ccsds bch; do \
	  $(BIN)/ldpc-bpc run configs/bench.yaml --profile $$name --jobs 1 --out out/bench/$$name || exit 1; \
	done

$(READY): pyproject.toml .ci/constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint .ci/constraints.txt --editable ".[dev]"
	touch $@
