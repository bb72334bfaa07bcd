# Sourced by the other scripts: the Debian packages that each needs, and the build.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# One compiler cache then serves every clone.
export CCACHE_BASEDIR=$PWD CCACHE_NOHASHDIR=1
# Debian's own, which sees Debian's Python packages.
python=/usr/bin/python3

build_packages=(g++ cmake ninja-build ccache pkg-config python3 libcaf-dev nlohmann-json3-dev libyaml-cpp-dev
  libtomlplusplus-dev libspdlog-dev libfmt-dev libcli11-dev libserialport-dev libmodbus-dev libre2-dev
  libsqlite3-dev libssl-dev libcpp-httplib-dev libjemalloc-dev)
# Another Node.js, from version 18, will do.
command -v npm >/dev/null || build_packages+=(nodejs npm ca-certificates)

test_packages=(catch2 librapidcheck-dev python3-pytest python3-pytest-xdist python3-numpy python3-pymodbus
  python3-serial python3-serial-asyncio python3-junitparser python3-jsonschema python3-yaml socat iproute2
  chromium firefox-esr fonts-dejavu-core git dpkg-dev file procps man-db systemd locales openssl)
lint_packages=(clang-format clang-tidy-16 flake8 mypy)
bench_packages=(time python3-pytest python3-numpy chromium)
clean_root_packages=(debootstrap debian-archive-keyring git)

install_missing() {
  local missing=() package as_root=()
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian, so install your system's equivalents of: ${missing[*]}" >&2
    return 0
  fi
  echo "Installing ${missing[*]}"
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# configure FOLDER [OPTION...]. A folder that exists is configured again only to apply options.
configure() {
  [[ -f $1/build.ninja && $# == 1 ]] || cmake -S . -B "$1" -G Ninja --log-level=WARNING "${@:2}"
}

# build FOLDER [TARGET...]. Ninja's default of two more jobs than cores only costs memory here.
build() {
  configure "$1"
  ninja -C "$1" -j "$(nproc)" "${@:2}"
}

install_web_tools() {
  [[ web/node_modules/.package-lock.json -nt web/package-lock.json ]] ||
    npm --prefix web ci --ignore-scripts --prefer-offline --loglevel=error
}
