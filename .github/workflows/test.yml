name: test
on: [push, pull_request]

permissions:
  contents: read

jobs:
  # This is the whole check: formatting, lints, every test, and the second software adapter.
  linux:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    env:
      WGPU_BACKEND: vulkan
    steps:
      - uses: actions/checkout@v4
      - uses: Swatinem/rust-cache@v2
      # Chromium's sandbox and the tests' network namespaces both need this.
      - run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      - run: .ci/run
        env:
          SWIFTSHADER_ICD: /opt/google/chrome/vk_swiftshader_icd.json

  metal:
    runs-on: macos-latest
    timeout-minutes: 60
    env:
      WGPU_BACKEND: metal
    steps:
      - uses: actions/checkout@v4
      - uses: Swatinem/rust-cache@v2
      - run: tools/test

  aarch64:
    runs-on: ubuntu-24.04-arm
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: Swatinem/rust-cache@v2
      - run: source tools/setup.sh && ensure_software_vulkan
      - run: cargo test --workspace --locked --lib -- --skip long_test_
