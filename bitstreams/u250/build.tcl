# Builds pricegate_u250.bit. Run it in a folder that holds pricegate_card.v:
#
#   pricegate verilog --out build && cd build && vivado -mode batch -source ../bitstreams/u250/build.tcl
set here [file dirname [file normalize [info script]]]

create_project -in_memory -part xcu250-figd2104-2-e
source $here/pcie_block.tcl
generate_target all [get_ips pcie_block]
synth_ip [get_ips pcie_block]

read_verilog pricegate_card.v
read_verilog -sv $here/top.sv
read_xdc $here/pins.xdc
synth_design -top pricegate_u250 -verilog_define PRICEGATE_URAM

# One die, the hard block's: a crossing would cost more than a stage of the pipeline can spare.
create_pblock card_die
add_cells_to_pblock card_die [get_cells card]
resize_pblock card_die -add [get_slrs -of_objects [get_cells -hierarchical -filter {REF_NAME == PCIE40E4}]]

opt_design
place_design
phys_opt_design
route_design
report_utilization -file utilization.txt
report_timing_summary -file timing.txt

foreach check {setup hold} {
  set slack [get_property SLACK [get_timing_paths -$check -max_paths 1]]
  if {$slack eq "" || $slack < 0} {
    error "$check slack is $slack ns, so no bitstream was written; see timing.txt"
  }
}
write_bitstream -force pricegate_u250.bit
