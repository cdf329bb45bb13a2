# Starts and stops `flashlab serve` in a temporary folder. Sourced by scripts whose $1 is the binary.
set -euo pipefail

flashlab=$(realpath "${1:?usage: $0 PATH-TO-FLASHLAB}")
PATH=$PATH:/usr/sbin:/sbin
work=$(mktemp -d)
server=
export uri=
cd "$work"

clean_up() {
    if [[ -n $server ]]; then
        kill_server || true
    fi
    cd /
    rm -rf "$work"
}
trap clean_up EXIT

# Passes its arguments to `flashlab serve`, and sets $uri once the server is ready.
start_server() {
    rm -f stdout
    "$flashlab" serve --socket nbd.sock "$@" >stdout &
    server=$!
    until uri=$(grep -sm1 '^nbd+unix:' stdout); do
        kill -0 "$server"
        sleep 0.05
    done
}

# Fails unless the server ends well. Its report is then in the file `stdout`.
stop_server() {
    kill -TERM "$server"
    wait "$server"
    server=
}

# A power cut.
kill_server() {
    kill -KILL "$server"
    wait "$server" 2>/dev/null || true
    server=
}
