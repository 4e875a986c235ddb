name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  # Debian has the Chromium and Emscripten packages that the tests use. micromamba installs lavapipe.
  linux:
    runs-on: ubuntu-latest
    container: rust:1-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: apt-get update && apt-get install --yes bzip2
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - run: .ci/run

  other:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - run: cargo test --locked -p vkwgpu-shader -p vkwgpu-backend -p vkwgpu-driver --lib
      - run: cargo xtask dist --native
      - name: Open the adapter
        run: target/release/vkwgpu info
      - uses: actions/upload-artifact@v4
        with:
          name: vkwgpu-${{ matrix.os }}
          path: target/dist/*.tar.gz
