# Include this in .gitlab-ci.yml, name your own matrix, and add a pipeline schedule.
# Run it once with the variable UPDATE_BASELINE=1 to accept new results.
slam-nightly:
  image: debian:12
  rules:
    - if: $CI_PIPELINE_SOURCE == "schedule" || $CI_PIPELINE_SOURCE == "web"
  cache:
    key: slam-baseline
    paths: [baseline]
  script:
    - scripts/build
    - scripts/nightly configs/sweeps/nightly.json baseline nightly --jobs 2
  artifacts:
    when: always
    paths: [nightly/summary.md, "nightly/results/*.*"]
    reports:
      junit: [nightly/results/junit.xml, nightly/compare.xml]
