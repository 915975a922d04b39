name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: make check
      - run: make test test-slow test-lowest

  # The tests that need JACK, PulseAudio or tmux skip themselves here.
  others:
    runs-on: ${{ matrix.system }}
    timeout-minutes: 40
    strategy:
      fail-fast: false
      matrix:
        system: [macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    steps:
      - run: git config --global core.autocrlf false  # The frozen test files must keep their bytes.
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install -c requirements.lock -e ".[dev]"
      - name: Compile the engine, once for all test processes
        run: python -m synth note C4 -o note.wav
      - run: python -m pytest -q -n 3 --dist loadgroup
        env:
          CI: ""  # With it set, a missing JACK server is a failure.
