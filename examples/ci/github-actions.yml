# Runs the firmware on the lab's bench, from a self-hosted runner that has `prony` and reaches the
# server. Never let pull requests from forks reach this runner: their firmware would turn the shaft.
name: Bench
on:
  push:
    branches: [main]
jobs:
  bench:
    runs-on: self-hosted
    timeout-minutes: 180
    env:
      PRONY_SERVER: ${{ vars.PRONY_SERVER }}
      PRONY_BENCH: ${{ vars.PRONY_BENCH }}
      PRONY_TOKEN: ${{ secrets.PRONY_TOKEN }}
    steps:
      - uses: actions/checkout@v4
      - name: Build the firmware
        run: make build/drive.elf
      - name: Run the suite
        # With `exec`, a cancelled job's signal reaches prony, which frees the bench.
        run: exec prony run test-plans/nightly.yaml --server "$PRONY_SERVER" --bench "$PRONY_BENCH" --firmware build/drive.elf --junit prony.xml --markdown "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: junit
          path: prony.xml
