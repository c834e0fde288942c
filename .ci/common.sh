# Sourced by the scripts here. Moves to the top of the checkout.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# Succeed if the command $1 exists. Otherwise say that the check $2 did not run.
have() {
    command -v "$1" >/dev/null && return
    echo "SKIPPED: $2, because $1 is not installed"
    return 1
}

# Build the working tree in build/$1, with the further arguments as Meson options, and put the
# result first on Python's path. A second call rebuilds only what changed.
build() {
    local folder=$PWD/build/$1
    shift
    rm -rf "$folder/site"
    pip install --quiet --no-build-isolation --no-deps --target "$folder/site" \
        -Cbuild-dir="$folder/meson" "${@/#/-Csetup-args=}" .
    export PYTHONPATH=$folder/site
}

# Run pytest on each vector path that this processor has, side by side.
test_each_path() {
    local path job jobs=() failed=0
    for path in $(python -c 'from fxfast._ext import SIMD; print(*sorted({SIMD, "baseline"}))'); do
        (FXFAST_SIMD=$path python -m pytest -p no:cacheprovider "$@" 2>&1 | sed -u "s/^/$path: /") &
        jobs+=($!)
    done
    for job in "${jobs[@]}"; do wait "$job" || failed=1; done
    return $failed
}
