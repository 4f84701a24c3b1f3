name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    container: python:${{ matrix.python }} # Debian, where Chromium is a plain package
    strategy:
      matrix:
        python: ["3.11", "3.14"]
    env:
      RHYTHMSWAP_REQUIRE: browser programs # the third-party data sets are not in the repository
    steps:
      - uses: actions/checkout@v4
      - run: bash .ci/run

  desktop:
    runs-on: ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    env:
      PYTHONUTF8: "1"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: python -m pip install "pip>=25.1"
      - run: python -m pip install --editable . --group test
      - run: python -m pytest --numprocesses auto --maxprocesses 4
