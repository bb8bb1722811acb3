# Loads the board over its USB cable. Vivado has never run this. Take the card off the PCIe bus first, as
# bitstreams/README.md describes, because the link drops.
#
#   vivado -mode batch -source load.tcl -tclargs pricegate_u250.bit    until the power goes off
#   vivado -mode batch -source load.tcl -tclargs pricegate_u250.mcs    into the flash, for good
source [file dirname [file normalize [info script]]]/flash_layout.tcl

# The lowest address that an MCS file writes. It is in Intel's hexadecimal format.
proc lowest_address {path} {
  set file [open $path]
  set base 0
  set lowest ""
  while {[gets $file line] >= 0} {
    if {[scan $line ":%2x%4x%2x" length offset kind] != 3 || $kind ni {0 1 4}} {
      error "$path is not an MCS file"
    }
    if {$kind == 4} {
      set base [expr {[scan [string range $line 9 12] %x] << 16}]
    } elseif {$kind == 0 && ($lowest eq "" || $base + $offset < $lowest)} {
      set lowest [expr {$base + $offset}]
    }
  }
  close $file
  return $lowest
}

set image [lindex $argv 0]
set kind [file extension $image]
if {[llength $argv] != 1 || $kind ni {.bit .mcs} || ![file isfile $image]} {
  error "give one .bit or .mcs file after -tclargs"
}
if {$kind eq ".mcs" && [lowest_address $image] != $user_image_address} {
  error "$image does not start at $user_image_address, so it could destroy the factory image"
}

open_hw_manager
connect_hw_server
if {[llength [get_hw_targets]] != 1} {
  error "connect exactly one board by USB, so that no other is loaded by mistake"
}
open_hw_target
set device [get_hw_devices -quiet xcu250*]
if {[llength $device] != 1} {
  error "the board on the cable is not a U250"
}

if {$kind eq ".bit"} {
  set_property PROGRAM.FILE $image $device
  program_hw_devices $device
} else {
  set flash [create_hw_cfgmem -hw_device $device [lindex [get_cfgmem_parts $flash_part] 0]]
  # With `use_file`, only the sectors that the image covers are erased.
  set_property PROGRAM.ADDRESS_RANGE use_file $flash
  set_property PROGRAM.FILES [list $image] $flash
  set_property PROGRAM.UNUSED_PIN_TERMINATION pull-none $flash
  foreach step {ERASE CFG_PROGRAM VERIFY} {
    set_property PROGRAM.$step 1 $flash
  }
  # The flash is reached through the FPGA, so Vivado first loads a design of its own there.
  create_hw_bitstream -hw_device $device [get_property PROGRAM.HW_CFGMEM_BITFILE $device]
  program_hw_devices $device
  refresh_hw_device $device
  program_hw_cfgmem -hw_cfgmem $flash
}
close_hw_manager
