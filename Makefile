PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
FUZZ_EXAMPLES ?= 100
READY := $(VENV)/installed
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --prefer-binary --constraint .ci/constraints.txt --editable
RUN := $(BIN)/ldpc-bpc run
TABLE_FILES := .csv .tex .md .json
EXACT_TABLES := table5 table6 beyond
ATLAS := wifi648 wifi648-432 wifi648-486 wifi648-540 wifi1296 wimax576 wimax576-384 nr128 nr256 nr512 ccsds128 ccsds256
TABLES := table4 table7 $(EXACT_TABLES)
CURVES := tanner155 wimax1056
CONFIGS := $(TABLES) $(CURVES)
CI_CONFIGS := $(TABLES) tanner155 ccsds128 nr128 wimax576 wifi648 ccsds256
ATLAS_PARTS := $(ATLAS:%=atlas-%)
RESULTS_PARTS := $(CONFIGS:%=results-%) results-600s results-literal results-distances

.PHONY: demo test quick fuzz lint reproduce reference results atlas $(ATLAS_PARTS) $(RESULTS_PARTS)
.PHONY: bench bench-frames bench-curves bench-floors bench-words bench-pricings bench-boxstep bench-distances bench-shots bench-commands bench-reading

demo: $(READY)  ## Print the quick profile of Table 5.
	$(RUN) configs/table5.yaml --profile quick --out out/demo

test: $(READY)
	$(BIN)/pytest -q --numprocesses 2 --dist worksteal

quick: $(READY)  ## The tests that are not marked slow.
	$(BIN)/pytest -q --numprocesses 2 --dist worksteal -m "not slow"

# For a long run: make fuzz FUZZ_EXAMPLES=5000
fuzz: $(READY)  ## Mutate certificates and input files, with Numba's bounds checks on.
	NUMBA_BOUNDSCHECK=1 FUZZ_EXAMPLES=$(FUZZ_EXAMPLES) \
	  $(BIN)/pytest -q --numprocesses 2 tests/certificates tests/formats tests/distance/test_sent_code.py -k "mutated or damage or rules"

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The stores are removed first: a finished run would do no work.
define run_ci_profiles
	rm -rf out/ci
	for name in $(CI_CONFIGS); do \
	  $(RUN) configs/$$name.yaml --profile ci --out out/ci --no-plots || exit 1; \
	done
endef

reproduce: $(READY)  ## Rerun the ci profiles, and compare every column but time with results/ci.
	$(run_ci_profiles)
	$(BIN)/python .ci/compare_tables.py results/ci out/ci

reference: $(READY)  ## Replace results/ci, after a change that is meant to alter it.
	$(run_ci_profiles)
	cp $(CI_CONFIGS:%=out/ci/%.csv) results/ci/

# Each part of results/ is a target of its own. It resumes if stopped; remove out/results to start afresh.
results: atlas $(RESULTS_PARTS)  ## Regenerate results/.

atlas: $(ATLAS_PARTS)  ## Regenerate results/atlas.

$(ATLAS_PARTS): atlas-%: $(READY)
	$(RUN) configs/$*.yaml --profile results --out out/results/atlas
	cp $(addprefix out/results/atlas/$*,$(TABLE_FILES) -gaps.csv -failures.csv -fer.png) results/atlas/
	$(BIN)/python .ci/atlas_page.py results/atlas $(ATLAS)

$(EXACT_TABLES:%=results-%): PLOTS := -gap.png -proven.png
$(CURVES:%=results-%): PLOTS := -fer.png
$(CONFIGS:%=results-%): results-%: $(READY)
	$(RUN) configs/$*.yaml --profile results --out out/results
	cp $(addprefix out/results/$*,$(TABLE_FILES) $(PLOTS)) results/

results-600s results-literal: results-%: $(READY)
	$(RUN) configs/table5.yaml --profile $* --out out/results/$* --no-plots
	$(RUN) configs/table6.yaml --profile $* --out out/results/$* --no-plots
	cp $(addprefix out/results/$*/table?,$(TABLE_FILES)) results/$*/

results-distances: $(READY)
	$(BIN)/python .ci/distance_table.py out/results
	cp out/results/distances.csv out/results/distances.md results/

.NOTPARALLEL:
bench: bench-frames bench-curves bench-floors bench-words bench-pricings bench-boxstep bench-distances bench-shots bench-commands  ## The times in docs/performance.md.

bench-frames: $(READY)  ## The default method beside HiGHS and SCIP.
	rm -rf out/bench/frames
	$(RUN) configs/bench.yaml --jobs 1 --out out/bench/frames/permutation
	for name in tanner ccsds bch wifi; do \
	  $(RUN) configs/bench.yaml --profile $$name --jobs 1 --out out/bench/frames/$$name || exit 1; \
	done

bench-floors bench-words bench-pricings bench-commands: $(READY)
	$(BIN)/python benchmarks/$(@:bench-%=%).py

bench-curves bench-boxstep bench-reading: $(READY)
	$(BIN)/python benchmarks/$(@:bench-%=%).py $(OTHER)

bench-distances: $(READY)
	$(INSTALL) ".[bench]"
	$(BIN)/python benchmarks/distances.py
	$(BIN)/python benchmarks/distance_peers.py

bench-shots: $(READY)
	$(INSTALL) ".[bench]"
	$(BIN)/python benchmarks/shots.py
	$(BIN)/python benchmarks/shot_peers.py
	$(BIN)/python benchmarks/shot_costs.py

$(READY): pyproject.toml .ci/constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) ".[dev]"
	touch $@
