#!/usr/bin/env bash
# Records the traces in this folder again: `sudo traces/record.sh PATH-TO-FLASHLAB`.
#
# It needs nbdfuse (libnbd-bin), fuse3, e2fsprogs, sqlite3 and xz. flashlab needs no root; mounting
# the kernel's ext4 does. The kernel decides when to write, so no two recordings are quite the same.
traces=$(realpath "$(dirname "$0")")
# shellcheck source=../.ci/clients/lib/server.bash source-path=SCRIPTDIR
source "$traces/../.ci/clients/lib/server.bash"

loop=
detach() {
    if mountpoint -q mounted; then umount mounted; fi
    if [[ -n $loop ]]; then losetup --detach "$loop"; fi
    loop=
    # The kernel lets go of a loop device's file a moment after it is detached.
    for _ in $(seq 50); do
        if ! mountpoint -q fuse || umount fuse 2>/dev/null; then break; fi
        sleep 0.1
    done
}
trap 'detach; clean_up' EXIT

# record NAME: makes ext4 on a new device, runs the function NAME in it, and saves NAME.fio.xz.
record() {
    mkdir -p fuse mounted
    start_server --set ftl.capacity=64MiB --record "$1.fio"
    nbdfuse -C 1 fuse/disk "$uri" &
    until [[ -e fuse/disk ]]; do
        kill -0 $!
        sleep 0.05
    done
    # Direct I/O keeps a second page cache from merging and reordering the filesystem's requests.
    loop=$(losetup --find --show --direct-io=on fuse/disk)
    mkfs.ext4 -q -b 4096 -E lazy_itable_init=0,lazy_journal_init=0 "$loop"
    mount -o discard "$loop" mounted
    (cd mounted && "$1")
    detach
    stop_server
    xz -9 <"$1.fio" >"$traces/$1.fio.xz"
}

# Folders of files from 1 to 256 KiB come and go, and every eighth file is synced along with a log.
ext4() {
    RANDOM=1
    local round file
    for round in $(seq 24); do
        mkdir "$round"
        for file in $(seq 120); do
            head -c $((1024 << (RANDOM % 9))) /dev/urandom >"$round/$file"
            if ((file % 8 == 0)); then
                echo "$round/$file" >>log
                sync "$round/$file" log
            fi
        done
        sync -f .
        if ((round > 5)); then rm -r $((round - 5)); fi
    done
}

# A table of 100,000 rows with an index, then 1,000 small transactions with a rollback journal.
sqlite() {
    {
        RANDOM=1
        echo "CREATE TABLE accounts (id INTEGER PRIMARY KEY, balance INTEGER, note BLOB);"
        echo "CREATE INDEX by_balance ON accounts (balance);"
        echo "INSERT INTO accounts SELECT value, value * 7919 % 10007, randomblob(200)"
        echo "  FROM generate_series(1, 100000);"
        for _ in $(seq 1000); do
            echo "BEGIN;"
            echo "UPDATE accounts SET balance = balance - 10 WHERE id = $((RANDOM * 3 + 1));"
            echo "UPDATE accounts SET balance = balance + 10 WHERE id = $((RANDOM % 1000 + 1));"
            echo "COMMIT;"
        done
    } | sqlite3 -bail bank.db
}

record ext4
record sqlite
