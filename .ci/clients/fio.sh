#!/usr/bin/env bash
# fio fills the device four times with random writes of mixed sizes, verifying each fill, on each FTL.
# shellcheck source=lib/server.bash source-path=SCRIPTDIR
source "$(dirname "$0")/lib/server.bash"

for ftl in page block bast fast sast dftl; do
    start_server --ftl "$ftl" --buffer 64 --set ftl.capacity=16MiB --set ftl.dftl.cache=4KiB
    for fill in 1 2 3 4; do
        fio --name=fill --ioengine=nbd --uri="$uri" --size=16M --rw=randwrite --bsrange=512-64k \
            --iodepth=16 --fsync=100 --randseed="$fill" --verify=crc32c --verify_fatal=1 >fio.log ||
            { cat fio.log; exit 1; }
    done
    stop_server
    echo "fio: $ftl ok"
done
