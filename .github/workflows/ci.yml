name: CI

on:
  push:
  pull_request:
  schedule:
    - cron: "17 4 * * 1"  # a new Numba needs no commit of ours

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: .ci/run

  # pyproject.toml caps Numba at the tested versions. This job says whether the cap can be raised.
  newest-numba:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    continue-on-error: true
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: make .venv/installed
      - run: .venv/bin/pip install --upgrade numba llvmlite
      - run: make test
