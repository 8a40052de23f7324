# shellcheck shell=bash
# Running commands side by side, without mixing their output. Source this file from the repository's root.

LANE_LOGS="${CARGO_TARGET_DIR:-target}/logs"
declare -A lane_ids=()

# start_lane NAME COMMAND...: runs a command or function in the background, into its own log.
start_lane() {
  mkdir -p "$LANE_LOGS"
  echo "Started: $1 (follow it in $LANE_LOGS/$1.log)"
  # With job control, the lane is a process group of its own, and does not ignore Ctrl+C's signal.
  set -m
  "${@:2}" >"$LANE_LOGS/$1.log" 2>&1 </dev/null &
  lane_ids[$1]=$!
  set +m
}

# Waits for every lane and prints its log. Fails if any of them has failed.
finish_lanes() {
  local name failed=()
  for name in "${!lane_ids[@]}"; do
    wait "${lane_ids[$name]}" || failed+=("$name")
    unset "lane_ids[$name]"
    printf '\n===== %s =====\n' "$name"
    cat "$LANE_LOGS/$name.log"
  done
  [ ${#failed[@]} = 0 ] || { echo "FAILED: ${failed[*]}" >&2 && return 1; }
}

end_lanes() {
  local id
  for id in "${lane_ids[@]}"; do kill -- "-$id" 2>/dev/null || true; done
}
trap end_lanes EXIT
