# Short names for the CMake build, which does the work.
BUILD ?= build
JOBS ?= $(shell nproc)
CAVITY := $(BUILD)/bin/cavity
PYTHON := .venv/bin/python
SOURCES = $(shell find include src cli tests examples bench -name '*.h' -o -name '*.cpp')

.PHONY: all configure run test sanitize experiments bench format lint clean help

all: configure ## Build the library and the command, build/bin/cavity
	@cmake --build $(BUILD) -j $(JOBS) --target cavity_command

configure:
	@cmake -S . -B $(BUILD) -G Ninja --log-level=WARNING $(CMAKE_FLAGS) >/dev/null

run: all ## Compare BP, CA[1], CA[2] and the exact answer on a small example
	$(CAVITY) compare examples/petersen.uai --methods bp,ca1,ca2,exact --task pr

test: configure ## Run the tests
	@cmake --build $(BUILD) -j $(JOBS)
	ctest --test-dir $(BUILD) -j $(JOBS) --progress --output-on-failure

sanitize: ## Run the tests under the address and undefined-behaviour sanitizers
	@$(MAKE) --no-print-directory test BUILD=$(BUILD)-sanitize \
	  CMAKE_FLAGS="-DCAVITY_SANITIZE=ON -DCMAKE_BUILD_TYPE=None"

experiments: all .venv/installed ## Reproduce the paper's figures in results/; QUICK=1 for a trial
	$(PYTHON) -m experiments --cavity $(CAVITY) $(if $(QUICK),--quick) $(ARGS)

bench: configure .venv/installed ## Run the benchmarks; see docs/benchmarks.md for ARGS
	@cmake --build $(BUILD) -j $(JOBS) --target cavity_bench
	$(PYTHON) -m bench --cavity $(CAVITY) $(ARGS)

format: .venv/installed ## Format the sources
	clang-format -i $(SOURCES)
	$(PYTHON) -m ruff format

lint: configure .venv/installed ## Check formatting, and run clang-tidy, ruff and mypy
	@clang-format --dry-run --Werror $(SOURCES)
	$(PYTHON) -m ruff format --check
	$(PYTHON) -m ruff check
	$(PYTHON) -m mypy
	scripts/tidy $(BUILD) $(JOBS)

.venv/installed: requirements-dev.txt
	@echo "Installing into .venv: $$(xargs <$<)"
	@python3 -m venv .venv
	@$(PYTHON) -m pip install --quiet --disable-pip-version-check -r $<
	@touch $@

clean: ## Remove what was built
	rm -rf $(BUILD) $(BUILD)-sanitize

help: ## List these targets
	@sed -n 's/^\([a-z]*\):.*## /\1\t/p' Makefile | expand -t 13
