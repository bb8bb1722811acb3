# Builds pricegate_u250.bit, and pricegate_u250.mcs for the board's flash. Vivado has never run this.
# Run it in a folder that holds pricegate_card.v:
#
#   pricegate verilog --out build && cd build && vivado -mode batch -source ../bitstreams/u250/build.tcl
set here [file dirname [file normalize [info script]]]
source $here/flash_layout.tcl

# A build that fails must not leave an older image to be loaded by mistake.
file delete pricegate_u250.bit pricegate_u250.mcs pricegate_u250.prm

create_project -in_memory -part xcu250-figd2104-2-e
foreach block {pcie_block ethernet_block} {
  source $here/$block.tcl
  generate_target all [get_ips $block]
  synth_ip [get_ips $block]
}

read_verilog pricegate_card.v
read_verilog -sv [list $here/qsfp.sv $here/top.sv]
read_xdc $here/pins.xdc
synth_design -top pricegate_u250 -verilog_define PRICEGATE_URAM
source $here/clock_crossing.tcl

# One die, the PCIe block's: a crossing would cost more than a stage of the pipeline can spare.
create_pblock card_die
add_cells_to_pblock card_die [get_cells card]
resize_pblock card_die -add [get_slrs -of_objects [get_cells -hierarchical -filter {REF_NAME == PCIE40E4}]]

opt_design
place_design
phys_opt_design
route_design
# This is written whatever the timing, so that a failure can be studied with `open_checkpoint`.
write_checkpoint -force routed.dcp
report_utilization -file utilization.txt
report_timing_summary -file timing.txt
report_cdc -file crossings.txt
report_power -file power.txt

foreach check {setup hold} {
  set slack [get_property SLACK [get_timing_paths -$check -max_paths 1]]
  if {$slack eq "" || $slack < 0} {
    error "$check slack is $slack ns, so no bitstream was written; see timing.txt and routed.dcp"
  }
}
write_bitstream -force pricegate_u250.bit
write_cfgmem -force -format mcs -interface SPIx4 -size $flash_megabytes \
  -loadbit "up $user_image_address pricegate_u250.bit" pricegate_u250.mcs
