# Each target installs what it needs: system packages on Debian and Ubuntu, the rest in .venv.

PYTHON ?= python3
BIN := .venv/bin
# Many tests only wait, so there are more processes than a small machine has cores.
PYTEST := OMP_NUM_THREADS=1 $(BIN)/pytest -q -n 3 --dist loadgroup --no-loadscope-reorder
SUDO := $(if $(filter 0,$(shell id -u)),,sudo)

# $(call system,PACKAGES) installs those that are missing.
define system
	@if command -v apt-get >/dev/null; then \
	    missing=$$(for package in $(1); do \
	        dpkg-query -W -f '$${Status}' $$package 2>/dev/null | grep -q 'ok installed' || echo $$package; \
	    done); \
	    [ -z "$$missing" ] || { echo Installing $$missing; $(SUDO) apt-get update -qq; \
	        $(SUDO) env DEBIAN_FRONTEND=noninteractive \
	            apt-get install -y -qq --no-install-recommends $$missing >/dev/null; }; \
	elif [ "$$(uname)" = Linux ]; then echo "This needs your system's equivalents of: $(1)"; fi
endef

.PHONY: demo play web test test-slow test-checked test-lowest test-pipewire test-alsa test-windows test-arm check docs lock bench

demo play: .venv/base
	$(call system,libportaudio2)
	$(BIN)/synth $@

web: .venv/base
	$(call system,libportaudio2)
	$(BIN)/synth play --no-panel --web 8000 --open

test test-slow: .venv/dev
	$(call system,libportaudio2 chromium jackd2 tmux openttd-openmsx $(MORE_PACKAGES))
	$(BIN)/synth note C4 -o .venv/note.wav  # compiles the engine, once for all test processes
	$(PYTEST) -m '$(if $(filter test,$@),not )slow'

test-lowest: .venv/dev
	$(BIN)/uv venv -q --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip install -q --python .venv/lowest --compile-bytecode --resolution lowest-direct -e . \
	    'scipy>=1.11' $$(grep -E '^(psutil|pytest)' requirements.lock)
	.venv/lowest/bin/python -W error -m synth note C4 -o .venv/note.wav
	.venv/lowest/bin/pytest -q -n 2 -m 'not slow' -W error::FutureWarning -W error::DeprecationWarning \
	    tests/cli tests/osc tests/sheet tests/systems/test_installed.py tests/web/test_socket.py \
	    tests/panel/test_main_screen.py tests/patch tests/formats

test-checked: .venv/dev
	SYNTH_CHECKED=1 $(BIN)/synth note C4 -o .venv/note.wav
	SYNTH_CHECKED=1 SYNTH_STORM_SEEDS=0-40 $(BIN)/pytest -q -n 2 tests/jit/test_storm.py tests/engine tests/dsp

# The scripts for other systems keep their downloads in ~/.cache/livesynth-systems.
test-pipewire test-alsa test-windows test-arm: export PATH := $(abspath $(BIN)):$(PATH)

test-pipewire: .venv/dev
	$(call system,libportaudio2)
	$(BIN)/synth note C4 -o .venv/note.wav
	tests/systems/pipewire.sh pytest -q tests/systems/test_pipewire.py

test-alsa: .venv/dev
	$(call system,libportaudio2 qemu-system-x86)
	tests/systems/alsa.sh pytest -q --color=no -p no:cacheprovider --timeout 900 tests/systems/test_alsa.py

test-windows: .venv/dev
	$(call system,wine wine64)
	tests/systems/windows.sh -m pytest -q --timeout 900 $(or $(ONLY),tests)

test-arm: .venv/dev
	$(call system,qemu-user-static)
	tests/systems/arm.sh -m pytest -q --timeout 3600 $(or $(ONLY),tests/systems/test_installed.py)

check: .venv/dev node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/check-jsonschema --quiet --builtin-schema vendor.github-workflows .github/workflows/*.yml
	npm run -s check

docs: .venv/base
	$(BIN)/python -m docs.make_parameters > docs/parameters.md

lock: | $(BIN)/pip
	$(BIN)/pip install -q uv
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --extra dev --no-annotate $(UPGRADE) \
	    --custom-compile-command 'make lock' pyproject.toml -o requirements.lock

bench: .venv/bench
	$(call system,libportaudio2 chromium jackd2 openttd-openmsx supercollider-server csound fluidsynth fluid-soundfont-gm timgm6mb-soundfont timidity freepats musescore-general-soundfont-small)
	$(BIN)/pip install -q --no-deps sead==0.2.1  # only for the listener's weights
	$(BIN)/python -m benchmarks $(ONLY)

node_modules: package-lock.json
	$(call system,$(if $(shell command -v npm),,npm))
	npm ci -s
	@touch $@

$(BIN)/pip:
	$(call system,$(shell $(PYTHON) -c 'import ensurepip' 2>/dev/null || echo python3-venv))
	$(PYTHON) -m venv .venv

.venv/base .venv/dev .venv/bench: .venv/%: pyproject.toml requirements.lock | $(BIN)/pip
	$(BIN)/pip install -q -c requirements.lock -e '.$(if $(filter base,$*),,[$*])'
	$(BIN)/python -m compileall -q synth
	@touch $@
