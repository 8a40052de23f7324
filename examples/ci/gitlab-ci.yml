# Runs the firmware that an earlier job built on the lab's bench. The runner needs `prony`, and the
# project needs the variables PRONY_SERVER, PRONY_BENCH and (masked) PRONY_TOKEN.
bench:
  stage: test
  needs: [firmware]
  interruptible: true           # a cancelled job frees the bench
  timeout: 3h
  script:
    - prony run test-plans/nightly.yaml --server "$PRONY_SERVER" --bench "$PRONY_BENCH" --firmware build/drive.elf --junit prony.xml --markdown prony.md
  artifacts:
    when: always
    paths: [prony.md]
    reports:
      junit: prony.xml
