# A tag such as v1.2.3 builds a binary for each platform, tries it, and publishes it to npm.
# Run by hand, it only builds and tries them.
name: release
on:
  push:
    tags: ['v*']
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # With musl the binary is static, and runs on any distribution.
          - { runner: ubuntu-24.04, target: x86_64-unknown-linux-musl }
          - { runner: ubuntu-24.04-arm, target: aarch64-unknown-linux-musl }
          - { runner: macos-15, target: aarch64-apple-darwin }
          - { runner: macos-15-intel, target: x86_64-apple-darwin }
          - { runner: windows-2025, target: x86_64-pc-windows-msvc }
    runs-on: ${{ matrix.runner }}
    env:
      TARGET: ${{ matrix.target }}
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - if: runner.os == 'Linux'
        run: |
          sudo apt-get update && sudo apt-get install -y musl-tools
          echo "CC_${TARGET//-/_}=musl-gcc" >> "$GITHUB_ENV"
      - run: |
          rustup toolchain install stable --profile minimal --target "$TARGET"
          cargo +stable build --release --locked --target "$TARGET"
      - run: npm/pack "target/$TARGET/release/capscope${{ runner.os == 'Windows' && '.exe' || '' }}" archives
      - run: npm/try archives
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.target }}
          path: archives

  publish:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      id-token: write # npm trusts this workflow, so there is no token to keep.
    steps:
      - uses: actions/setup-node@v7
        with:
          node-version: 24 # Trusted publishing needs npm 11.5.1.
          package-manager-cache: false
      - uses: actions/download-artifact@v8
      # The launcher goes last, so that nobody installs it before its binaries are there.
      - run: |
          launcher=./x86_64-unknown-linux-musl/capscope-${GITHUB_REF_NAME#v}.tgz
          test -f "$launcher" || { echo "the tag is not the version in Cargo.toml"; exit 1; }
          for archive in ./*/capscope-[a-z]*.tgz "$launcher"; do
            npm publish --access public "$archive"
          done
