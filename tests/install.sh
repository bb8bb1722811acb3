# shellcheck shell=bash
# Sourced by the tiers, from the repository's root. What is not a system package goes in .tools.

tools=${PRICEGATE_TOOLS:-$PWD/.tools}

# need_packages PACKAGE...: installs the Debian packages that are missing.
need_packages() {
  local package missing=() sudo=()
  for package in "$@"; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
      command -v "$package" >/dev/null || missing+=("$package")
  done
  [ ${#missing[@]} -eq 0 ] && return
  command -v apt-get >/dev/null || { echo "please install: ${missing[*]}" >&2; return 1; }
  [ "$(id -u)" -eq 0 ] || sudo=(sudo)
  echo "installing ${missing[*]}"
  # Tiers run side by side, and apt does not wait its turn.
  mkdir -p "$tools"
  flock "$tools/apt.lock" "${sudo[@]}" apt-get -qq update
  flock "$tools/apt.lock" "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get -qq install -y --no-install-recommends "${missing[@]}" >/dev/null
}

# need_python: puts the pinned Python tools on the PATH.
need_python() {
  python3 -c 'import ensurepip' 2>/dev/null || need_packages python3-venv python3-dev
  mkdir -p "$tools"
  # Two tiers may get here at once.
  exec {lock}>"$tools/venv.lock"
  flock "$lock"
  if ! cmp -s tests/requirements.txt "$tools/venv/requirements.txt"; then
    echo "installing the Python tools"
    python3 -m venv --clear "$tools/venv"
    "$tools/venv/bin/pip" install --quiet --requirement tests/requirements.txt
    cp tests/requirements.txt "$tools/venv/"
  fi
  exec {lock}>&-
  PATH=$tools/venv/bin:$PATH
}

# need_binaries: builds the command and the test programs, with the features that the rust tier
# uses so that nothing is compiled twice, and sets $built to their folder.
need_binaries() {
  need_packages g++ verilator
  cargo build --locked --workspace --bins --examples --features verilator
  built=$(realpath "${CARGO_TARGET_DIR:-target}")/debug
}

# need_plain_builds NAME: sends release builds to a folder of their own, and leaves them unoptimised.
# The tiers that test installing build the same code several times, and would take half an hour.
need_plain_builds() {
  CARGO_TARGET_DIR=$(realpath -m "${CARGO_TARGET_DIR:-target}")/$1
  RUSTUP_TOOLCHAIN=$(rustup show active-toolchain | cut -d' ' -f1)
  export CARGO_TARGET_DIR RUSTUP_TOOLCHAIN CARGO_PROFILE_RELEASE_OPT_LEVEL=0
}

# copy_as_repository FOLDER: copies the checkout to a new git repository. Cargo and pip cannot fetch
# from a shallow one, and would leave out what is not committed.
copy_as_repository() {
  need_packages git
  mkdir "$1"
  tar --create --exclude-vcs --exclude=target --exclude=.tools . | tar --extract --directory "$1"
  git -C "$1" init --quiet
  git -C "$1" add --all
  git -C "$1" -c user.name=test -c user.email=test@localhost commit --quiet --message=test
}
