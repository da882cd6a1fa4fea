#!/bin/sh
# Makes sure that cargo can link Z3, without root.
#
# If the C compiler can link the system's libz3, this does nothing. Otherwise it puts a libz3 into .z3/ and points
# cargo at it in .cargo/config.toml. Delete both to start again. Z3_FROM names the sources to try, in order.
set -eu
cd "$(dirname "$0")/.."
lib=$PWD/.z3
config=.cargo/config.toml
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Whether a program that calls Z3 links and runs with these flags.
links() {
    echo 'const char *Z3_get_full_version(void); int main(void) { return !Z3_get_full_version(); }' >"$work/probe.c"
    cc "$work/probe.c" -o "$work/probe" "$@" 2>/dev/null && "$work/probe" 2>/dev/null
}

# The system's library where its development files are missing, or outside the linker's path.
from_runtime() {
    for found in /usr/lib/*/libz3.so* /usr/lib64/libz3.so* /usr/lib/libz3.so* /usr/local/lib/libz3.so*; do
        [ -e "$found" ] && ln -s "$found" "$lib/libz3.so" && ln -sf "$found"* "$lib/" && return
    done
    for found in /opt/homebrew/lib/libz3.dylib /usr/local/lib/libz3.dylib; do
        [ -e "$found" ] && ln -s "$found" "$lib/" && return
    done
    return 1
}

# The Python wheel: of the version that CI tests, where there is one for this platform.
from_pip() {
    for wanted in z3-solver==4.8.12.0 z3-solver; do
        python3 -m pip download --quiet --no-deps --only-binary :all: --dest "$work" "$wanted" &&
            python3 -m zipfile -e "$work"/*.whl "$work/wheel" && cp "$work"/wheel/z3/lib/libz3.* "$lib/" && return
    done
    return 1
}

from_apt() {
    (cd "$work" && apt-get download -qq libz3-4 && dpkg-deb -x libz3-4*.deb deb) &&
        cp "$work"/deb/usr/lib/*/libz3.so.4 "$lib/" && ln -s libz3.so.4 "$lib/libz3.so"
}

usable() {
    links -L"$lib" -Wl,-rpath,"$lib" -lz3
}

if [ -e $config ] && grep -qF "$lib" $config && usable; then
    exit 0
fi
for source in ${Z3_FROM:-system runtime pip apt}; do
    if [ "$source" = system ]; then
        # shellcheck disable=SC2046
        [ ! -d "$lib" ] && links $(pkg-config --libs z3 2>/dev/null || echo -lz3) -lstdc++ && exit 0
        continue
    fi
    if [ -e $config ] && ! grep -q get-z3.sh $config; then
        echo "get-z3.sh: cannot link libz3, and will not overwrite your $config" >&2
        exit 1
    fi
    rm -rf "$lib"
    mkdir -p "$lib" .cargo
    if "from_$source" && usable; then
        cat >$config <<END
# Written by scripts/get-z3.sh.
[env]
Z3_LIBRARY_PATH_OVERRIDE = "$lib"
Z3_NO_PKG_CONFIG = "1"
CXXSTDLIB = ""

[build]
rustflags = ["-C", "link-arg=-Wl,-rpath,$lib"]
rustdocflags = ["-C", "link-arg=-Wl,-rpath,$lib"]
END
        echo "Using the libz3 in $lib (from $source)."
        exit 0
    fi
    rm -rf "$lib"
done
cat >&2 <<END
get-z3.sh: found no libz3 and could not download one. Either install it (libz3-dev, z3-devel, or z3 from Homebrew),
or build it from source, which needs CMake, Python and a C++ compiler: cargo build --release --features vendored
END
exit 1
