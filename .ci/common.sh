# What the scripts in this folder share. They run from the root of the checkout.

export SKBUILD_CMAKE_DEFINE="RISPP_WERROR=ON"
export PYTEST_ADDOPTS="-W error"
export PIP_DISABLE_PIP_VERSION_CHECK=1
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

step() { printf '\n== %s (at %d s)\n' "$1" "$SECONDS"; }

apt_install() {
  local sudo=""
  [ "$(id -u)" = 0 ] || sudo=sudo
  $sudo apt-get update -qq
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@" >/dev/null
}

# The requirements of one extra, without building the package.
extra() {
  python -c "import sys, tomllib
print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies'][sys.argv[1]])" "$1"
}

# other_variants MARKERS runs those tests of the numerics on each variant but the fastest.
other_variants() {
  for variant in $(python -c "import rispp; print(*rispp.build_info()['available'][:-1])"); do
    step "The numerics on the $variant variant"
    RISPP_SIMD=$variant pytest -n auto --dist worksteal --quiet -m "$1" \
      tests/{generate,interop,methods,model,native,solve}
  done
}

# cpp_tests NAME [CMake's arguments] builds the C++ tests for this CPU's fastest variant, and runs them.
cpp_tests() {
  local build="$scratch/cpp-$1"
  shift
  cmake -S . -B "$build" -DRISPP_TESTS=ON -DRISPP_WERROR=ON \
    -DRISPP_VARIANTS="$(python -c "import rispp; print(rispp.build_info()['simd'])")" \
    -DCMAKE_PREFIX_PATH="$(python -c "import sysconfig; print(sysconfig.get_path('platlib'))")" \
    -DCMAKE_CXX_FLAGS=-O1 "$@"
  cmake --build "$build"
  ctest --test-dir "$build" --output-on-failure
}
