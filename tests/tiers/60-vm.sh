# The unchanged binary in QEMU, through Linux's vfio-pci and an IOMMU, with the Verilog as its card.
. tests/install.sh
need_packages cpio xz-utils
need_binaries
. tests/vm/unpack.sh

scratch=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null || true; rm -rf "$scratch"' EXIT
guest=$scratch/guest
mkdir -p "$guest"/{bin,dev,modules,proc,sys,tmp,work}
cp tests/vm/init "$guest/"
cp "$built/pricegate" "$(find "$vm/root" -name busybox -type f -path '*/bin/*' | head -n 1)" "$guest/bin/"
ldd "$built/pricegate" | grep -o '/[^ ]*' | xargs cp -L --parents -t "$guest"
find "$vm/root" -name '*.ko.xz' -exec cp -t "$guest/modules" {} +
xz -d "$guest"/modules/*.xz
"$built/pricegate" generate --seed 7 --events 20000 --symbols 300 --out "$guest/work/market.csv"
"$built/pricegate" check --backend model --with-bbo "$guest/work/market.csv" --out "$guest/work/expected.csv" 2>/dev/null
"$built/pricegate" generate --seed 8 --events 2000 --symbols 30 --capture "$guest/work/feeds.pcap" --out "$guest/work/sent.csv"
(cd "$guest/work" && "$built/pricegate" check --backend model --with-bbo feeds.pcap sent.csv >checked.csv 2>/dev/null)
"$built/pricegate" events "$guest/work/feeds.pcap" 2>/dev/null | grep -c ',quote,' >"$guest/work/quotes"
# The venue waits for each order's verdict, and with only orders to match, each is alone on the link.
{
  echo time,event,symbol,id,side,price,size
  for order in $(seq 200); do echo "2026-03-02 10:00:00,order,ACME,$order,buy,$order.00,100"; done
} >"$guest/work/orders.csv"
"$built/pricegate" match --backend cpu "$guest/work/orders.csv" >"$guest/work/matched.csv" 2>/dev/null
(cd "$guest" && find . | cpio --quiet -o -H newc) >"$scratch/initrd"

"$built/examples/vfio_card" "$scratch/card.sock" "$scratch/cable.sock" >"$scratch/card.log" &
until [ -S "$scratch/card.sock" ]; do kill -0 $! && sleep 0.1 || exit 1; done
# The guest's only network is a cable from its own network card to the card's Ethernet port.
cable="local.type=unix,local.path=$scratch/guest.sock,remote.type=unix,remote.path=$scratch/cable.sock"
qemu 600 -accel tcg -nic none -display none -no-reboot -serial "file:$scratch/console" \
  -M q35,memory-backend=ram -m 512 -object memory-backend-memfd,id=ram,size=512M,share=on \
  -device intel-iommu,intremap=on,caching-mode=on \
  -device "{\"driver\": \"vfio-user-pci\", \"x-msg-timeout\": 120000, \"socket\": {\"type\": \"unix\", \"path\": \"$scratch/card.sock\"}}" \
  -netdev "dgram,id=cable,$cable" -device e1000,netdev=cable,romfile= \
  -kernel "$(find "$vm/root/boot" -name 'vmlinuz*')" -initrd "$scratch/initrd" \
  -append 'console=ttyS0 quiet panic=-1 intel_iommu=on' </dev/null || echo "QEMU exited with $?"

cat "$scratch/console" "$scratch/card.log"
grep -q 'GUEST PASSED' "$scratch/console"
# Only the killed run leaves the card running; the others stop its DMA first.
[ "$(grep -c 'card running' "$scratch/card.log")" -eq 1 ]
[ "$(grep -c 'card stopped' "$scratch/card.log")" -ge 3 ]
# QEMU splits each push in two. In the run of lone orders, the card must have taken most, or it would read once for each.
grep -Eq 'after [2-9][0-9]{2} pushes and [0-9]{1,2} reads' "$scratch/card.log"
