name: campaigns
on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:

permissions:
  contents: read

# Each night flies new seeds.
env:
  REPLICA: ${{ github.run_number }}

jobs:
  build:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: Swatinem/rust-cache@v2
      - run: tools/campaigns/run build --out "$RUNNER_TEMP/results"
      - uses: actions/upload-artifact@v4
        with:
          name: results-build
          path: ${{ runner.temp }}/results

  fly:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4, 5, 6, 7, 8]
    runs-on: ubuntu-24.04
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: results-build
          path: ${{ runner.temp }}/results
      # An artifact loses its permissions.
      - run: chmod +x "$RUNNER_TEMP/results/hedgehop"
      # One of the faults is the loss of the GPU, so there must be one to lose.
      - run: source tools/setup.sh && ensure_software_vulkan
      - run: tools/campaigns/run fly --out "$RUNNER_TEMP/results" --replica "$REPLICA" --shard ${{ matrix.shard }}/${{ strategy.job-total }}
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: results-${{ matrix.shard }}
          path: |
            ${{ runner.temp }}/results
            !${{ runner.temp }}/results/hedgehop

  report:
    needs: [build, fly]
    if: ${{ !cancelled() && needs.build.result == 'success' }}
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          pattern: results-*
          merge-multiple: true
          path: ${{ runner.temp }}/results
      - run: chmod +x "$RUNNER_TEMP/results/hedgehop"
      - run: tools/campaigns/run report --out "$RUNNER_TEMP/results" --replica "$REPLICA" >>"$GITHUB_STEP_SUMMARY"
