# Builds a wheel for each system and an sdist, and tests each as a user would install it.
# A tag that starts with v also attaches them to a draft release.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  wheel:
    name: Wheel for ${{ matrix.name }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: linux-x86_64, runner: ubuntu-24.04, target: x86_64 }
          - { name: linux-aarch64, runner: ubuntu-24.04-arm, target: aarch64 }
          - { name: macos-x86_64, runner: macos-15-intel, target: x86_64 }
          - { name: macos-aarch64, runner: macos-15, target: aarch64 }
          - { name: windows-x86_64, runner: windows-2025, target: x64 }
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          manylinux: auto
          args: --release --locked --out dist
      - name: Test it on the oldest Python
        run: .ci/test-package dist/*.whl
      # The wheel is abi3, so the same file serves every later Python.
      - uses: actions/setup-python@v7
        with:
          python-version: "3.x"
      - name: Test it on the newest Python
        run: .ci/test-package dist/*.whl
      - uses: actions/upload-artifact@v7
        with:
          name: dist-${{ matrix.name }}
          path: dist/*.whl
          if-no-files-found: error

  sdist:
    name: Source
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - uses: PyO3/maturin-action@v1
        with:
          command: sdist
          args: --out dist
      - run: .ci/test-package dist/*.tar.gz
      - uses: actions/upload-artifact@v7
        with:
          name: dist-source
          path: dist/*.tar.gz
          if-no-files-found: error

  draft:
    name: Draft the release
    if: startsWith(github.ref, 'refs/tags/v')
    needs: [wheel, sdist]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          pattern: dist-*
          path: dist
          merge-multiple: true
      - name: Check that the tag is the package's version
        # A tag spells it as Cargo does, 0.2.0-rc.1, and a file's name as Python does, 0.2.0rc1.
        run: |
          version=$(sed -E 's/-a(lpha)?\.?/a/; s/-b(eta)?\.?/b/; s/-rc\.?/rc/; s/-(dev|post)\.?/.\1/' <<< "${GITHUB_REF_NAME#v}")
          test -f "dist/stackel-$version.tar.gz"
      - name: Draft it, as a pre-release if the tag says so
        run: |
          if [[ $GITHUB_REF_NAME =~ (a|b|rc|dev) ]]; then early=true; else early=false; fi
          gh release create "$GITHUB_REF_NAME" dist/* --draft --prerelease="$early" --verify-tag --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
