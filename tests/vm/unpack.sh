# shellcheck shell=bash
# Sourced. Unpacks QEMU, a kernel and BusyBox from Debian 13 into $vm, and installs nothing:
# vfio-user needs QEMU 10.1, which is newer than most systems have.

vm=$tools/vm
kernel_files=('*/vmlinuz*' '*/vfio*.ko*' '*/irqbypass.ko*' '*/e1000.ko*')

# The mirror that this system's own apt uses.
debian_mirror() {
  { cat /etc/apt/sources.list /etc/apt/sources.list.d/* 2>/dev/null || true; } |
    awk '!/^#/ && !found { for (i = 1; i <= NF; i++) if ($i ~ /^https?:.*\/debian\/?$/) { print $i; found = 1 } }'
}

unpack_vm() {
  local apt=$vm/apt mirror suite deb
  need_packages debian-archive-keyring
  mirror=${PRICEGATE_DEBIAN_MIRROR:-$(debian_mirror)}
  [ -n "$mirror" ] || { echo "this system has no Debian mirror; name one in PRICEGATE_DEBIAN_MIRROR" >&2; return 1; }
  echo "fetching QEMU and a kernel"
  rm -rf "$vm"
  mkdir -p "$apt"/{lists/partial,cache/archives/partial,empty} "$vm/root"
  : >"$apt/status"
  for suite in trixie trixie-backports; do
    echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main"
  done >"$apt/sources.list"
  local options=(
    -qq -o "Dir::Etc::SourceList=$apt/sources.list" -o "Dir::Etc::SourceParts=$apt/empty"
    -o "Dir::Etc::PreferencesParts=$apt/empty" -o "Dir::State::Lists=$apt/lists" -o "Dir::State::Status=$apt/status"
    -o "Dir::Cache=$apt/cache" -o Debug::NoLocking=1 -o "APT::Sandbox::User=$(id -un)"
  )
  apt-get "${options[@]}" update
  apt-get "${options[@]}" install -y --download-only --no-install-recommends -t trixie-backports qemu-system-x86 >/dev/null
  # The kernel package alone, without the tools that it depends on for booting a real machine.
  local kernel
  kernel=$(apt-cache "${options[@]:1}" depends linux-image-amd64 | awk '/Depends: linux-image/ { print $2 }')
  (cd "$apt/cache/archives" && apt-get "${options[@]}" download "$kernel" busybox-static)
  for deb in "$apt"/cache/archives/*.deb; do
    case $deb in
      */linux-image*) dpkg-deb --fsys-tarfile "$deb" | tar -x -C "$vm/root" --wildcards "${kernel_files[@]}" ;;
      *) dpkg-deb -x "$deb" "$vm/root" ;;
    esac
  done
  rm -rf "$apt"
  echo "${kernel_files[*]}" >"$vm/ready"
}

# qemu SECONDS ARGUMENT...: runs QEMU on the libraries that came with it, for at most that long.
qemu() {
  local libraries=$vm/root/usr/lib/x86_64-linux-gnu
  QEMU_MODULE_DIR=$libraries/qemu timeout "$1" "$libraries/ld-linux-x86-64.so.2" --library-path "$libraries" \
    "$vm/root/usr/bin/qemu-system-x86_64" -L "$vm/root/usr/share/qemu" -L "$vm/root/usr/share/seabios" "${@:2}"
}

[ "$(cat "$vm/ready" 2>/dev/null)" = "${kernel_files[*]}" ] || unpack_vm
