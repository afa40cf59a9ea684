# Shared by the check-* scripts. Sets $root, and $work, a scratch folder that is removed at exit.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# need COMMAND PACKAGE: installs a Debian package unless the command is there.
need() {
  command -v "$1" >/dev/null && return
  local as_root=()
  [ "$(id -u)" = 0 ] || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$2"
}

# Puts $SPDSL on the PATH as `spdsl`, or else a fresh build.
use_spdsl() {
  if [ -z "${SPDSL:-}" ]; then
    cargo build --locked --manifest-path "$root/Cargo.toml" --target-dir "$root/target"
    SPDSL=$root/target/debug/spdsl
  fi
  mkdir "$work/bin"
  cp "$SPDSL" "$work/bin/spdsl"
  PATH=$work/bin:$PATH
}

# block PAGE PATTERN: the code block of a page of the manual that matches.
block() {
  awk -v pattern="$2" '
    /^```/ { if (open && text ~ pattern) { printf "%s", text; found = 1; exit } open = !open; text = ""; next }
    { text = text $0 "\n" }
    END { exit !found }' "$root/docs/$1"
}
