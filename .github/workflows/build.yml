# UNTESTED: this workflow has never run on a hosted service, and hotx has been built only on Linux.
name: build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  checks:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          # The first release's own tests come from the history.
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: rustup update stable && rustup default stable && rustup component add clippy rustfmt
      - run: .ci/run

  packages:
    strategy:
      fail-fast: false
      matrix:
        # A Linux build runs where the C library is at least as new as the builder's.
        os: [ubuntu-22.04, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    env:
      PYTHONUTF8: "1"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: rustup update stable && rustup default stable
      - run: cargo test --workspace --locked
      - run: python -m pip install -r .ci/requirements.txt
      - run: python .ci/dist.py
      - name: Test the wheel as installed
        run: |
          python -m pip install "$(echo dist/*.whl)[gym,dask,cvxpy]"
          python -m pytest -q python/tests
      - name: Run a named setting with the archive's command
        run: |
          archive=$(echo "$PWD"/dist/hotx-*-"$(rustc --print host-tuple)".*)
          cd "$(mktemp -d)"
          case $archive in
            *.zip) python -m zipfile -e "$archive" . ;;
            *) tar -xzf "$archive" ;;
          esac
          ./hotx-*/hotx run bench-two-users --out out
      - uses: actions/upload-artifact@v4
        with:
          name: hotx-${{ matrix.os }}
          path: dist/
          if-no-files-found: error
