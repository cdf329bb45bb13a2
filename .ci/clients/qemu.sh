#!/usr/bin/env bash
# qemu-io checks patterns across a power cut; qemu-img copies a disk in and compares it.
# shellcheck source=lib/server.bash source-path=SCRIPTDIR
source "$(dirname "$0")/lib/server.bash"

io() {
    local commands=() command
    for command in "$@"; do
        commands+=(-c "$command")
    done
    qemu-io -f raw "${commands[@]}" "$uri" >qemu.log || { cat qemu.log; return 1; }
}

head -c 3M /dev/urandom >source.raw
truncate -s 4M source.raw

for ftl in page block bast fast sast dftl; do
    start_server "$ftl.img" --ftl "$ftl" --set ftl.capacity=4MiB
    io 'read -P 0 0 4M' 'write -P 1 0 4M' 'write -f -P 2 1001 70001' 'write -z -u 3000 9000' \
        'discard 2M 1M' 'read -P 0 2M 1M' 'flush'
    kill_server

    start_server "$ftl.img"
    io 'read -P 1 0 1001' 'read -P 2 1001 1999' 'read -P 0 3000 9000' 'read -P 2 12000 59002' \
        'read -P 1 71002 1M' 'read -P 1 3M 1M'
    qemu-img convert -n -f raw -O raw source.raw "$uri"
    stop_server

    start_server "$ftl.img"
    qemu-img compare -q -f raw -F raw source.raw "$uri"
    stop_server
    echo "qemu: $ftl ok"
done
