name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install LaTeX, so that the tables are compiled too
        run: sudo apt-get update && sudo apt-get install --no-install-recommends -y texlive-latex-recommended
      - run: .ci/run
