#!/bin/sh
# The real fio replays logs that flashlab wrote, on a scratch file, and logs each latency.
# That log must hold the same requests in the same order. Usage: fio-replay.sh BINARY
set -eu

flashlab=$(realpath "$1")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# A trace's reads and writes, without their times.
requests() {
    "$flashlab" trace convert "$1" --to fio 2>/dev/null |
        awk 'NF > 3 && $(NF - 2) ~ /^(read|write)$/ { print $(NF - 2), $(NF - 1), $NF }'
}

replay() {
    "$flashlab" trace convert "$1" --to fio --fio-file disk.img -o "$1.iolog" 2>/dev/null
    truncate -s 16M disk.img
    fio --name=replay --read_iolog="$1.iolog" --ioengine=psync --write_lat_log="$1" --log_offset=1 --output="$1.report"
    requests "$1" >asked
    awk -F ', ' '{ print ($3 == 0 ? "read" : "write"), $5, $4 }' "$1_lat.1.log" >replayed
    test "$(wc -l <asked)" -gt 1000
    cmp asked replayed
    echo "fio replayed $(wc -l <replayed) requests from $1"
}

generate() {
    "$flashlab" trace gen --requests 2000 --pages 8192 --pattern zipf "$@" 2>/dev/null
}

# Without times the log is in version 2, and with them in version 3.
generate -o pages.txt
replay pages.txt
generate -o blocks.spc --to spc --set workload.size=512:1,4KiB:5,64KiB:1 --set workload.rate=20000
replay blocks.spc
# There are no trims here, as older versions of fio, such as 3.33, pass over those in a log.
generate -o flushes.iolog --set workload.flush_ratio=0.01 --set workload.rate=20000
replay flushes.iolog
