#!/bin/sh
# Installs aisw's binary from a release: sh install.sh ADDRESS [FOLDER]
# ADDRESS is where that release's files are. FOLDER is ~/.local/bin by default.
set -eu

fail() {
  printf 'Error: %s\n' "$1" >&2
  exit 1
}

download() {
  if command -v curl >/dev/null; then
    curl -fsSL -o "$2" -- "$address/$1"
  elif command -v wget >/dev/null; then
    wget -q -O "$2" -- "$address/$1"
  else
    fail "This needs curl or wget."
  fi || fail "Could not download $address/$1. Nothing was installed."
}

checksum() {
  if command -v sha256sum >/dev/null; then sha256sum; else shasum -a 256; fi <"$1" | cut -d ' ' -f 1
}

# All in one function, so that a script that arrives cut short does nothing.
main() {
  [ $# -ge 1 ] || fail "Give the address of a release's files: sh install.sh ADDRESS [FOLDER]"
  address=${1%/}
  folder=${2:-$HOME/.local/bin}
  ending=
  case $(uname -s) in
    Linux) system=linux ;;
    Darwin) system=darwin ;;
    MINGW* | MSYS*) system=windows ending=.exe ;;
    *) fail "There is no binary for $(uname -s). Use the npm package." ;;
  esac
  case $(uname -m) in
    x86_64 | amd64) processor=x64 ;;
    aarch64 | arm64) processor=arm64 ;;
    *) fail "There is no binary for $(uname -m). Use the npm package." ;;
  esac
  file=aisw-$system-$processor$ending

  mkdir -p -- "$folder" 2>/dev/null && [ -w "$folder" ] || fail "Cannot write to $folder. Name a folder of your own."
  # Beside the target, so that the last step is a rename.
  scratch=$(mktemp -d "$folder/.aisw-install.XXXXXX")
  trap 'rm -rf -- "$scratch"' EXIT
  trap 'exit 130' INT TERM
  download SHA256SUMS "$scratch/sums"
  expected=$(awk -v file="$file" '$2 == file { print $1 }' "$scratch/sums")
  [ -n "$expected" ] || fail "That release has no $file."
  download "$file" "$scratch/aisw$ending"
  [ "$(checksum "$scratch/aisw$ending")" = "$expected" ] ||
    fail "$file does not match its checksum. Nothing was installed; try again."
  chmod 755 "$scratch/aisw$ending"
  version=$("$scratch/aisw$ending" --version) ||
    fail "$file does not start here. On Linux it needs glibc; elsewhere use the npm package."
  mv -f -- "$scratch/aisw$ending" "$folder/"

  printf 'Installed %s in %s\n' "$version" "$folder"
  case :$PATH: in
    *:"$folder":*) echo "Next, run: aisw init" ;;
    *) echo "Add that folder to your PATH, then run: aisw init" ;;
  esac
}

main "$@"
