name: test
on: [push, pull_request]

jobs:
  test:
    name: ${{ matrix.api }}
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - { system: ubuntu-latest, api: vulkan }
          - { system: macos-latest, api: metal }
    env:
      WGPU_BACKEND: ${{ matrix.api }}
    steps:
      - uses: actions/checkout@v4
      - run: tools/test
