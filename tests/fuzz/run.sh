#!/usr/bin/env bash
# usage: tests/fuzz/run.sh sam|table|workbook|prism|jani|assist|galileo|openpsa [SECONDS]
# Builds a fuzzer in build-fuzz, seeds it from the examples, and runs it for ten minutes.
# Needs clang-19 with its runtime libraries, and build/samc to convert the examples.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."

format=$1
seconds=${2:-600}
folder=build-fuzz
corpus=$folder/corpus/$format

CC=clang-19 CXX=clang++-19 cmake -S . -B "$folder" -G Ninja --log-level=WARNING \
  -DCMAKE_BUILD_TYPE=Sanitizers -DSAMC_FUZZ=ON
cmake --build "$folder" --target "fuzz_$format"

mkdir -p "$corpus"
for example in examples/*.sam; do
  seed=$corpus/$(basename "$example" .sam).${format/table/csv}
  seed=${seed/%.workbook/.xlsx}
  [[ -e $seed ]] && continue
  # A format that cannot express an example refuses it.
  build/samc convert "$example" -o "$seed" >/dev/null 2>&1 || continue
  if [[ $format == prism && -e ${seed%.prism}.props ]]; then
    { printf '\f' && cat "${seed%.prism}.props"; } >>"$seed"
    rm "${seed%.prism}.props"
  fi
done
case $format in
  sam) cp examples/*.sam "$corpus" ;;
  assist) sed -n '/^...assist/,/^...$/{//!p}' docs/assist.md >"$corpus/triad.ast" ;;
  galileo) cp examples/*.dft "$corpus" ;;
  openpsa) sed -n '/^...xml/,/^...$/{//!p}' docs/open-psa.md >"$corpus/cooling.xml" ;;
  table) cp examples/*.csv "$corpus" ;;
  workbook) cp tests/fuzz/seeds/{ods_content,xlsx_sheet}.xml "$corpus" ;;
esac

# The checker's limits on recursion are set for a build without sanitizers.
ulimit -s 65536
"$folder/tests/fuzz/fuzz_$format" "$corpus" -max_total_time="$seconds" -max_len=16384 \
  -timeout=60 -print_final_stats=1 -artifact_prefix="$folder/$format-"
