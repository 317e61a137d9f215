# Copy to .github/workflows/nightly.yml, and name your own matrix.
name: SLAM nightly
on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:
    inputs:
      update_baseline:
        description: Accept these results as the baseline
        type: boolean
jobs:
  sweep:
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - uses: actions/checkout@v4
      - uses: actions/cache@v4
        with:
          path: baseline
          key: slam-baseline-${{ github.run_id }}
          restore-keys: slam-baseline-
      - run: scripts/build
      - run: scripts/nightly configs/sweeps/nightly.json baseline nightly --jobs 2
        env:
          UPDATE_BASELINE: ${{ inputs.update_baseline && '1' || '' }}
      - if: always()
        run: cat nightly/summary.md >> "$GITHUB_STEP_SUMMARY"
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: slam-report
          path: |
            nightly/compare.xml
            nightly/results/*.*
