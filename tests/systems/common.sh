# What the scripts for the other systems share. Their downloads stay in the user's cache.
checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/livesynth-systems
test_packages=(psutil pytest pytest-asyncio pytest-timeout scipy)

# build_once FOLDER FUNCTION: the folder is made anew when the function has changed.
build_once() {
    local recipe
    recipe=$(declare -f "$2")
    [[ -f $1/recipe && $(<"$1/recipe") == "$recipe" ]] && return
    rm -rf "$1"
    mkdir -p "$1"
    "$2"
    echo "$recipe" >"$1/recipe"
}

# unpack FOLDER ARCHITECTURE PACKAGE...: Debian packages, and what they need that is not installed.
unpack() {
    local folder=$1 architecture=$2 status=/var/lib/dpkg/status package
    shift 2
    [[ $architecture == "$(dpkg --print-architecture)" ]] || status=/dev/null
    mkdir -p "$folder"/apt/{lists,archives}/partial
    local apt=(
        apt-get -qq -o APT::Architecture="$architecture" -o APT::Architectures="$architecture"
        -o Dir::State::Lists="$folder/apt/lists" -o Dir::State::Status="$status"
        -o Dir::Cache="$folder/apt" -o APT::Sandbox::User="$(id -un)" -o Debug::NoLocking=1
    )
    "${apt[@]}" update
    "${apt[@]}" install -y --download-only --reinstall --no-install-recommends "$@"
    for package in "$folder"/apt/archives/*.deb; do dpkg-deb -x "$package" "$folder"; done
    rm -r "$folder/apt"
}
