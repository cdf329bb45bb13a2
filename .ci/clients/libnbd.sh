#!/usr/bin/env bash
# nbdinfo reads the export's abilities; nbdcopy carries an ext4 image in and, after a power cut, out.
# shellcheck source=lib/server.bash source-path=SCRIPTDIR
source "$(dirname "$0")/lib/server.bash"

mkdir files
for size in $(seq 1 200); do
    head -c $((size * 700)) /dev/urandom >"files/$size"
done
mkfs.ext4 -q -d files in.ext4 32M >/dev/null
head -c 32M /dev/urandom >noise

for ftl in page fast dftl; do
    start_server "$ftl.img" --ftl "$ftl" --set ftl.capacity=32MiB
    test "$(nbdinfo --size "$uri")" = $((32 << 20))
    nbdinfo --list "$uri" >list
    grep -q '^export=""' list
    for ability in flush fua trim zero multi-conn; do
        nbdinfo --can "$ability" "$uri"
    done
    # The noise shows through wherever the image's holes are not really zeroed.
    nbdcopy --flush noise "$uri"
    nbdcopy --flush --connections=4 --threads=4 in.ext4 "$uri"
    kill_server

    start_server "$ftl.img"
    nbdcopy "$uri" out.ext4
    stop_server
    cmp in.ext4 out.ext4
    e2fsck -fn out.ext4 >e2fsck.log 2>&1 || { cat e2fsck.log; exit 1; }
    echo "libnbd: $ftl ok"
done
