# Copy this to .github/workflows/slam.yml in your own repository. Set the repository's variables
# SLAMLAB_URL and SLAMLAB_COMMIT, name your matrix, and build your system where it says so.
# The baseline lives in your repository, since a cache can vanish. To make or replace it, run the
# workflow with update_baseline, and commit the artifact slam-baseline as slam/baseline.
name: SLAM
on:
  schedule:
    - cron: "17 2 * * *"
  pull_request:
  workflow_dispatch:
    inputs:
      update_baseline:
        description: Make a new baseline from these results
        type: boolean
permissions:
  contents: read
  pull-requests: write
env:
  MATRIX: slam/matrix.json
  BASELINE: slam/baseline
  SLAMLAB_URL: ${{ vars.SLAMLAB_URL }}
  SLAMLAB_COMMIT: ${{ vars.SLAMLAB_COMMIT }}
jobs:
  sweep:
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - run: apt-get update -qq && apt-get install -y -qq ca-certificates git
      - uses: actions/checkout@v4

      - id: package
        uses: actions/cache/restore@v4
        with:
          path: slamlab.deb
          key: slamlab-${{ vars.SLAMLAB_COMMIT }}
      - if: steps.package.outputs.cache-hit != 'true'
        run: |
          git clone --quiet "$SLAMLAB_URL" /tmp/slamlab
          git -C /tmp/slamlab checkout --quiet "$SLAMLAB_COMMIT"
          /tmp/slamlab/scripts/package
          cp /tmp/slamlab/out/slamlab_*.deb slamlab.deb
      - if: steps.package.outputs.cache-hit != 'true'
        uses: actions/cache/save@v4
        with:
          path: slamlab.deb
          key: slamlab-${{ vars.SLAMLAB_COMMIT }}
      - run: apt-get install -y -qq ./slamlab.deb

      # Build your own system here.

      - run: /usr/share/slamlab/scripts/nightly "$MATRIX" "$BASELINE" nightly --jobs 2 --label "$GITHUB_SHA"
        env:
          UPDATE_BASELINE: ${{ inputs.update_baseline && '1' || '' }}
      - if: inputs.update_baseline
        uses: actions/upload-artifact@v4
        with:
          name: slam-baseline
          path: ${{ env.BASELINE }}

      - if: always() && hashFiles('nightly/summary.md') != ''
        run: cat nightly/summary.md >> "$GITHUB_STEP_SUMMARY"
      # A fork's token may not comment.
      - if: >-
          always() && hashFiles('nightly/summary.md') != '' &&
          github.event.pull_request.head.repo.full_name == github.repository
        uses: actions/github-script@v7
        with:
          script: |
            const body = require("fs").readFileSync("nightly/summary.md", "utf8").slice(0, 65000);
            await github.rest.issues.createComment({...context.repo, issue_number: context.issue.number, body});
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: slam-report
          path: |
            nightly/compare.xml
            nightly/results/*.*
