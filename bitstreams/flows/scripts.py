"""Checks the U250's Vivado scripts without Vivado.

They run in plain Tcl, with Vivado's commands only printed. That tests their syntax and their decisions, and says
nothing of whether Vivado accepts the commands.
"""

import re
import subprocess

from .tools import BITSTREAMS_DIR, FlowError, WorkDir

BOARD_DIR = BITSTREAMS_DIR / "u250"
USER_IMAGE_ADDRESS = 0x0100_2000


def dry_run(work: WorkDir, script: str, *arguments: str, slack: str = "0.1") -> tuple[str, str]:
    """The commands that the script gives Vivado, and its error if it ends in one."""
    command = ["tclsh", str(BITSTREAMS_DIR / "flows/dry_run.tcl"), slack, str(BOARD_DIR / script), *arguments]
    done = subprocess.run(command, cwd=work.folder, capture_output=True, text=True, check=False)
    return done.stdout, done.stderr


def require(holds: object, what: str, error: str = "") -> None:
    if not holds:
        raise FlowError(f"the U250's scripts must {what}\n{error}")


def mcs(address: int) -> str:
    """An image of one byte, in Intel's hexadecimal format."""
    records = (
        b"\2\0\0\4" + (address >> 16).to_bytes(2),
        b"\1" + (address & 0xFFFF).to_bytes(2) + b"\0\xff",
        b"\0\0\0\1",
    )
    return "".join(f":{record.hex().upper()}{-sum(record) & 0xFF:02X}\n" for record in records)


def check_build(work: WorkDir) -> None:
    commands, error = dry_run(work, "build.tcl")
    require(not error, "build a design that meets timing", error)
    image = rf"write_cfgmem .*-interface SPIx4 .*up {USER_IMAGE_ADDRESS:#010x} "
    require(re.search(image, commands), "put the image above the factory's")
    require("FUNCTION_LEVEL_RESET_CAPABLE true" in commands, "enable function-level reset")
    for block in re.findall(r"^module (\w+_block)", (BOARD_DIR / "vendor_ports.sv").read_text(), re.MULTILINE):
        require(f"-module_name {block}" in commands and f"get_ips {block}\nsynth_ip" in commands, f"build {block}")
    for source in {path.name for path in BOARD_DIR.glob("*.sv")} - {"vendor_ports.sv"}:
        require(re.search(rf"read_verilog -sv .*/{source}", commands), f"read {source}")

    # The constraints find the synchronisers by name, so a rename in the design must not lose them.
    crossing = commands.partition("synth_design")[2].partition("place_design")[0]
    names = re.findall(r"NAME =~ \*(\w+)\*", crossing)
    card = (work.folder / "pricegate_card.v").read_text()
    require("set_max_delay -datapath_only" in crossing, "time the crossing from the Ethernet clock")
    require(names and all(name in card for name in names), "name synchronisers that the card has")

    # The negative pin of a transceiver's pair follows from the positive one.
    header = (BOARD_DIR / "top.sv").read_text().partition(");")[0]
    ports = set()
    for top_bit, name in re.findall(r"(?:in|out)put +(?:wire|reg) +(?:\[(\d+):0\])? *(\w+)", header):
        if not name.endswith(("rx_n", "tx_n")):
            ports |= {f"{name}[{bit}]" for bit in range(int(top_bit) + 1)} if top_bit else {name}
    pins = re.findall(r"get_ports (\S+)\nset_property PACKAGE_PIN (\w+)", commands)
    require(sorted(port for port, _ in pins) == sorted(ports), "give each port of top.sv a pin")
    require(len({pin for _, pin in pins}) == len(pins), "use no pin twice")

    for slack in ("-0.001", ""):
        stale = work.folder / "pricegate_u250.mcs"
        stale.touch()
        commands, error = dry_run(work, "build.tcl", slack=slack)
        require("slack is" in error and "write_bitstream" not in commands, "refuse a design that misses timing", error)
        require("write_checkpoint" in commands and not stale.exists(), "then leave a checkpoint, and no old image")


def check_load(work: WorkDir) -> None:
    good = mcs(USER_IMAGE_ADDRESS)
    for text in (good, mcs(0), mcs(USER_IMAGE_ADDRESS - 1), good + mcs(0), "", "not an image"):
        (work.folder / "image.mcs").write_text(text)
        commands, error = dry_run(work, "load.tcl", "image.mcs")
        if text == good:
            require(not error and "program_hw_cfgmem" in commands, "write a good image to the flash", error)
        else:
            require("image.mcs" in error and not commands, f"not touch the board for this image:\n{text}")
    (work.folder / "image.bit").touch()
    commands, error = dry_run(work, "load.tcl", "image.bit")
    require(not error and "program_hw_devices" in commands and "cfgmem" not in commands, "load a .bit file", error)


def check(work: WorkDir) -> None:
    check_build(work)
    check_load(work)
