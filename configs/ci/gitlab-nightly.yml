# Include this in your own .gitlab-ci.yml, and add a pipeline schedule. Set the variables SLAMLAB_URL
# and SLAMLAB_COMMIT, name your matrix, and build your system where it says so.
# The baseline lives in your repository, since a cache can vanish. To make or replace it, run the
# job with the variable UPDATE_BASELINE=1, and commit slam/baseline from its artifacts.
slam-nightly:
  image: debian:12
  variables:
    MATRIX: slam/matrix.json
    BASELINE: slam/baseline
  rules:
    - if: $CI_PIPELINE_SOURCE == "schedule" || $CI_PIPELINE_SOURCE == "web"
  cache:
    - key: slamlab-$SLAMLAB_COMMIT
      paths: [slamlab.deb]
      when: always
  script:
    - apt-get update -qq && apt-get install -y -qq ca-certificates git
    - |
      if [ ! -e slamlab.deb ]; then
        git clone --quiet "$SLAMLAB_URL" /tmp/slamlab
        git -C /tmp/slamlab checkout --quiet "$SLAMLAB_COMMIT"
        /tmp/slamlab/scripts/package
        cp /tmp/slamlab/out/slamlab_*.deb slamlab.deb
      fi
    - apt-get install -y -qq ./slamlab.deb
    # Build your own system here.
    - /usr/share/slamlab/scripts/nightly "$MATRIX" "$BASELINE" nightly --jobs 2 --label "$CI_COMMIT_SHORT_SHA"
  after_script:
    - cat nightly/summary.md
  artifacts:
    when: always
    paths: [nightly/summary.md, "nightly/results/*.*", $BASELINE]
    reports:
      junit: [nightly/results/junit.xml, nightly/compare.xml]
