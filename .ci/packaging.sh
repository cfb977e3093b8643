#!/usr/bin/env bash
# Uses the project as a new user would: outside the checkout, and in a path with a space.
#   install  cmake --install, moved elsewhere, and the examples built against it
#   deb      the Debian package, and the wheel with no compiler
#   git      pip, a clone and FetchContent, all from a git URL (so they see only what is committed)
set -euo pipefail
checkout=$PWD
# shellcheck source=jobs/local.sh
source jobs/local.sh

scratch=$(mktemp -d "${TMPDIR:-/tmp}/atpomdp user.XXXXXX")
installed_deb=false
trap 'rm -rf "$scratch"; if $installed_deb; then dpkg --purge atpomdp; fi' EXIT
unset ATPOMDP_BIN PYTHONPATH
CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$(count_cores)}
export CMAKE_GENERATOR=Ninja CMAKE_BUILD_PARALLEL_LEVEL
planners_alone=(--no-warn-unused-cli -DCMAKE_DISABLE_FIND_PACKAGE_{MPI,HDF5,Boost,benchmark}"=ON")

fail() {
  echo "FAILED: $1" >&2
  exit 1
}

# build SOURCE FOLDER [CMAKE FLAG]...
build() {
  cmake -S "$1" -B "$2" "${@:3}" >/dev/null
  cmake --build "$2"
}

program_in() { find "$1" -maxdepth 1 -type f -executable; }

# to_report NAME PROGRAM EXPERIMENT [FLAG]...: two ranks, the results file, and its report.
to_report() {
  launch_locally 2 "$2" run "$3" -o "$1.h5" --threads 1 --quiet "${@:4}"
  atpomdp-report "$1.h5" -o "$1-report"
  grep -q '<table' "$1-report"/*.html || fail "the report of $1 has no table"
}

# use_prefix PREFIX: the installed program, experiments and job scripts work with no checkout.
use_prefix() {
  local experiment=$1/share/atpomdp/experiments/demo.toml
  to_report demo "$1/bin/atpomdp" "$experiment" --trials 2
  "$1/bin/atpomdp" init first.toml >/dev/null
  to_report first "$1/bin/atpomdp" first.toml --trials 2
  "$1/bin/atpomdp-submit" "$experiment" -o queued.h5 --print >job.sh
  grep -qxF "ATPOMDP_BIN=$(printf %q "$1/bin/atpomdp")" job.sh ||
    fail "the job script does not run the installed program"
  local shell script
  for script in bash-completion/completions/atpomdp zsh/vendor-completions/_atpomdp \
    fish/vendor_completions.d/atpomdp.fish; do
    shell=${script%%[-/]*}
    "$1/bin/atpomdp" completion "$shell" | cmp - "$1/share/$script" ||
      fail "the completion for $shell is not installed"
  done
}

# use_suite_example PREFIX NAME
use_suite_example() {
  local example=$1/share/doc/atpomdp/docs/examples/$2
  build "$example" "$2" -DCMAKE_PREFIX_PATH="$1"
  to_report "$2" "$(program_in "$2")" "$example"/*.toml
  # The example chose its own build type, and its results say what that gave.
  grep -q '^# flags: -O3 -DNDEBUG$' "$2-report"/*.html || fail "$2 is not built for release"
}

# run_without_suite PROGRAM
run_without_suite() {
  "$1"
  [[ ! $(ldd "$1") =~ lib(mpi|hdf5|boost|benchmark) ]] || fail "$1 links ${BASH_REMATCH[0]}"
}

pip_install() { python/bin/python -m pip install --quiet --disable-pip-version-check "$@"; }

# new_python REQUIREMENT [FLAG]...
new_python() {
  python3 -m venv python
  pip_install "$@"
  PATH=$scratch/python/bin:$PATH
}

# The README's ten lines, with nothing on the PATH, and then a certificate.
plan_in_python() {
  awk '/^```/ { is_code = $0 == "```python"; next } is_code' "$checkout/README.md" >readme.py
  [[ $(env -i python/bin/python readme.py | grep -c 'guarantee certified') == 5 ]] ||
    fail "the README's Python does not give five certified actions"
  python/bin/python -c 'import atpomdp
atpomdp.Model("tiger").save("tiger.pomdp")
atpomdp.solve("tiger", certificate="tiger.json")'
  atpomdp-check tiger.pomdp tiger.json
  cp -r "$checkout/docs/examples/python" own
}

check_install() {
  ./run build
  ./run setup python
  PATH=$checkout/.venv/bin:$PATH
  cmake --install build --prefix "$scratch/first" >/dev/null
  cd "$scratch"
  mv first prefix
  [[ -z $(find prefix -name tests) ]] || fail "tests were installed"
  [[ ! -e prefix/include/atpomdp/bench/detail ]] || fail "headers that no public one needs were installed"
  if grep -rlF "$checkout/" prefix --include='*.cmake'; then fail "these files name the checkout"; fi
  use_prefix "$scratch/prefix"
  use_suite_example "$scratch/prefix" model
  use_suite_example "$scratch/prefix" solver
  use_suite_example "$scratch/prefix" tracking
  # It includes every public header of release 0.1, so it needs all that those include.
  c++ -std=c++20 -fsyntax-only -isystem prefix/include "$checkout/bench/tests/released/names.cpp"
  build prefix/share/doc/atpomdp/docs/examples/control_loop loop \
    -DCMAKE_PREFIX_PATH="$scratch/prefix" "${planners_alone[@]}"
  run_without_suite "$(program_in loop)"
}

check_deb() {
  ./run package
  cp build/packages/*.{deb,whl} "$scratch"
  cd "$scratch"
  CC=false CXX=false new_python ./*.whl
  plan_in_python
  local borrowed
  borrowed=$(ldd python/lib/*/site-packages/_atpomdp/_native*.so | grep -vF "$scratch/" |
    grep -vE 'linux-vdso|ld-linux|lib(c|m|resolv|z|gcc_s|stdc\+\+)\.so') || true
  [[ -z $borrowed ]] || fail "the wheel needs libraries that it does not hold: $borrowed"
  own/machine.py init own/first.toml --model machine >/dev/null
  own/machine.py run own/first.toml --dry-run >/dev/null
  own/machine.py run own/machine.toml -o own.h5 --trials 2 --quiet
  atpomdp-report own.h5 -o own-report
  launch_locally 2 own/machine.py run own/machine.toml -o two.h5 2>said.txt || true
  grep -q 'built without MPI' said.txt || fail "the wheel does not say that it lacks MPI"

  local prefix=/usr depends
  depends=$(dpkg-deb --field ./*.deb Depends)
  for package in libhdf5-103 libopenmpi3 openmpi-bin libfmt-dev; do
    [[ $depends == *"$package"* ]] || fail "the package does not depend on $package"
  done
  if ((EUID == 0)) && ! dpkg --status atpomdp &>/dev/null; then
    installed_deb=true
    dpkg --install ./*.deb
  else
    echo "Unpacking the package: installing needs root, and must not replace an installed copy."
    dpkg-deb --extract ./*.deb root
    prefix=$scratch/root/usr
  fi
  use_prefix "$prefix"
  # Slim systems unpack nothing into /usr/share/doc, so the example comes from the checkout.
  cp -r "$checkout/docs/examples/model" model-source
  build model-source model -DCMAKE_PREFIX_PATH="$prefix"
  to_report model "$(program_in model)" model-source/*.toml
}

check_git() {
  ./run setup compiler planners suite packaging python bindings
  local url=file://${checkout// /%20} commit
  commit=$(git rev-parse HEAD)
  cd "$scratch"
  # These only let ccache reuse the objects of the test stage.
  CCACHE_BASEDIR=$(cd "${TMPDIR:-/tmp}" && pwd -P) CC=cc CXX=c++ CMAKE_ARGS=${ATPOMDP_CMAKE_FLAGS-} \
    new_python "git+$url@$commit" --config-settings build-dir=build
  plan_in_python
  to_report own own/machine.py own/machine.toml
  python -c 'import atpomdp; assert set(atpomdp.load("own.h5").trials["rank"]) == {0, 1}'
  atpomdp-submit own/machine.toml -o queued.h5 --program own/machine.py --print >job.sh
  grep -q 'ATPOMDP_BIN=.*machine.py' job.sh || fail "the job script does not run the Python program"

  # The reports alone take its place, and the rest of this check uses them.
  CC=false CXX=false pip_install "git+$url@$commit#subdirectory=analysis"
  python -c 'import atpomdp; atpomdp.plan' 2>said.txt || true
  grep -q 'needs the planners' said.txt || fail "the reports do not say how to get a planner"

  git clone --quiet "$url" clone
  # With paths relative to the clone, ccache has every object from the test stage.
  CCACHE_BASEDIR=$(cd clone && pwd -P) clone/run build
  cmake --install clone/build --prefix "$scratch/prefix" >/dev/null
  cp -r clone/docs/examples .
  rm -rf clone
  use_prefix "$scratch/prefix"

  mkdir fetcher
  cat >fetcher/CMakeLists.txt <<END
cmake_minimum_required(VERSION 3.24)
project(fetcher LANGUAGES CXX)
include(FetchContent)
FetchContent_Declare(atpomdp GIT_REPOSITORY "$url" GIT_TAG $commit OVERRIDE_FIND_PACKAGE)
FetchContent_MakeAvailable(atpomdp)
add_subdirectory(../examples/\${EXAMPLE} example)
END
  # Unoptimised and in one piece, since this checks only that the targets link and run.
  build fetcher fetched -DEXAMPLE=control_loop -DCMAKE_BUILD_TYPE=None \
    -DCMAKE_UNITY_BUILD_BATCH_SIZE=0 -DATPOMDP_INLINE=OFF "${planners_alone[@]}"
  run_without_suite "$(program_in fetched/example)"
  # The clone has just compiled the suite, so here it is enough that its targets resolve.
  cmake -S fetcher -B fetched-suite -DEXAMPLE=model -DATPOMDP_SUITE=ON >/dev/null
}

case ${1-} in
  install) check_install ;;
  deb) check_deb ;;
  git) check_git ;;
  *) fail "name one check: install, deb or git" ;;
esac
