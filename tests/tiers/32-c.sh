# Installs the library for C and C++ outside the checkout, and builds programs against it by pkg-config.
. tests/install.sh
need_packages g++ pkg-config
need_plain_builds c

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
host/c/install "$scratch"
export PKG_CONFIG_PATH=$scratch/lib/pkgconfig
read -ra shared <<<"$(pkg-config --cflags --libs pricegate) -Wl,-rpath,$scratch/lib"
read -ra static <<<"$(pkg-config --cflags --libs --static pricegate | sed 's/-lpricegate/-l:libpricegate.a/')"
strict=(-Wall -Wextra -Wpedantic -Werror -o "$scratch/program")

run_cases() {
  for case in tests/cases/*.csv; do
    name=$(basename "$case")
    # 12 turns the price bands and the short sale test on.
    [[ $name == match.* ]] || "$scratch/program" "${name%%.*}" "$([[ $name == *firm-checks* ]] && echo 12 || echo 0)" "$case"
  done
}

cc -std=c99 "${strict[@]}" tests/c/cases.c "${static[@]}"
run_cases
c++ -std=c++17 "${strict[@]}" -x c++ tests/c/cases.c "${shared[@]}"
run_cases
cc -std=c99 "${strict[@]}" tests/c/guards.c "${shared[@]}"
"$scratch/program"
cc -std=c99 "${strict[@]}" examples/check.c "${shared[@]}"
"$scratch/program" | grep -x 'rejected: price_protection'
c++ -std=c++17 "${strict[@]}" examples/check.cpp "${static[@]}"
"$scratch/program" | grep -x 'rejected: price_protection'
