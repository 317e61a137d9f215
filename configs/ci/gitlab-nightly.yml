# Include this in your own .gitlab-ci.yml, and add a pipeline schedule. Set the variables SLAMLAB_URL
# and SLAMLAB_COMMIT, name your matrix, and build your system where it says so.
# Run it once with the variable UPDATE_BASELINE=1 to accept new results.
slam-nightly:
  image: debian:12
  variables:
    MATRIX: slam/matrix.json
  rules:
    - if: $CI_PIPELINE_SOURCE == "schedule" || $CI_PIPELINE_SOURCE == "web"
  cache:
    - key: slamlab-$SLAMLAB_COMMIT
      paths: [slamlab.deb]
      when: always
    - key: slam-baseline
      paths: [baseline]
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
    - /usr/share/slamlab/scripts/nightly "$MATRIX" baseline nightly --jobs 2 --label "$CI_COMMIT_SHORT_SHA"
  after_script:
    - cat nightly/summary.md
  artifacts:
    when: always
    paths: [nightly/summary.md, "nightly/results/*.*"]
    reports:
      junit: [nightly/results/junit.xml, nightly/compare.xml]
